"""The loop that live running, replay, the demo and the tests share: readings in, a frame out for each cycle.

It does no I/O, and knows the time only from its arguments.
"""

import copy
from typing import Any

import msgspec
from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trim import advise_trim, suspended
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.bookkeeping import Bookkeeper
from trimkeeper.live.clock import TimeOfDay
from trimkeeper.live.planning.keeper import PlanKeeper
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.sensing.gauge_watch import GaugeWatch
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.source_watch import SourceWatch
from trimkeeper.live.state import State, Suspension, Tracker
from trimkeeper.records import Event, Frame, Problems, utc_time
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper_drivers import Reading

VALID_CYCLES = 5
CONDITION_INVALID = "condition_invalid"
_SLOW_CHECKS_S = 5.0


class Loop:
    """`memory` is what the last run's frames left behind; `sources` are in order of preference."""

    def __init__(
        self,
        ship: Ship,
        sources: list[str],
        solver: Solver,
        smoothing: Smoothing,
        settings: AdviceSettings,
        memory: dict[str, Any],
        cycle_s: float = 1.0,
        wiring: str = "",
    ) -> None:
        self._settings, self._smoothing, self._cycle_s = settings, smoothing, cycle_s
        self.memory, self._remembered = memory, copy.deepcopy(memory)
        self.instruments = Instruments(ship, smoothing, sources)
        self.tracker = Tracker(ship, self.instruments, smoothing, settings)
        self.keeper = PlanKeeper(self.tracker, solver, settings, smoothing.window_s, memory)
        self._books = Bookkeeper(self.tracker, self.instruments, max(smoothing.stale_s, 3 * cycle_s), memory)
        self._gauges = GaugeWatch(self.tracker, self.instruments, smoothing.window_s)
        self._sources = SourceWatch(self.instruments, memory, wiring)
        self._alerts = AlertBook(ship.name)
        self._time = TimeOfDay(memory.get("day", 0) * 86400)
        self._events: list[Event] = []
        self._advice: Advice | None = None
        self._started_s: float | None = None
        self._slow_problems: Problems = {}
        self._slow_checks_s = float("-inf")
        self.state: State | None = None

    def feed(self, source: str, now_s: float, readings: list[Reading]) -> None:
        self.instruments.add(source, now_s, readings)
        for quantity, value in readings:
            if quantity == "utc_s":
                self._time.gnss(now_s, value)

    def declare(self, now_s: float, condition: Condition, origin: str) -> None:
        if condition != self.tracker.condition:
            self.keeper.redeclared(self.tracker.condition, condition)
            self.tracker.declare(condition, now_s)
        # A bay plan would swell the log; the plans that follow name the boxes that matter.
        brief = structs.replace(condition, box=(), cargo_t=condition.known_cargo_t)
        self.note(Event("condition", origin, msgspec.json.encode(brief).decode()))

    def note(self, event: Event) -> None:
        self._events.append(event)

    def tick(self, now_s: float, system_utc_s: float, problems: Problems, stopping: bool = False) -> Frame:
        """One cycle. `problems` are those of the sources and outputs."""
        if self._started_s is None:
            self._started_s = now_s
        utc_s, doubtful = self._time.utc_s(now_s, system_utc_s)
        time, last = utc_time(utc_s), self._advice
        advice = self._advise(now_s, CONDITION_INVALID not in problems)
        self._advice = advice = structs.replace(
            advice,
            time=time,
            valid_until=utc_time(utc_s + VALID_CYCLES * self._cycle_s),
            flags=(*advice.flags, "time_doubtful") if doubtful else advice.flags,
        )
        frame = Frame(time, advice, events=self._events, plans=self.keeper.changes)
        self._events, self.keeper.changes = [], []
        if last is None or (last.status, last.reason) != (advice.status, advice.reason):
            frame.events.append(Event("status", advice.reason or advice.status, advice.detail or ""))
        self._books.enter(now_s, frame, self.state, doubtful, stopping)
        self._alerts.enter(frame, problems | self._problems(now_s, advice, doubtful))
        if frame.sample or frame.events or frame.plans:
            self.memory["day"] = int(self._time.latest_s // 86400)
            if self.memory != self._remembered:
                frame.memory = self._remembered = copy.deepcopy(self.memory)
        return frame

    def _advise(self, now_s: float, may_plan: bool) -> Advice:
        ship, keeper = self.tracker.ship, self.keeper
        self.state = None
        try:
            self.state = state = self.tracker.state(now_s)
            if fault := self._gauges.check(now_s, state):
                raise Suspension("gauge_fault", fault)
            if abs(state.speed_kn) < STOPPED_KN:
                raise Suspension("stopped", "The ship is not under way.")
        except Suspension as suspension:
            keeper.pause()
            speed = self.tracker.speed(now_s)[0]
            return suspended(ship, suspension.args[0], suspension.args[1], speed.value if speed else None)
        least_percent = self._settings.least_saving_percent
        advice = advise_trim(ship, Sailing(state.speed_kn, state.afloat), state.flags, least_percent, self._advice)
        if advice.status == "suspended":
            keeper.pause()
            return advice
        if not may_plan:
            keeper.pause()
            return structs.replace(advice, no_plan="The new loading condition cannot be read; see the alerts.")
        keeper.update(now_s, state, self.instruments.gauged_tanks)
        if keeper.plan is None:
            return structs.replace(advice, no_plan=keeper.no_plan)
        flags = (*advice.flags, "heel_assumed") if keeper.heel_assumed else advice.flags
        return structs.replace(advice, status="advising", flags=flags, plan=keeper.plan)

    def _problems(self, now_s: float, advice: Advice, doubtful: bool) -> Problems:
        if now_s >= self._slow_checks_s:
            self._slow_checks_s = now_s + min(_SLOW_CHECKS_S, self._smoothing.window_s)
            self._slow_problems = (
                self.instruments.disagreements(now_s) | self.tracker.silent_tanks(now_s) | self._sources.problems(now_s)
            )
        problems = self._slow_problems | self.keeper.problems
        starting = now_s - (self._started_s or 0) <= self._smoothing.stale_s
        if advice.reason in ("no_speed", "no_draught", "gauge_fault") and not starting:
            problems[advice.reason] = ("alarm", advice.detail or "")
        if doubtful:
            problems["time_doubtful"] = ("warning", "The computer's clock, GNSS and the log disagree about the time.")
        return problems
