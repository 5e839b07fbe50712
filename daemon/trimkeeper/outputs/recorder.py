"""Records raw NMEA in files that `replay` reads.

Each source has a series of files. When all files together reach the size limit, the oldest are
deleted. The files are numbered and not dated, because the clock may be wrong.
"""

import re
import threading
from collections import deque
from pathlib import Path
from typing import NamedTuple

from trimkeeper.files.config import RecordSettings
from trimkeeper.records import Problems, utc_text, utc_time

_FILE_NAME = re.compile(r"(?P<source>.*)\.(?P<number>\d{8})\.nmea")
_FILE_ENDING = re.compile(r"\.nmea(?:\.(?:gz|bz2|xz))?$", re.I)
# A sentence ends at a line break. Without one, it ends between its checksum and the start of the
# next sentence or tag block.
_SENTENCE_BOUNDARY = re.compile(rb"[\r\n]+|(?<=\*[0-9A-Fa-f]{2})(?=[$!U]|\\[a-z]:)")

_FLUSH_INTERVAL_S = 5.0
_WAIT_FOR_CLOSING_S = 5
_MAX_WAITING_BYTES = 4 * 2**20
# The assumed memory that a waiting chunk takes in addition to its data.
_CHUNK_OVERHEAD_BYTES = 100
_MAX_UNFINISHED_SENTENCE_BYTES = 2048
# One file takes at most this part of the size limit, so deleting it leaves most of the recording.
_MIN_FILE_COUNT = 4


def file_stem(source: str) -> str:
    """Return the source's name in the form that begins the names of its files."""
    return re.sub(r"[^\w-]+", "_", source).strip("_") or "source"


def recorded_source(path: Path) -> str | None:
    """Return the `file_stem` of the source of a recorded file, which may be compressed.

    Return None if the name is not one that the recorder gives.
    """
    uncompressed_name = _FILE_ENDING.sub(".nmea", path.name)
    match = _FILE_NAME.fullmatch(uncompressed_name)
    return match["source"] if match else None


class _Chunk(NamedTuple):
    """Bytes as they came from a source. They may begin or end in the middle of a sentence."""

    source: str
    utc_s: float
    data: bytes


class Recorder:
    """Collects what the sources receive, and writes it to the disk from a thread of its own."""

    def __init__(self, folder: Path, settings: RecordSettings) -> None:
        self._folder = folder
        self._max_total_bytes = settings.max_mb * 1e6
        self._max_file_bytes = min(settings.file_mb, settings.max_mb / _MIN_FILE_COUNT) * 1e6
        self._waiting: deque[_Chunk] = deque()
        # Both counts only grow. Their difference is the memory that the waiting chunks take.
        self._added_bytes = 0
        self._flushed_bytes = 0
        self._unfinished_by_source: dict[str, bytes] = {}
        self._file_by_source: dict[str, Path] = {}
        self._failure: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def add(self, source: str, utc_s: float, data: bytes) -> None:
        """Queue the data for writing. Any thread may call this, and it never waits.

        If the disk is too slow, the data is dropped and `problems` reports that.
        """
        waiting_bytes = self._added_bytes - self._flushed_bytes
        if waiting_bytes < _MAX_WAITING_BYTES:
            self._added_bytes += len(data) + _CHUNK_OVERHEAD_BYTES
            self._waiting.append(_Chunk(source, utc_s, data))
        else:
            self._failure = "the disk is too slow, and some sentences are lost"

    def problems(self) -> Problems:
        failure = self._failure
        if not failure:
            return {}
        message = f"Raw NMEA cannot be recorded in {self._folder}: {failure}."
        return {"recording_failed": ("warning", message)}

    def close(self) -> None:
        """Write what still waits, and end the thread."""
        self._stop.set()
        self._thread.join(_WAIT_FOR_CLOSING_S)

    def _work(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stop.wait(_FLUSH_INTERVAL_S)
            try:
                self._flush()
            except OSError as error:
                self._failure = error.strerror or str(error)
                # The next attempt begins new files.
                self._file_by_source = {}

    def _flush(self) -> None:
        """Write the chunks that are waiting now."""
        self._flushed_bytes = self._added_bytes
        chunks = [self._waiting.popleft() for _ in range(len(self._waiting))]
        lines_by_source: dict[str, list[bytes]] = {}
        for chunk in chunks:
            lines_by_source.setdefault(chunk.source, []).extend(self._finished_lines(chunk))
        for source, lines in lines_by_source.items():
            self._write(source, b"".join(lines))
            self._failure = None

    def _finished_lines(self, chunk: _Chunk) -> list[bytes]:
        """Return a line for each sentence that this chunk completes, with the time in front.

        The unfinished rest is kept for the source's next chunk.
        """
        data = self._unfinished_by_source.get(chunk.source, b"") + chunk.data
        *sentences, unfinished = _SENTENCE_BOUNDARY.split(data)
        self._unfinished_by_source[chunk.source] = unfinished[-_MAX_UNFINISHED_SENTENCE_BYTES:]
        time_stamp = utc_text(utc_time(chunk.utc_s)).encode()
        return [b"%s %s\n" % (time_stamp, sentence) for sentence in sentences if sentence]

    def _write(self, source: str, data: bytes) -> None:
        path = self._file_by_source.get(source)
        if path is None or not self._has_room(path, data):
            path = self._begin_next_file(source)
            self._file_by_source[source] = path
        with path.open("ab") as file:
            file.write(data)

    def _has_room(self, path: Path, data: bytes) -> bool:
        return path.exists() and path.stat().st_size + len(data) <= self._max_file_bytes

    def _begin_next_file(self, source: str) -> Path:
        """Return the path for the source's next file. Delete the oldest files to make room."""
        self._folder.mkdir(parents=True, exist_ok=True)
        numbered_files = self._numbered_files()
        last_number = max((number for number, _ in numbered_files), default=0)

        # Room is kept for the file of each source to grow to its full size.
        source_count = len({*self._file_by_source, source})
        used_bytes = sum(path.stat().st_size for _, path in numbered_files)
        needed_bytes = used_bytes + self._max_file_bytes * source_count
        for _, path in numbered_files:
            if needed_bytes > self._max_total_bytes:
                needed_bytes -= path.stat().st_size
                path.unlink()
        return self._folder / f"{file_stem(source)}.{last_number + 1:08}.nmea"

    def _numbered_files(self) -> list[tuple[int, Path]]:
        """Return the number and the path of each recorded file, with the oldest first."""
        numbered_files = []
        for path in self._folder.iterdir():
            match = _FILE_NAME.fullmatch(path.name)
            if match:
                numbered_files.append((int(match["number"]), path))
        return sorted(numbered_files)
