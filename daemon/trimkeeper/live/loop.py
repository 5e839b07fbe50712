"""The loop that live running, replay, the demo and the tests share: readings in, a frame out for each cycle.

It does no I/O, and knows the time only from its arguments.
"""

import math

import msgspec
import numpy as np
from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trim import advise_trim, suspended, with_broken_limits
from trimkeeper.errors import InputError
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.bookkeeping import Bookkeeper
from trimkeeper.live.clock import Downtime, TimeOfDay
from trimkeeper.live.condition import needs
from trimkeeper.live.condition.consumption import Burn, burn_now
from trimkeeper.live.condition.declared import FILE, Declaration, Declared
from trimkeeper.live.condition.keeper import BaselineKeeper
from trimkeeper.live.condition.present import Observation, Present, Reckoner
from trimkeeper.live.limit_watch import LimitWatch
from trimkeeper.live.memory import Memory, Scribe
from trimkeeper.live.planning.keeper import PlanKeeper, Situation
from trimkeeper.live.planning.solver import Solver
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.live.sensing.gauge_watch import GaugeWatch
from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.live.sensing.senses import Senses
from trimkeeper.live.sensing.source_watch import SourceWatch
from trimkeeper.live.sensing.weather import WeatherWatch, true_wind_kn
from trimkeeper.live.state import State, Suspension, Tracker
from trimkeeper.live.stillness import Stillness
from trimkeeper.records import Event, Frame, Problems, utc_time
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper_drivers import Reading

VALID_CYCLES = 5
CONDITION_INVALID = "condition_invalid"
_SLOW_CHECKS_S = 5.0
_REVIEW_S = 10.0
_UNMARKED = "The trim has moved, and the step is not marked as done."


