"""Offers a trial when one is possible, takes the officer's answers on trials and tables, and
reports their state.
"""

from collections.abc import Callable
from datetime import datetime

import msgspec
from msgspec import structs

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.comparison import OperatingPoint, Trial
from trimkeeper.advice.trial.documents import Offer, Table, Trials
from trimkeeper.advice.trial.legs import Leg
from trimkeeper.advice.trial.measured_table import MeasuredTable
from trimkeeper.advice.trial.question import Question
from trimkeeper.errors import InputError
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.feedback import Feedback, ReviewWanted, TrialNeeds, TrialsMeasured
from trimkeeper.live.planning.plan_lifecycle import PlanStatus
from trimkeeper.live.planning.solver import Worker
from trimkeeper.live.trials.analyst import Analyst
from trimkeeper.live.trials.steadiness import Steadiness
from trimkeeper.live.trials.tables import Tables
from trimkeeper.live.trials.trial_runner import TrialRunner
from trimkeeper.live.trials.trial_state import ActiveTrial, TrialResults, TrialState
from trimkeeper.outputs import trial_words
from trimkeeper.outputs.display.requests import TrialOrder
from trimkeeper.records import Event, Frame, Problems
from trimkeeper.ship.model import Ship

_RESULTS_SHOWN = 40
_METER_SILENT_S = 600.0
_BARRING_FLAGS = {
    "in_port": "A trial is made at sea.",
    "heavy_weather": "There is too much wind or sea for a trial.",
}


