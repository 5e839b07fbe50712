"""A thread for each source, which reads it, and reopens it after any fault or silence."""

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


class Reader:
    def __init__(self, name: str, driver: Driver, clock: Clock, stale_s: float) -> None:
        self.name, self.driver, self._clock, self._stale_s = name, driver, clock, stale_s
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
                self._read_until_silent()
            except (
                Exception
            ) as error:  # A library's surprise is a fault of this source like any other.
                if self._fault != (fault := str(error) or type(error).__name__):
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

    def _read_until_silent(self) -> None:
        """A port that is silent after a USB reset gives no error, and works once it is opened
        again.
        """
        heard_s = self._clock.now_s()
        while not self._stop.is_set():
            readings, now_s = self.driver.read(), self._clock.now_s()
            if readings:
                self._count += len(readings)
                if self._count > MAX_READINGS:
                    # Reopening drops the backlog, which would otherwise pass for fresh.
                    raise OSError(
                        f"it sends more than the limit of {MAX_READINGS:,} readings a second"
                    )
                self._arrived.append((now_s, readings))
                self.heard_s, self._fault = (heard_s := now_s), None
            elif now_s - heard_s > 2 * self._stale_s:
                return

    def take(self) -> list[tuple[float, list[Reading]]]:
        if not (self._thread.is_alive() or self._stop.is_set()):
            self._fault = "its reader stopped, and was started again"
            self._start()
        self._count = 0
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def problems(self) -> Problems:
        silent = (
            self._clock.now_s() - (self._started_s if self.heard_s is None else self.heard_s)
            > self._stale_s
        )
        # A driver may name a part of its source that fails while the rest works.
        fault = self._fault or getattr(self.driver, "fault", None)
        if not (silent or fault):
            return {}
        cause = fault or "nothing usable arrives; check the cable, the baud rate and the mapping"
        return {f"source_down:{self.name}": ("warning", f"Source {self.name}: {cause}")}

    def stop(self) -> None:
        self._stop.set()

    def join(self) -> None:
        self._thread.join(2)
