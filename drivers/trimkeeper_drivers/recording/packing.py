"""Unpack a recording into its lines. The format is known by the first bytes, not by the name."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_BLOCK_CHARACTERS = 65_536
_MAX_MEMBERS = 200
# A zip file starts with one of these. The second is for an empty one.
_ZIP_SIGNATURES = (b"PK\3\4", b"PK\5\6")
_UTF16_SIGNATURES = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
# The function that opens each compressed format, by its signature.
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE_ERRORS = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)

# The shortest line that can say anything is a time, such as 0:00:01. Shorter lines are skipped with
# the blank ones.
_USEFUL_LINE = re.compile(r"\S.{6,}\n?")
_SENTENCE_START = re.compile(r"[$!]\w{3,8},")

# The work on text that is not NMEA is limited. It is counted in lines of this length.
_LINE_CHARACTERS = 80
# A file may have this many such lines, which take about a second.
_OTHER_LINES = 200_000
# Each sentence allows this many more, because some loggers mix NMEA with other data.
_OTHER_LINES_PER_SENTENCE = 100
# To unpack a block and skip its blank lines is about as much work as this many lines.
_LINES_PER_BLOCK = 100


@dataclass(frozen=True)
class Packed:
    """A file, or a `member` of a zip file."""

    path: Path
    member: str | None = None
    members: int = 1
    """The number of files in the zip file. They share the limit on text that is not NMEA."""

    @property
    def name(self) -> str:
        return str(self.path) if self.member is None else f"{self.path}/{self.member}"

    def lines(self) -> Iterator[str]:
        """Yield the lines that may hold a sentence or a time.

        Raise OSError if too much of the file is not NMEA.
        """
        lines_left = _OTHER_LINES // self.members
        for block in self.blocks():
            lines_left -= _LINES_PER_BLOCK
            lines = [] if block.isspace() else _USEFUL_LINE.findall(block)
            for line in lines:
                if _SENTENCE_START.search(line):
                    lines_left += _OTHER_LINES_PER_SENTENCE
                else:
                    lines_left -= 1 + len(line) // _LINE_CHARACTERS
            if lines_left < 0:
                raise OSError(
                    f"{self.name}: has too much text that is not NMEA; check that it is a recording"
                )
            yield from lines

    def blocks(self) -> Iterator[str]:
        """Yield the whole text in blocks.

        Each ends at the end of a line, unless that line is very long.
        """
        try:
            with ExitStack() as stack:
                yield from self._blocks(stack)
        except _DAMAGE_ERRORS as error:
            raise OSError(
                f"{self.name}: is damaged or cut off ({error}); unpack what can be saved of it"
            ) from error
        except (RuntimeError, NotImplementedError) as error:
            raise OSError(
                f"{self.name}: cannot be unpacked ({error}); unpack it by other means"
            ) from error

    def _blocks(self, stack: ExitStack) -> Iterator[str]:
        """Yield the blocks. `stack` closes each layer that is opened here."""
        stream: Any = stack.enter_context(self.path.open("rb"))
        if self.member is not None:
            archive = stack.enter_context(zipfile.ZipFile(stream))
            stream = stack.enter_context(archive.open(self.member))
        for signature, unpack in _UNPACKERS.items():
            if stream.peek(8).startswith(signature):
                stream = stack.enter_context(unpack(stream))
                break
        is_utf16 = stream.peek(2).startswith(_UTF16_SIGNATURES)
        text = io.TextIOWrapper(stream, "utf-16" if is_utf16 else "latin-1", errors="replace")
        while True:
            block = text.read(_BLOCK_CHARACTERS)
            if not block:
                return
            yield block + text.readline(_BLOCK_CHARACTERS)


def packed_in(path: Path) -> list[Packed]:
    """Return the file itself, or each file in it if it is a zip file."""
    if not _is_zip_file(path):
        return [Packed(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            names = sorted(filter(_may_be_recording, archive.namelist()))
    except zipfile.BadZipFile as error:
        raise OSError(
            f"{path}: is damaged or cut off ({error}); unpack what can be saved of it"
        ) from error
    if not 0 < len(names) <= _MAX_MEMBERS:
        raise OSError(f"{path}: holds {len(names)} files; expected 1 to {_MAX_MEMBERS}")
    return [Packed(path, name, len(names)) for name in names]


def _is_zip_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in _ZIP_SIGNATURES


def _may_be_recording(member: str) -> bool:
    """Return False for a folder, and for the extra files that macOS puts into a zip file."""
    return not member.endswith("/") and "__MACOSX" not in member
