"""The loop that live running, replay, the demo and the tests share: readings in, a frame out for each cycle.

It does no I/O, and knows the time only from its arguments.
"""

import math

from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.adviser import Adviser
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.bookkeeping import Bookkeeper
from trimkeeper.live.clock import Downtime, TimeOfDay
from trimkeeper.live.entries import Entries
from trimkeeper.live.memory import Memory, Scribe
from trimkeeper.live.planning.solver import Solver, Worker
from trimkeeper.live.sensing.instruments import Instruments, Sources
from trimkeeper.live.sensing.source_watch import SourceWatch
from trimkeeper.live.trials.keeper import TrialKeeper
from trimkeeper.live.weather_share import WeatherShare
from trimkeeper.records import Event, Frame, Problems, utc_time
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Reading

VALID_CYCLES = 5
CONDITION_INVALID = "condition_invalid"
_SLOW_CHECKS_S = 5.0


class Loop:
    """`memory` is what the last run's frames left behind; `sources` are in order of preference.

    Trials are made only with a `worker` for their analysis.
    """

    def __init__(
        self,
        ship: Ship,
        sources: Sources,
        solver: Solver,
        smoothing: Smoothing,
        settings: AdviceSettings,
        memory: Memory,
        cycle_s: float = 1.0,
        wiring: str = "",
        worker: Worker | None = None,
    ) -> None:
        self._smoothing, self._cycle_s, self._memory = smoothing, cycle_s, memory
        self._stall_s = max(smoothing.stale_s, 3 * cycle_s)
        self.instruments = Instruments(ship, smoothing, sources)
        self.adviser = Adviser(ship, self.instruments, solver, smoothing, settings, memory)
        self.baseline = self.adviser.baseline
        self.alerts = AlertBook(ship.name)
        self.entries = Entries(self.adviser, memory, self.alerts, self.note)
        self._books = Bookkeeper(self.baseline, self.adviser.senses, self._stall_s, memory.voyage)
        self._sources = SourceWatch(self.instruments, memory.sources, wiring, smoothing.stale_s)
        self._scribe = Scribe(memory)
        self._time = TimeOfDay(memory.day * 86400)
        self._downtime = Downtime(memory.baseline.clocks.utc_s, smoothing.stale_s, 60 * settings.port_stay_min)
        self._events: list[Event] = []
        self.trials = TrialKeeper(ship, self.adviser, worker, memory, self.note)
        self._weather = WeatherShare()
        self._advice: Advice | None = None
        self._started_s = math.nan
        self._slow_problems: Problems = {}
        self._slow_checks_s = -math.inf

    def feed(self, source: str, now_s: float, readings: list[Reading]) -> None:
        self.instruments.add(source, now_s, readings)
        for quantity, value in readings:
            if quantity == "utc_s":
                self._time.gnss(now_s, value)

    def note(self, event: Event) -> None:
        self._events.append(event)

    def tick(self, now_s: float, system_utc_s: float, problems: Problems, stopping: bool = False) -> Frame:
        """One cycle. `problems` are those of the sources and outputs."""
        if math.isnan(self._started_s):
            self._started_s = now_s
            if self._memory.lost:
                self.baseline.doubt_all("What was known before the restart is lost.")
        utc_s, doubtful = self._time.utc_s(now_s, system_utc_s)
        time, last = utc_time(utc_s), self._advice
        if missed_s := self._downtime.more_s(now_s - self._started_s, utc_s):
            self.baseline.outage(missed_s)
            self.trials.outage(missed_s)
        self.adviser.pass_time(now_s, self._stall_s)
        advice = self.adviser.advise(now_s, CONDITION_INVALID not in problems)
        self._advice = advice = structs.replace(
            advice,
            time=time,
            valid_until=utc_time(utc_s + VALID_CYCLES * self._cycle_s),
            flags=(*advice.flags, "time_doubtful") if doubtful else advice.flags,
            weather=self._weather.now if advice.current and "in_port" not in advice.flags else None,
        )
        frame = Frame(time, advice, events=self._events, plans=self.adviser.keeper.changes)
        if last is None or (last.status, last.reason) != (advice.status, advice.reason):
            frame.events.append(Event("status", advice.reason or advice.status, advice.detail or ""))
        self._books.enter(now_s, frame, self.adviser.floating, doubtful, stopping)
        if frame.sample:
            self._weather.add(self.baseline.ship, now_s, frame.sample)
        self.trials.follow(frame)
        self._events, self.adviser.keeper.changes = [], []
        self.alerts.enter(frame, problems | self._problems(now_s, advice, doubtful))
        if frame.sample or frame.events or frame.plans:
            self._memory.day = int(self._time.latest_s // 86400)
            if self._downtime.settled:
                self.baseline.record.clocks.utc_s = utc_s
            declared = any(event.kind == "condition" for event in frame.events)
            frame.memory = self._scribe.due(now_s, stopping or declared or bool(frame.plans))
        return frame

    def _problems(self, now_s: float, advice: Advice, doubtful: bool) -> Problems:
        starting = now_s - self._started_s <= self._smoothing.stale_s
        if now_s >= self._slow_checks_s:
            self._slow_checks_s = now_s + min(_SLOW_CHECKS_S, self._smoothing.window_s)
            self._slow_problems = self.adviser.senses.senders.review(now_s) | self._sources.problems(now_s)
            known = dict.fromkeys((*self.instruments.gauged_tanks, *(() if starting else self.baseline.silent_tanks)))
            silent = [name for name in known if not self.instruments.best(f"tank_t:{name}", now_s)]
            if silent:
                message = f"No fresh level for {', '.join(silent)}: left out of plans until one is declared."
                self._slow_problems["tank_gauge_silent"] = ("warning", message)
        problems = self._slow_problems | self.adviser.problems() | self.trials.problems()
        # In port, a ship without gauges is only asked for her draughts.
        routine = advice.reason == "no_draught" and self.adviser.present.needs and self.adviser.senses.stopped(now_s)
        if advice.reason in ("no_speed", "no_draught", "gauge_fault") and not (starting or routine):
            problems[advice.reason] = ("alarm", advice.detail or "")
        if doubtful:
            problems["time_doubtful"] = ("warning", "The computer's clock, GNSS and the log disagree about the time.")
        return problems
