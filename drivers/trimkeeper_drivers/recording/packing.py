"""The lines of a recording, however it is packed. Its first bytes say how, whatever its name."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_MAX_LINE = 65_536
_MOST_MEMBERS = 200
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass(frozen=True)
class Packed:
    """A file, or a `member` of a zip file."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return str(self.path) if self.member is None else f"{self.path}/{self.member}"

    def lines(self) -> Iterator[str]:
        try:
            with ExitStack() as stack:
                yield from self._lines(stack)
        except _DAMAGE as error:
            raise OSError(f"{self.name}: is damaged or cut off ({error}); unpack what can be saved of it") from error
        except (RuntimeError, NotImplementedError) as error:
            raise OSError(f"{self.name}: cannot be unpacked ({error}); unpack it by other means") from error

    def _lines(self, stack: ExitStack) -> Iterator[str]:
        raw: Any = stack.enter_context(self.path.open("rb"))
        if self.member is not None:
            raw = stack.enter_context(stack.enter_context(zipfile.ZipFile(raw)).open(self.member))
        for mark, unpack in _UNPACKERS.items():
            if raw.peek(8).startswith(mark):
                raw = stack.enter_context(unpack(raw))
                break
        wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        text = io.TextIOWrapper(raw, "utf-16" if wide else "latin-1", errors="replace")
        while line := text.readline(_MAX_LINE):
            yield line


def packed_in(path: Path) -> list[Packed]:
    """The file itself, or each file in it if it is a zip file."""
    if not path.is_file():
        return [Packed(path)]
    with path.open("rb") as file:
        if file.read(4) not in (b"PK\3\4", b"PK\5\6"):
            return [Packed(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            names = sorted(name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name)
    except zipfile.BadZipFile as error:
        raise OSError(f"{path}: is damaged or cut off ({error}); unpack what can be saved of it") from error
    if not 0 < len(names) <= _MOST_MEMBERS:
        raise OSError(f"{path}: holds {len(names)} files; expected 1 to {_MOST_MEMBERS}")
    return [Packed(path, name) for name in names]
