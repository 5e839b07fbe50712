"""Records raw NMEA in files that `replay` reads, rotated, and capped by deleting the oldest."""

import re
import threading
from collections import deque
from pathlib import Path

from trimkeeper.files.config import RecordSettings
from trimkeeper.records import Problems, utc_text, utc_time

_NAME = re.compile(r"(?P<source>.*)\.(?P<number>\d{8})\.nmea")
_SUFFIXES = re.compile(r"\.nmea(?:\.(?:gz|bz2|xz))?$", re.I)
_BETWEEN = re.compile(rb"[\r\n]+|(?<=\*[0-9A-Fa-f]{2})(?=[$!U]|\\[a-z]:)")
_FLUSH_S = 5.0
_MAX_WAITING_BYTES = 4 * 2**20
_MAX_TAIL = 2048


def file_stem(source: str) -> str:
    return re.sub(r"[^\w-]+", "_", source).strip("_") or "source"


def recorded_source(path: Path) -> str | None:
    """The stem of the source that a recorder's file is from."""
    return (
        found["source"] if (found := _NAME.fullmatch(_SUFFIXES.sub(".nmea", path.name))) else None
    )


class Recorder:
    """Files are numbered, not dated: the clock may be wrong, and the oldest must still go first."""

    def __init__(self, folder: Path, settings: RecordSettings) -> None:
        self._folder, self._most_bytes = folder, settings.max_mb * 1e6
        self._file_bytes = min(settings.file_mb, settings.max_mb / 4) * 1e6
        self._waiting: deque[tuple[str, float, bytes]] = deque()
        self._taken_bytes = self._given_bytes = 0
        self._tails: dict[str, bytes] = {}
        self._current: dict[str, Path] = {}
        self._failure: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def add(self, source: str, utc_s: float, data: bytes) -> None:
        """From any thread; never waits.

        What a stalled disk cannot take is dropped, with an alert.
        """
        if self._given_bytes - self._taken_bytes < _MAX_WAITING_BYTES:
            self._given_bytes += len(data) + 100
            self._waiting.append((source, utc_s, data))
        else:
            self._failure = "the disk is too slow, and some sentences are lost"

    def _work(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stop.wait(_FLUSH_S)
            try:
                self._flush()
            except OSError as error:
                self._failure, self._current = error.strerror or str(error), {}

    def _flush(self) -> None:
        lines: dict[str, list[bytes]] = {}
        self._taken_bytes = self._given_bytes
        for source, utc_s, data in [self._waiting.popleft() for _ in range(len(self._waiting))]:
            *whole, tail = _BETWEEN.split(self._tails.get(source, b"") + data)
            self._tails[source], stamp = tail[-_MAX_TAIL:], utc_text(utc_time(utc_s)).encode()
            lines.setdefault(source, []).extend(
                b"%s %s\n" % (stamp, line) for line in whole if line
            )
        for source, new in lines.items():
            self._write(source, b"".join(new))
            self._failure = None

    def _write(self, source: str, data: bytes) -> None:
        path = self._current.get(source)
        if path is None or not path.exists() or path.stat().st_size + len(data) > self._file_bytes:
            path = self._current[source] = self._rotate(source)
        with path.open("ab") as file:
            file.write(data)

    def _rotate(self, source: str) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        files = sorted(
            (int(found["number"]), path)
            for path in self._folder.iterdir()
            if (found := _NAME.fullmatch(path.name))
        )
        number = files[-1][0] + 1 if files else 1
        # Room is kept for each source's file to fill.
        total = sum(path.stat().st_size for _, path in files) + self._file_bytes * len(
            {*self._current, source}
        )
        for _, path in files:
            if total > self._most_bytes:
                total -= path.stat().st_size
                path.unlink()
        return self._folder / f"{file_stem(source)}.{number:08}.nmea"

    def problems(self) -> Problems:
        failure = self._failure
        return (
            {
                "recording_failed": (
                    "warning",
                    f"Raw NMEA cannot be recorded in {self._folder}: {failure}.",
                )
            }
            if failure
            else {}
        )

    def close(self) -> None:
        self._stop.set()
        self._thread.join(5)
