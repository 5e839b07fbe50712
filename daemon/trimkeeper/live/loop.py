"""The loop that live running, replay, the demo and the tests share: readings in, a frame out for
each cycle.

It does no I/O, and knows the time only from its arguments.
"""

import math

from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.reasons import Causes, Reason, because, priority_of
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.live.alerts import AlertBook
from trimkeeper.live.bookkeeping import Bookkeeper
from trimkeeper.live.clock import Downtime, TimeOfDay
from trimkeeper.live.crew_actions import CrewActions
from trimkeeper.live.estimation import needs
from trimkeeper.live.pipeline import Pipeline
from trimkeeper.live.planning.solver import Solver, Worker
from trimkeeper.live.sensing.instruments import Instruments, Sources
from trimkeeper.live.sensing.measurements import Measurements
from trimkeeper.live.sensing.source_watch import SourceWatch
from trimkeeper.live.stored_state.restoring import RestoredState
from trimkeeper.live.stored_state.state_writer import StateWriter
from trimkeeper.live.weather_share import WeatherShare
from trimkeeper.records import Event, Frame, Problems, utc_time
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Reading

VALID_CYCLES = 5
CONDITION_INVALID = Reason.CONDITION_INVALID.value
STATE_UNREADABLE = "state_unreadable"
NOT_SAVED = (
    "the log cannot be opened, so nothing can be saved; "
    "try again when the alarm for the log has ended"
)
_SLOW_CHECKS_S = 5.0
# After these events the state is stored at once.
_CREW_EVENTS = ("condition", "plan", "sensor")


