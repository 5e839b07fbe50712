"""Reads each source in a thread of its own, and reopens it after a fault or a loss of signal."""

import logging
import threading
from collections import deque

from trimkeeper.live.clock import Clock
from trimkeeper.records import Problems
from trimkeeper_drivers import Driver, Reading

logger = logging.getLogger(__name__)

# For one cycle: some hundred times what a busy bridge sends.
MAX_READINGS = 20_000
_RETRY_S = 1.0
_JOIN_S = 2


class Reader:
    """The thread of one source. The loop's thread collects its readings with `take`."""

    def __init__(self, name: str, driver: Driver, clock: Clock, stale_s: float) -> None:
        self.name = name
        self.driver = driver
        self._clock = clock
        self._stale_s = stale_s
        self._arrived: deque[tuple[float, list[Reading]]] = deque()
        self._count = 0
        self._stop = threading.Event()
        self.heard_s: float | None = None
        self._started_s = clock.now_s()
        self._fault: str | None = None
        self._start()

    def _start(self) -> None:
        self._thread = threading.Thread(target=self._work, name=f"source {self.name}", daemon=True)
        self._thread.start()

    def _work(self) -> None:
        while not self._stop.is_set():
            try:
                self.driver.open()
                self._read_until_no_signal()
            except Exception as error:
                # Any error from a library is a fault of this source only.
                fault = str(error) or type(error).__name__
                if fault != self._fault:
                    logger.warning("source %s: %s", self.name, fault)
                self._fault = fault
                self._stop.wait(_RETRY_S)
            finally:
                self._close_driver()

    def _close_driver(self) -> None:
        try:
            self.driver.close()
        except Exception as error:  # The source is opened again all the same.
            logger.warning("source %s cannot be closed: %s", self.name, error)

    def _read_until_no_signal(self) -> None:
        """Queue the source's readings, and return when none has come for a while.

        After a USB reset, a port gives no data and no error. It works once it is opened again.
        """
        last_s = self._clock.now_s()
        while not self._stop.is_set():
            readings = self.driver.read()
            now_s = self._clock.now_s()
            if not readings:
                if now_s - last_s > 2 * self._stale_s:
                    return
                continue
            self._count += len(readings)
            if self._count > MAX_READINGS:
                # Reopening drops the backlog, which would otherwise look fresh.
                raise OSError(f"it sends more than the limit of {MAX_READINGS:,} readings a second")
            self._arrived.append((now_s, readings))
            last_s = now_s
            self.heard_s = now_s
            self._fault = None

    def take(self) -> list[tuple[float, list[Reading]]]:
        """Return the readings that have come since the last call, in batches with their times."""
        if not (self._thread.is_alive() or self._stop.is_set()):
            self._fault = "its reader stopped, and was started again"
            self._start()
        self._count = 0
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def problems(self) -> Problems:
        last_s = self._started_s if self.heard_s is None else self.heard_s
        has_no_signal = self._clock.now_s() - last_s > self._stale_s
        # A driver may name a part of its source that fails while the rest works.
        fault = self._fault or getattr(self.driver, "fault", None)
        if not (has_no_signal or fault):
            return {}
        cause = fault or "nothing usable arrives; check the cable, the baud rate and the mapping"
        return {f"source_down:{self.name}": ("warning", f"Source {self.name}: {cause}")}

    def stop(self) -> None:
        self._stop.set()

    def join(self) -> None:
        self._thread.join(_JOIN_S)
