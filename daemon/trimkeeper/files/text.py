"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from trimkeeper.errors import InputError
from trimkeeper.files import inputs

MAX_FILE_BYTES = 32 * 2**20

UNREADABLE = "\ufffd"
UNREADABLE_MEND = "is in a code page that cannot be told; save the file as UTF-8"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def start_of(path: Path, count: int = 400) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device; expected a file")
        with path.open("rb") as file:
            inputs.note(path)
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    if len(data := start_of(path, most + 1)) > most:
        raise InputError(f"{path}: is larger than the limit of {most // 2**20} MB; check that it is the right file")
    return data


def _marked_encoding(data: bytes) -> str | None:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def lines_of(path: Path) -> Iterator[str]:
    """As `decode` reads them, but one at a time and without their ends. One of over 100,000 characters is cut."""
    if not (start := start_of(path)):
        raise InputError(f"{path}: is empty; save it again")
    try:
        with path.open(encoding=_marked_encoding(start) or "utf-8", errors="surrogateescape") as file:
            for line in iter(lambda: file.readline(100_000), ""):
                line = line.rstrip("\n\x1a\0")
                plain = line.isascii() and "\0" not in line
                yield line if plain or line == "\ufeff" else decode(line.encode(errors="surrogateescape"), str(path))
    except UnicodeError:
        raise InputError(f"{path}: is damaged text; save it again as UTF-8") from None


def decode(data: bytes, name: str) -> str:
    """By its byte-order mark, else UTF-16 by its zeros, else UTF-8, else Windows-1252; with Unix line ends."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name}: starts as {encoding} text but is damaged; save it again as UTF-8") from None
        # Runs of high bytes are another alphabet in an unknown code page. They are marked, not guessed,
        # and matter only if they turn out to be in a name.
        mostly_utf8 = re.search(rb"[\0-\x7f][\xc2-\xc5][\x80-\xbf][\0-\x7f]", data)
        text = data.decode("utf-8" if mostly_utf8 else "cp1252", "replace")
        text = text if mostly_utf8 else re.sub(r"[^\0-\x7f]{4,}", UNREADABLE, text)
    text = text.rstrip("\x1a\0").lstrip("\ufeff")
    if not text:
        raise InputError(f"{name}: is empty; save it again")
    if "\0" in text:
        raise InputError(f"{name}: is not a text file; save it as UTF-8 text")
    return re.sub(r"\r*\n|\r", "\n", text)


def plain_key(key: str) -> str:
    """A header or key however it is spelled: `Draft Aft (m)` and `draftAftM` are `draught_aft_m`."""
    key = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", key.replace("%", " percent ").replace("³", "3"))
    return "_".join(re.findall(r"[^\W_]+", key.lower())).replace("draft", "draught")


def squeezed(key: str) -> str:
    """What two spellings of one key have in common."""
    return plain_key(key).replace("_", "")
