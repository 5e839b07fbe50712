"""Offers a trial when one is possible, takes the officer's answers on trials and tables, and reports their state."""

from collections.abc import Callable
from datetime import datetime

import msgspec
from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.comparison import OperatingPoint, Trial
from trimkeeper.advice.trial.documents import Offer, Table, Trials
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.advice.trial.question import Question
from trimkeeper.errors import InputError
from trimkeeper.live.adviser import Adviser
from trimkeeper.live.planning.solver import Worker
from trimkeeper.live.stored_state.persisted_state import PersistedState
from trimkeeper.live.trials.analyst import Analyst
from trimkeeper.live.trials.steadiness import Steadiness
from trimkeeper.live.trials.tables import Tables
from trimkeeper.live.trials.trial_runner import TrialRunner
from trimkeeper.live.trials.trial_state import ActiveTrial
from trimkeeper.outputs import trial_words
from trimkeeper.outputs.display.requests import TrialOrder
from trimkeeper.records import Event, Frame, Problems
from trimkeeper.ship.model import Ship

_RESULTS_SHOWN = 40
_METER_SILENT_S = 600.0
_BARRING_FLAGS = {
    "in_port": "A trial is made at sea.",
    "heavy_weather": "There is too much wind or sea for a trial.",
    "running_trim_unknown": "A trial waits until her running trim is learnt, at a departure or an arrival.",
}