class Loop:
    """`memory` is what the last run's frames left behind; `sources` are in order of preference."""

    def __init__(
        self,
        ship: Ship,
        sources: list[str],
        solver: Solver,
        smoothing: Smoothing,
        settings: AdviceSettings,
        memory: Memory,
        cycle_s: float = 1.0,
        wiring: str = "",
    ) -> None:
        self._settings, self._smoothing, self._cycle_s, self._memory = settings, smoothing, cycle_s, memory
        window_s, stay_s = smoothing.window_s, 60 * settings.port_stay_min
        self._stall_s = max(smoothing.stale_s, 3 * cycle_s)
        self.instruments = Instruments(ship, smoothing, sources)
        self._senses = Senses(ship.spec, self.instruments, window_s, memory.lessons)
        self.baseline = BaselineKeeper(ship, memory.declared.condition, memory.baseline, stay_s)
        self._reckoner = Reckoner(self.baseline, settings.trim_moved_m, window_s)
        self._weather = WeatherWatch(ship.spec, self.instruments, window_s, memory.weather)
        self.tracker = Tracker(self._senses, self.baseline, self._reckoner, self._weather, smoothing, settings)
        self.keeper = PlanKeeper(self.baseline, solver, settings, window_s, memory.planning)
        self._limits = LimitWatch(self.baseline, window_s, memory.breaches)
        self._books = Bookkeeper(self.baseline, self._senses, self._stall_s, memory.voyage)
        self._gauges = GaugeWatch(self.baseline, self._senses, window_s)
        self._sources = SourceWatch(self.instruments, memory.sources, wiring)
        self._alerts = AlertBook(ship.name)
        self._scribe = Scribe(memory)
        self._time = TimeOfDay(memory.day * 86400)
        self._downtime = Downtime(memory.baseline.clocks.utc_s, smoothing.stale_s, stay_s)
        self._events: list[Event] = []
        self._advice: Advice | None = None
        self._started_s = self._last_s = math.nan
        self._slow_problems: Problems = {}
        self._slow_checks_s = self._review_s = -math.inf
        self._reviewed: object = None
        self._reckoned = Stillness(min(60.0, window_s / 2))
        self.floating: Floating | None = None
        self.present = Present(None, {})

    def feed(self, source: str, now_s: float, readings: list[Reading]) -> None:
        self.instruments.add(source, now_s, readings)
        for quantity, value in readings:
            if quantity == "utc_s":
                self._time.gnss(now_s, value)

    def note(self, event: Event) -> None:
        self._events.append(event)

    # What the crew says

    def declare(self, condition: Condition, sender: str) -> None:
        """A whole condition, of which only what this sender has changed is taken."""
        declaration, said = self._memory.declared.news_in(condition, sender)
        if said != self._memory.declared.said.get(sender):
            self._memory.declared = Declared(self.baseline.condition, self._memory.declared.said | {sender: said})
        self.enter(declaration, sender)

    def forget_file(self) -> None:
        """The configuration names none any more, so what it said is taken back."""
        said = self._memory.declared.said
        if FILE in said:
            self.declare(Condition(), FILE)
            others = {sender: last for sender, last in said.items() if sender != FILE}
            self._memory.declared = Declared(self.baseline.condition, others)

    def restore(self, condition: Condition) -> None:
        """A whole condition that is true in all its parts."""
        dropped = frozenset(self.baseline.declared_tanks) - condition.tanks.keys()
        whole = frozenset(("draughts", "gm", "heel", "cargo"))
        self.enter(
            Declaration(structs.replace(condition, tanks={}, containers=None), whole, condition.tanks, {}, dropped),
            "restored",
        )

    def enter(self, declaration: Declaration | None, origin: str) -> None:
        baseline = self.baseline
        if declaration:
            known_t = baseline.record.now.levels_t
            if any(abs(level_t - known_t.get(name, level_t)) > 1 for name, level_t in declaration.levels_t.items()):
                self._senses.weight_moved()
            self.keeper.redeclared(baseline.condition, declaration)
            gauges = self._senses.tanks(self._last_s)[0]
            baseline.declare(declaration, {name: channel.recent for name, channel in gauges.items()})
            self._memory.declared = Declared(baseline.condition, self._memory.declared.said)
        # A bay plan would swell the log; the plans that follow name the boxes that matter.
        levels_t = baseline.levels_t(baseline.declared_tanks)
        brief = structs.replace(baseline.condition, box=(), cargo_t=baseline.cargo_t, tanks=levels_t)
        self.note(Event("condition", origin, msgspec.json.encode(brief).decode()))

    def mark_done(self, plan_id: int, number: int, origin: str) -> None:
        """Raises InputError."""
        step = self.keeper.open_step
        if step is None or step[:2] != (plan_id, number):
            raise InputError("that step is no longer the next one; look at the plan again")
        if {step[2].source, step[2].target} & set(self._tanks_asked()):
            raise InputError("the levels of its tanks have lapsed; enter them instead")
        self._senses.weight_moved()
        self.enter(self.keeper.mark_done(), origin)

    def acknowledge(self, origin: str) -> None:
        """The crew has stopped the pump."""
        if self.keeper.pump.raised:
            self.keeper.pump.end()
            self.note(Event("alert_acknowledged", "stop_pumping", origin))
            self._review_s = -math.inf

    # The cycle

    def tick(self, now_s: float, system_utc_s: float, problems: Problems, stopping: bool = False) -> Frame:
        """One cycle. `problems` are those of the sources and outputs."""
        if math.isnan(self._started_s):
            self._started_s = self._last_s = now_s
            if self._memory.lost:
                self.baseline.doubt_all("What was known before the restart is lost.")
        utc_s, doubtful = self._time.utc_s(now_s, system_utc_s)
        time, last = utc_time(utc_s), self._advice
        self._pass_time(now_s, utc_s)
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
        self._books.enter(now_s, frame, self.floating, doubtful, stopping)
        self._alerts.enter(frame, problems | self._problems(now_s, advice, doubtful))
        if frame.sample or frame.events or frame.plans:
            self._memory.day = int(self._time.latest_s // 86400)
            if self._downtime.settled:
                self.baseline.record.clocks.utc_s = utc_s
            declared = any(event.kind == "condition" for event in frame.events)
            frame.memory = self._scribe.due(now_s, stopping or declared or bool(frame.plans))
        return frame

    def _pass_time(self, now_s: float, utc_s: float) -> None:
        baseline, senses, ship = self.baseline, self._senses, self.baseline.ship
        if missed_s := self._downtime.more_s(now_s - self._started_s, utc_s):
            baseline.outage(missed_s)
        seconds, self._last_s = now_s - self._last_s, now_s
        speed, advice = senses.speed(now_s)[0], self._advice
        if speed is None or seconds > self._stall_s:
            baseline.pass_time(seconds, Burn.unknown(ship), None, False)
            return
        sailing = advice is not None and "in_port" not in advice.flags
        table_kg_h = advice.current.fuel_kg_h if advice and advice.current and sailing else None
        burn = burn_now(ship, self.instruments, now_s, speed.value, table_kg_h)
        # A speed that is still settling after a restart does not show that she has sailed.
        stopped = senses.stopped(now_s) if speed.settled or abs(speed.value) > 3 else None
        baseline.pass_time(seconds, burn, stopped, self.floating is not None and self.floating.by == "gauges")

    def _advise(self, now_s: float, may_plan: bool) -> Advice:
        baseline, keeper = self.baseline, self.keeper
        due = now_s >= self._review_s or keeper.search.answered or self._reviewed != (baseline.revision, may_plan)
        if due:
            self._sense(now_s)
        state, advice, asked = self._advise_trim(now_s)
        if due or (state is None) != (self._advice is None or self._advice.status == "suspended"):
            self._review(now_s, state, asked, may_plan)
        advice = with_broken_limits(advice, self._limits.broken)
        if keeper.plan is None or state is None:
            return structs.replace(advice, no_plan=keeper.no_plan)
        flags = (*advice.flags, "heel_assumed") if keeper.heel_assumed else advice.flags
        return structs.replace(advice, status="advising", flags=flags, plan=keeper.plan)

    def _sense(self, now_s: float) -> None:
        """What changes slowly: tank levels, weather and the running trim."""
        gauged_t = {name: channel.value for name, channel in self._senses.tanks(now_s)[0].items()}
        self.baseline.gauge_levels(gauged_t)
        self._weather.review(now_s, self.baseline.time_s)
        self.tracker.learn(now_s, self.floating, gauged_t)
        self.tracker.forget()

    def _advise_trim(self, now_s: float) -> tuple[State | None, Advice, needs.Needs]:
        """The state is None while advice is suspended. Then something may be asked for."""
        ship, self.floating = self.tracker.ship, None
        try:
            floating = self.tracker.floating(now_s)
            if fault := self._gauges.check(now_s, floating):
                raise Suspension("gauge_fault", fault)
            self.floating = floating
            state = self.tracker.state(now_s, floating)
            if abs(state.sailing.speed_kn) < STOPPED_KN:
                raise Suspension("stopped", "The ship is not under way.")
        except Suspension as suspension:
            speed = self._senses.speed(now_s)[0]
            advice = suspended(ship, suspension.reason, suspension.detail, speed.value if speed else None)
            return None, advice, suspension.needs
        least_percent, stowage = self._settings.least_saving_percent, self.baseline.stowage
        advice = advise_trim(ship, state.sailing, state.flags, least_percent, self._advice, stowage)
        return None if advice.status == "suspended" else state, advice, {}

    def _review(self, now_s: float, state: State | None, asked: needs.Needs, may_plan: bool) -> None:
        """What is known of the loading, the limits that she breaks, and the plan."""
        baseline, keeper, floating, ship = self.baseline, self.keeper, self.floating, self.tracker.ship
        gauges, settling = self._senses.tanks(now_s)
        # After a restart, gauges that were heard before are given time to be heard again.
        settling |= bool(baseline.silent_tanks) and now_s - self._started_s <= self._smoothing.stale_s
        if now_s == self._started_s:
            keeper.resume(now_s)
        keeper.follow(now_s, floating, gauges)
        if floating and not settling:
            if self._reckoned.moved(now_s, self._marks(now_s, floating)):
                self.present = self._reckon(now_s, floating)
                self._limits.review(ship, floating, self.present.loading)
        else:
            self._reckoned.forget()
            self.present = Present(None, self._reckoner.asked_for() | asked)

        loading = self.present.loading
        if not may_plan:
            keeper.hold("The new loading condition cannot be read; see the alerts.")
        elif not (baseline.record.levels or baseline.condition.box or settling or keeper.plan):
            keeper.hold(None)
        elif self.present.needs:
            keeper.hold(needs.request_for(self.present.needs, self._tanks_asked()))
        elif state is None:
            keeper.hold(None)
        elif settling or loading is None:
            keeper.hold("Waiting for the tank levels to steady.")
        elif why := self._limits.unchecked:
            keeper.hold(why)
        else:
            keeper.review(now_s, Situation(ship, state, loading))
        if not self.present.needs and (lapsed := self._reckoner.asked_for()):
            # A plan that has just been withdrawn may have left levels unknown.
            self.present = Present(loading, lapsed)
            keeper.hold(needs.request_for(lapsed, self._tanks_asked()))
        self._reviewed = (baseline.revision, may_plan)
        self._review_s = now_s + min(1.0 if settling else _REVIEW_S, self._smoothing.window_s)

    def _marks(self, now_s: float, floating: Floating) -> list[float]:
        """What the present loading rests on, each in steps too small to matter."""
        baseline, senses, capacity_t = self.baseline, self._senses, self.baseline.ship.tanks.capacity_t
        levels = np.nan_to_num(baseline.ship.tanks.levels_t(baseline.record.now.levels_t) / capacity_t / 0.004).tolist()
        changes = (
            baseline.revision,
            len(baseline.gauged),
            senses.stopped(now_s),
            bool(self._weather.heavy),
            self.keeper.serial,
        )
        heel_deg, afloat = senses.heel_deg(now_s), floating.afloat
        measured = [
            afloat.trim_m / 0.008,
            math.log(afloat.displacement_t) / 0.002,
            1e3 if heel_deg is None else heel_deg / 0.03,
        ]
        return [*changes, len(floating.flags), floating.doubt.trim_m / 0.008, *measured, *levels]

    def _reckon(self, now_s: float, floating: Floating) -> Present:
        senses, unseen, drift = self._senses, self.keeper.unseen, self._reckoner.drift(floating)
        self.keeper.estimate(now_s, floating, drift)
        wind_kn = true_wind_kn(self.instruments, now_s)
        seen = Observation(floating, senses.stopped(now_s), senses.heel_deg(now_s), wind_kn, unseen.unentered)
        present = self._reckoner.present(seen, drift)
        return Present(present.loading, {"levels": _UNMARKED} | present.needs) if unseen.stalled else present

    def _tanks_asked(self) -> list[str]:
        """Those that have lapsed; none are named where it could be any."""
        return [name for name, level in self.baseline.record.levels.items() if level.lapsed]

    def _problems(self, now_s: float, advice: Advice, doubtful: bool) -> Problems:
        starting = now_s - self._started_s <= self._smoothing.stale_s
        if now_s >= self._slow_checks_s:
            self._slow_checks_s = now_s + min(_SLOW_CHECKS_S, self._smoothing.window_s)
            self._slow_problems = self.instruments.disagreements(now_s) | self._sources.problems(now_s)
            known = dict.fromkeys((*self.instruments.gauged_tanks, *(() if starting else self.baseline.silent_tanks)))
            silent = [name for name in known if not self.instruments.best(f"tank_t:{name}", now_s)]
            if silent:
                message = f"No fresh level for {', '.join(silent)}: left out of plans until one is declared."
                self._slow_problems["tank_gauge_silent"] = ("warning", message)
        problems = self._slow_problems | self.keeper.problems() | self._limits.problems()
        if self.present.needs:
            problems |= needs.alerts_for(self.present.needs, self._tanks_asked())
        if advice.reason in ("no_speed", "no_draught", "gauge_fault") and not starting:
            problems[advice.reason] = ("alarm", advice.detail or "")
        if doubtful:
            problems["time_doubtful"] = ("warning", "The computer's clock, GNSS and the log disagree about the time.")
        return problems