class TrialManager:
    """Without a `worker`, as in a replay or while the log cannot be opened, no trial is made."""

    def __init__(
        self,
        ship: Ship,
        time_s: float,
        worker: Worker | None,
        record: TrialState,
        results: TrialResults,
        note: Callable[[Event], None],
    ) -> None:
        self._record = record
        self._note = note
        self._started_s = time_s
        self._feedback: list[Feedback] = []
        self._tables = Tables(ship, results, note, self._feedback)
        self._steadiness = Steadiness(self._record)
        self._analyst = Analyst(worker) if worker else None
        self._runner: TrialRunner | None = None
        self._question: Question | None = None
        self._obstacle: str | None = None
        self._shown: Trials | None = None
        self._unaccepted: MeasuredTable | None = None
        self._has_changed = True
        self._logged = self._tables.made
        if running := self._record.running:
            self._runner = TrialRunner(
                running, ship, time_s, self._steadiness, note, self._feedback
            )

    @property
    def leg(self) -> Leg | None:
        return self._runner.leg if self._runner else None

    def take_feedback(self) -> list[Feedback]:
        events = self._feedback.copy()
        self._feedback.clear()
        return events

    def problems(self) -> Problems:
        return self._tables.problems | (self._analyst.problems if self._analyst else {})

    def outage(self, seconds: float) -> None:
        """The daemon was not running for this long, which the reference condition's clock does not
        count.
        """
        if running := self._record.running:
            running.age(seconds, self._started_s)

    def obey(
        self, order: TrialOrder, origin: str, known: KnownCondition, plans: PlanStatus
    ) -> None:
        """What the officer says. Raises InputError."""
        if self._runner:
            self._runner.time_s = known.time_s
        if order.order == "begin":
            self._begin(order.id, origin, known, plans)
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

    def _begin(self, offer_id: int, origin: str, known: KnownCondition, plans: PlanStatus) -> None:
        offer, request = self._offer(), plans.request
        if offer is None or offer.id != offer_id or request is None or plans.is_pumping:
            raise InputError("that trial is no longer on offer; look again")
        assert self._analyst and self._analyst.analysis.proposal
        steps, tanks = self._analyst.analysis.proposal.steps, known.ship.tanks
        home_t = {
            tanks.names[tank]: float(request.loading.levels_t[tank])
            for step in steps
            for tank in step.tanks
        }
        self._record.running = running = ActiveTrial(
            offer, steps, tanks.names, home_t, known.time_s
        )
        self._note(
            Event("trial", "accepted", f"{origin}: {trial_words.offer(offer, self._currency)}")
        )
        self._runner = TrialRunner(
            running, known.ship, known.time_s, self._steadiness, self._note, self._feedback
        )
        self._feedback.append(TrialNeeds(self._runner.leg))

    def _changed(self) -> None:
        self._has_changed = True
        self._feedback.append(ReviewWanted())

    def has_news(self, frame: Frame) -> bool:
        """Whether `advance` and `report` have anything to do in this cycle."""
        return self._analyst is not None and bool(
            self._runner or frame.sample or frame.plans or self._has_changed
        )

    def advance(self, frame: Frame, known: KnownCondition, plans: PlanStatus) -> None:
        """Lead the trial that is under way on to its next stage, or to its end."""
        runner, sample = self._runner, frame.sample
        block = self._steadiness.add(known.ship, known.time_s, sample) if sample else None
        if runner and not runner.over:
            runner.time_s = known.time_s
            stage = runner.record.stage
            runner.follow_plans(frame)
            if sample and not runner.over and stage == runner.record.stage:
                runner.follow(known, sample, frame.advice, block, is_idle=plans.is_idle)
            if stage != runner.record.stage:
                self._changed()
        if runner and runner.over:
            self._finish(runner.result, frame.time, known)

    def report(self, frame: Frame, known: KnownCondition, plans: PlanStatus, ship: Ship) -> None:
        """Look for the next trial, and put the document in the frame if it has changed.

        `ship` is as it sails now.
        """
        if self._analyst is None or not (frame.sample or frame.plans or self._has_changed):
            return
        self._review(self._analyst, frame.advice, known, plans, ship)
        self._tell_of_measured_table()
        document = self._document(self._analyst, frame)
        if self._shown is None or document != structs.replace(self._shown, time=frame.time):
            frame.trials = self._shown = document
        self._has_changed = False

    def _tell_of_measured_table(self) -> None:
        """No plan may go against the trials, even before the officer has accepted their table."""
        assert self._analyst is not None
        in_use = self._tables.in_use
        is_accepted = in_use is not None and in_use.trials == self._tables.made
        table = None if is_accepted else self._analyst.analysis.table
        if table != self._unaccepted:
            self._unaccepted = table
            self._feedback.append(
                TrialsMeasured(table.applied_to(self._tables.folder_ship) if table else None)
            )

    def _finish(self, trial: Trial | None, time: datetime, known: KnownCondition) -> None:
        if trial:
            utc_s = round(time.timestamp() - (known.time_s - trial.time_s))
            trial = structs.replace(
                trial,
                time_s=utc_s,
                displacement_t=self._in_table_water_t(known, trial.displacement_t),
            )
            self._tables.add(trial)
            self._note(Event("trial", "completed", msgspec.json.encode(trial).decode()))
        self._record.running = self._runner = None
        self._feedback.append(TrialNeeds(None))
        self._changed()

    def _in_table_water_t(self, known: KnownCondition, displacement_t: float) -> float:
        table, here = (ship.spec.tables for ship in (self._tables.folder_ship, known.ship))
        return round(displacement_t * table.water_density_t_m3 / here.water_density_t_m3, 1)

    def _review(
        self, analyst: Analyst, advice: Advice, known: KnownCondition, plans: PlanStatus, ship: Ship
    ) -> None:
        self._obstacle, place = self._obstacle_to(advice, known, plans), None
        if advice.current and advice.speed_kn and advice.displacement_t:
            place = OperatingPoint(
                advice.speed_kn, self._in_table_water_t(known, advice.displacement_t)
            )
        request = None if self._obstacle else plans.request
        tables = self._tables
        self._question = Question(
            tables.folder_ship, ship, tables.trials, self._record.quiet, place, request
        )
        if analyst.review(known.time_s, self._question):
            self._record.last_id += analyst.analysis.proposal is not None
            if self._logged < tables.made and analyst.has_all_trials(self._question):
                self._logged = tables.made
                self._note(
                    Event("trial", "result", trial_words.result(analyst.analysis.results[-1]))
                )

    def _obstacle_to(self, advice: Advice, known: KnownCondition, plans: PlanStatus) -> str | None:
        """Why no trial can be offered just now."""
        ship = known.ship
        if self._runner:
            return "A trial is under way."
        if not ship.tanks.names or ship.spec.pump is None:
            return "A trial needs tanks and a pump in the ship's folder."
        if advice.current is None:
            return f"A trial waits for advice. {advice.detail}"
        if barring := [why for flag, why in _BARRING_FLAGS.items() if flag in advice.flags]:
            return barring[0]
        if known.time_s - self._steadiness.metered_s > _METER_SILENT_S:
            return "A trial needs a shaft-power or fuel meter, and none is heard."
        if advice.broken_limits or (advice.plan and advice.plan.purpose != "saving"):
            return "A limit, or the arrival, comes before a trial."
        if plans.is_pumping:
            return "A trial waits until the pumping is over."
        if not plans.can_plan:
            return f"A trial needs a plan. {advice.no_plan or 'Enter the contents of the tanks.'}"
        return self._steadiness.obstacle(ship)

    @property
    def _currency(self) -> str:
        return self._tables.folder_ship.spec.fuel.currency

    def _offer(self) -> Offer | None:
        if self._runner or not (
            self._analyst and self._question and self._analyst.has_offer(self._question)
        ):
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
            message = (
                trial_words.hold(under_way, hold.course)
                if hold
                else trial_words.leg(under_way, frame.advice)
            )
        elif offer:
            message = trial_words.offer(offer, self._currency)
        elif analyst.has_offer(self._question) and analysis.no_trial:
            message = analysis.no_trial
        else:
            message = self._obstacle or "Working out the next trial."
        results = (
            structs.replace(
                each,
                message=trial_words.result(each),
                on_curve_percent=each.on_curve_percent if here else None,
            )
            for each in analysis.results[-_RESULTS_SHOWN:]
        )
        evidence, in_use, on_offer = (
            analysis.evidence if here else None,
            self._tables.in_use,
            self._table_on_offer(),
        )
        table = Table(
            in_use=in_use.trials if in_use else None, on_offer=on_offer.trials if on_offer else None
        )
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