class TrialManager:
    """Without a `worker`, as in a replay or while the log cannot be opened, no trial is made."""

    def __init__(
        self,
        ship: Ship,
        adviser: Adviser,
        worker: Worker | None,
        persisted: PersistedState,
        note: Callable[[Event], None],
    ) -> None:
        self._adviser, self._reference, self._plans = adviser, adviser.reference, adviser.plans
        self._record, self._note, self._started_s = persisted.trialling, note, adviser.reference.time_s
        self._tables = Tables(ship, self._reference, persisted, note)
        self._steadiness = Steadiness(self._record)
        self._analyst = Analyst(worker) if worker else None
        self._runner: TrialRunner | None = None
        self._question: Question | None = None
        self._obstacle: str | None = None
        self._shown: Trials | None = None
        self._has_changed = True
        self._logged = self._tables.made
        if running := self._record.running:
            self._runner = TrialRunner(running, self._reference, self._plans, self._steadiness, note)
            self._plans.leg = self._runner.leg

    def problems(self) -> Problems:
        return self._tables.problems | (self._analyst.problems if self._analyst else {})

    def outage(self, seconds: float) -> None:
        """The daemon was not running for this long, which the reference condition's clock does not count."""
        if running := self._record.running:
            running.age(seconds, self._started_s)

    def obey(self, order: TrialOrder, origin: str) -> None:
        """What the officer says. Raises InputError."""
        if order.order == "begin":
            self._begin(order.id, origin)
        elif order.order in ("way_back", "leave"):
            if self._runner is None or self._runner.record.offer.id != order.id:
                raise InputError("that trial is not under way")
            if order.order == "leave":
                self._runner.end("The officer left the water where it is.")
            else:
                self._runner.give_up("The officer asked for the way back.")
        elif order.order == "accept_table":
            if (table := self._table_on_offer()) is None or table.trials != order.id:
                raise InputError("that table is no longer on offer; look again")
            self._tables.use(table, origin)
        elif self._tables.in_use is None:
            raise InputError("the folder's table is in use already")
        else:
            self._tables.use(None, origin)
        self._changed()

    def _begin(self, offer_id: int, origin: str) -> None:
        offer, request = self._offer(), self._plans.request
        if offer is None or offer.id != offer_id or request is None or self._plans.pumping:
            raise InputError("that trial is no longer on offer; look again")
        assert self._analyst and self._analyst.analysis.proposal
        steps, tanks = self._analyst.analysis.proposal.steps, self._reference.ship.tanks
        home_t = {tanks.names[tank]: float(request.loading.levels_t[tank]) for step in steps for tank in step.tanks}
        self._record.running = running = ActiveTrial(offer, steps, tanks.names, home_t, self._reference.time_s)
        self._note(Event("trial", "accepted", f"{origin}: {trial_words.offer(offer, self._currency)}"))
        self._runner = TrialRunner(running, self._reference, self._plans, self._steadiness, self._note)
        self._plans.serve(self._runner.leg)

    def _changed(self) -> None:
        self._has_changed = True
        self._adviser.review_soon()

    def follow(self, frame: Frame) -> None:
        """Each cycle. Puts the document in the frame when it has changed."""
        if self._analyst is None:
            return
        reference, runner, sample = self._reference, self._runner, frame.sample
        block = self._steadiness.add(reference.ship, reference.time_s, sample) if sample else None
        if runner and not runner.over:
            stage = runner.record.stage
            runner.follow_plans(frame)
            if sample and not runner.over and stage == runner.record.stage:
                runner.follow(sample, frame.advice, block)
            if stage != runner.record.stage:
                self._changed()
        if runner and runner.over:
            self._finish(runner.result, frame.time)
        if sample or frame.plans or self._has_changed:
            self._review(self._analyst, frame.advice)
            document = self._document(self._analyst, frame)
            if self._shown is None or document != structs.replace(self._shown, time=frame.time):
                frame.trials = self._shown = document
            self._has_changed = False

    def _finish(self, trial: Trial | None, time: datetime) -> None:
        if trial:
            utc_s = round(time.timestamp() - (self._reference.time_s - trial.time_s))
            trial = structs.replace(trial, time_s=utc_s, displacement_t=self._in_table_water_t(trial.displacement_t))
            self._tables.add(trial)
            self._note(Event("trial", "completed", msgspec.json.encode(trial).decode()))
        self._record.running = self._runner = None
        self._plans.serve(None)
        self._changed()

    def _in_table_water_t(self, displacement_t: float) -> float:
        table, here = (ship.spec.tables for ship in (self._tables.folder_ship, self._reference.ship))
        return round(displacement_t * table.water_density_t_m3 / here.water_density_t_m3, 1)

    def _review(self, analyst: Analyst, advice: Advice) -> None:
        self._obstacle, place = self._obstacle_to(advice), None
        if advice.current and advice.speed_kn and advice.displacement_t:
            place = OperatingPoint(advice.speed_kn, self._in_table_water_t(advice.displacement_t))
        request = None if self._obstacle else self._plans.request
        tables, ship = self._tables, self._adviser.tracker.ship
        self._question = Question(tables.folder_ship, ship, tables.trials, self._record.quiet, place, request)
        if analyst.review(self._reference.time_s, self._question):
            self._record.last_id += analyst.analysis.proposal is not None
            if self._logged < tables.made and analyst.has_all_trials(self._question):
                self._logged = tables.made
                self._note(Event("trial", "result", trial_words.result(analyst.analysis.results[-1])))

    def _obstacle_to(self, advice: Advice) -> str | None:
        """Why no trial can be offered just now."""
        ship = self._reference.ship
        if self._runner:
            return "A trial is under way."
        if not ship.tanks.names or ship.spec.pump is None:
            return "A trial needs tanks and a pump in the ship's folder."
        if advice.current is None:
            return f"A trial waits for advice. {advice.detail}"
        if barring := [why for flag, why in _BARRING_FLAGS.items() if flag in advice.flags]:
            return barring[0]
        if self._reference.time_s - self._steadiness.metered_s > _METER_SILENT_S:
            return "A trial needs a shaft-power or fuel meter, and none is heard."
        if advice.broken_limits or (advice.plan and advice.plan.purpose != "saving"):
            return "A limit, or the arrival, comes before a trial."
        if self._plans.pumping:
            return "A trial waits until the pumping is over."
        if not self._plans.can_plan:
            return f"A trial needs a plan. {advice.no_plan or 'Enter the contents of the tanks.'}"
        return self._steadiness.obstacle(ship)

    @property
    def _currency(self) -> str:
        return self._reference.ship.spec.fuel.currency

    def _offer(self) -> Offer | None:
        if self._runner or not (self._analyst and self._question and self._analyst.has_offer(self._question)):
            return None
        proposal = self._analyst.analysis.proposal
        return structs.replace(proposal.offer, id=self._record.last_id) if proposal else None

    def _table_on_offer(self) -> MeasuredTable | None:
        if not (self._analyst and self._question and self._analyst.has_all_trials(self._question)):
            return None
        table, in_use = self._analyst.analysis.table, self._tables.in_use
        if table is None or (in_use and in_use.trials == self._tables.made):
            return None
        return structs.replace(table, trials=self._tables.made)

    def _document(self, analyst: Analyst, frame: Frame) -> Trials:
        assert self._question is not None
        analysis, offer, runner = analyst.analysis, self._offer(), self._runner
        under_way, here = runner.document if runner else None, analyst.has_place(self._question)
        if runner and under_way:
            hold = runner.hold
            message = trial_words.hold(under_way, hold.course) if hold else trial_words.leg(under_way, frame.advice)
        elif offer:
            message = trial_words.offer(offer, self._currency)
        elif analyst.has_offer(self._question) and analysis.no_trial:
            message = analysis.no_trial
        else:
            message = self._obstacle or "Working out the next trial."
        results = (
            structs.replace(
                each, message=trial_words.result(each), on_curve_percent=each.on_curve_percent if here else None
            )
            for each in analysis.results[-_RESULTS_SHOWN:]
        )
        evidence, in_use, on_offer = analysis.evidence if here else None, self._tables.in_use, self._table_on_offer()
        table = Table(in_use=in_use.trials if in_use else None, on_offer=on_offer.trials if on_offer else None)
        return Trials(
            ship=frame.advice.ship,
            time=frame.time,
            message=message,
            offer=offer,
            under_way=under_way,
            results=tuple(results),
            evidence=evidence and structs.replace(evidence, message=trial_words.evidence(evidence)),
            table=structs.replace(table, message=trial_words.table(table)),
        )