class Loop:
    """`restored` is what the last run stored; `sources` are in order of preference.

    Trials are made only with a `worker` for their analysis. The `officer_can_answer` if a plan can
    be started and declined, on the display or by MQTT.
    """

    def __init__(
        self,
        ship: Ship,
        sources: Sources,
        solver: Solver,
        smoothing: Smoothing,
        settings: AdviceSettings,
        restored: RestoredState,
        cycle_s: float = 1.0,
        wiring: str = "",
        worker: Worker | None = None,
        *,
        officer_can_answer: bool = False,
    ) -> None:
        state = restored.state
        self.restored = restored
        self._smoothing = smoothing
        self._cycle_s = cycle_s
        self._stall_s = max(smoothing.stale_s, 3 * cycle_s)
        self.instruments = Instruments(ship, smoothing, sources)
        self._events: list[Event] = []
        self._pipeline = Pipeline(
            ship,
            self.instruments,
            solver,
            worker,
            smoothing,
            settings,
            state,
            self.note,
            officer_can_answer=officer_can_answer,
        )
        self.reference = self._pipeline.reference
        self.estimator = self._pipeline.estimator
        self.senses = self._pipeline.senses
        self.plans = self._pipeline.plans
        self.trials = self._pipeline.trials
        self.alerts = AlertBook(ship.name, state.alarms)
        self.crew = CrewActions(self._pipeline, state, self.alerts, self.note)
        self._books = Bookkeeper(self.reference, self.instruments, self._stall_s, state.voyage)
        self._sources = SourceWatch(self.instruments, state.sources, wiring, smoothing.stale_s)
        self._state_writer = StateWriter(state)
        self._time = TimeOfDay(state.day * 86400)
        self._downtime = Downtime(
            state.baseline.clocks.utc_s, smoothing.stale_s, 60 * settings.port_stay_min
        )
        self._weather = WeatherShare()
        self._advice: Advice | None = None
        self._started_s = math.nan
        self._slow_problems: Problems = {}
        self._slow_checks_s = -math.inf
        if restored.condition_is_lost:
            self.plans.distrust_stored_plan()
        if "baseline" in restored.losses:
            self.crew.rebuild_from_last_entries()

    def feed(self, source: str, now_s: float, readings: list[Reading]) -> None:
        self.instruments.add(source, now_s, readings)
        for reading in readings:
            if reading.quantity == "utc_s":
                self._time.gnss(now_s, reading.value)

    def note(self, event: Event) -> None:
        self._events.append(event)

    def tick(
        self, now_s: float, system_utc_s: float, problems: Problems, stopping: bool = False
    ) -> Frame:
        """One cycle. `problems` are those of the sources and outputs."""
        if math.isnan(self._started_s):
            self._started_s = now_s
            self._distrust_old_entries()
        utc_s, doubtful = self._time.utc_s(now_s, system_utc_s)
        time, last = utc_time(utc_s), self._advice
        if missed_s := self._downtime.more_s(now_s - self._started_s, utc_s):
            self._pipeline.outage(missed_s)
        self.reference.utc_s = utc_s
        self.crew.expire_fair_weather()
        measurements = self.senses.measure(now_s)
        advice = self._pipeline.advise(measurements, self._stall_s, self._why_no_plan(problems))
        self._advice = advice = structs.replace(
            advice,
            time=time,
            valid_until=utc_time(utc_s + VALID_CYCLES * self._cycle_s),
            flags=(*advice.flags, "time_doubtful") if doubtful else advice.flags,
            weather=self._weather.now if advice.current and "in_port" not in advice.flags else None,
        )
        frame = Frame(time, advice, events=self._events, plans=self.plans.changes)
        if last is None or (last.status, last.reason) != (advice.status, advice.reason):
            frame.events.append(
                Event("status", advice.reason or advice.status, advice.detail or "")
            )
        self._books.enter(measurements, frame, self.estimator.floating, doubtful, stopping)
        if frame.sample:
            self._weather.add(self.reference.ship, now_s, frame.sample)
        self._pipeline.follow_trials(frame)
        self._events, self.plans.changes = [], []
        self.alerts.enter(frame, problems | self._problems(measurements, advice, doubtful))
        if frame.sample or frame.events or frame.plans:
            self.restored.state.day = int(self._time.latest_s // 86400)
            if self._downtime.settled:
                self.reference.record.clocks.utc_s = utc_s
            declared = any(event.kind in _CREW_EVENTS for event in frame.events)
            frame.state = self._state_writer.parts_if_due(
                now_s, urgent=stopping or declared or bool(frame.plans)
            )
        return frame

    def _distrust_old_entries(self) -> None:
        """If the stored condition is lost or not yet read, all entries are used for trim advice,
        but not for plans.
        """
        if self.restored.log_was_opened and not self.restored.condition_is_lost:
            return
        self.reference.doubt_all(Reason.STATE_LOST)
        if "declared" in self.restored.losses:
            # A GM may have been entered, of which no trace is left.
            self.reference.ask_for_gm(Reason.STATE_LOST)

    def _why_no_plan(self, problems: Problems) -> Causes:
        if not self.restored.log_was_opened:
            return (because(Reason.LOG_NOT_OPEN),)
        if CONDITION_INVALID in problems:
            return (because(Reason.CONDITION_INVALID),)
        return ()

    def _problems(self, measurements: Measurements, advice: Advice, doubtful: bool) -> Problems:
        now_s = measurements.now_s
        starting = now_s - self._started_s <= self._smoothing.stale_s
        if now_s >= self._slow_checks_s:
            self._slow_checks_s = now_s + min(_SLOW_CHECKS_S, self._smoothing.window_s)
            self._slow_problems = self.senses.senders.review(now_s) | self._sources.problems(now_s)
            silent_before = () if measurements.is_starting else self.reference.silent_tanks
            known = dict.fromkeys((*self.instruments.gauged_tanks, *silent_before))
            silent = [name for name in known if not self.instruments.best(f"tank_t:{name}", now_s)]
            if silent and measurements.use.allows("tank_gauges", 0.0):
                message = (
                    f"No fresh level for {', '.join(silent)}: "
                    "left out of plans until one is declared."
                )
                self._slow_problems["tank_gauge_silent"] = ("warning", message)
        problems = self._slow_problems | self._pipeline.problems()
        if not self.restored.log_was_opened:
            # No entry can be saved just now, so none is asked for.
            problems = {
                name: problem for name, problem in problems.items() if name not in needs.ALERTS
            }
        # In port, a ship without gauges is only asked for its draughts.
        lacks_draughts = advice.reason == Reason.NO_DRAUGHT
        routine = lacks_draughts and self.estimator.present.needs and measurements.is_stopped
        priority = priority_of(advice.reason)
        if advice.reason and priority and not (starting or routine):
            problems[advice.reason] = (priority, advice.detail or "")
        if doubtful:
            problems["time_doubtful"] = (
                "warning",
                "The computer's clock, GNSS and the log disagree about the time.",
            )
        return problems | self._lost_state_alarm(now_s)

    def _lost_state_alarm(self, now_s: float) -> Problems:
        """Raise the alarm in the first cycle.

        It reports an event, so it lasts only until it is acknowledged.
        """
        is_first_cycle = now_s == self._started_s
        if is_first_cycle and self.restored.losses:
            return {STATE_UNREADABLE: ("alarm", self.restored.loss_message)}
        for alarm in self.alerts.unacknowledged:
            if alarm.name == STATE_UNREADABLE:
                return {STATE_UNREADABLE: ("alarm", alarm.message)}
        return {}
