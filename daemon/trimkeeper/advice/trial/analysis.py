"""What the trials so far show, and which trial to offer next."""

from dataclasses import replace

import numpy as np

from trimkeeper.advice.assessment import assess
from trimkeeper.advice.ballast.pumping import Pumping, changes_of_t, pump_kg_per_t, pumping_h
from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.documents import Plan
from trimkeeper.advice.plans import decide, leg_to
from trimkeeper.advice.trial.belief import Belief
from trimkeeper.advice.trial.choice import trim_to_try
from trimkeeper.advice.trial.comparison import (
    HOLD_S,
    LEAST_STEP_M,
    SETTLE_S,
    OperatingPoint,
    Trial,
    measurements,
)
from trimkeeper.advice.trial.documents import Offer
from trimkeeper.advice.trial.findings import Findings
from trimkeeper.advice.trial.legs import Leg, reversed_steps
from trimkeeper.advice.trial.question import Analysis, Proposal, Question
from trimkeeper.advice.trial.statements import evidence_of, result_of
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.model import Ship

_TRIMS_WEIGHED = 25
_NO_WATER = (
    f"No transfer within the limits changes her trim by {LEAST_STEP_M:g} m and can be pumped back."
)


def answer(question: Question) -> Analysis:
    trials, place = question.trials, question.place
    found = measurements(trials, [question.quiet.at(trial.spacing_s) for trial in trials])
    findings = Findings(question.folder_ship, found)
    belief, here = findings.belief, place and findings.at(place)
    on_curve: list[float | None] = [None] * len(found)
    if here:
        starts = belief.curve(
            here.place, np.array([trial.from_m for trial in trials]), here.against_m
        ).percent
        for near in np.flatnonzero(belief.distances(here.place) <= 1):
            on_curve[near] = starts[near] + found[near].percent
    analysis = Analysis(
        tuple(map(result_of, found, on_curve)),
        evidence_of(here) if here else None,
        findings.table(),
    )
    if place is None or question.request is None:
        return analysis
    try:
        proposal = _proposal(question, belief, place, question.request)
    except SolverFailed:
        proposal = "The planner found no trial in its time."
    return (
        replace(analysis, no_trial=proposal)
        if isinstance(proposal, str)
        else replace(analysis, proposal=proposal)
    )


def _there_and_back(
    ship: Ship, request: Request, trim_m: float
) -> tuple[list[Pumping], Plan] | None:
    """The way out that ends nearest to this trim, of those whose way back passes
    every check too.
    """
    for decision, plan in leg_to(ship, replace(request, leg=Leg(trim_m))):
        there = request.loading.with_levels(
            ship, request.loading.levels_t + changes_of_t(ship, decision.pumping)
        )
        way_back = Decision(reversed_steps(decision.pumping), purpose="trial")
        back, failing = assess(ship, replace(request, loading=there), way_back)
        if back and not failing:
            return decision.pumping, plan
    return None


def _spacing_s(pumping_hours: float) -> float:
    return HOLD_S + SETTLE_S + 3600 * pumping_hours


def _proposal(
    question: Question, belief: Belief, place: OperatingPoint, request: Request
) -> Proposal | str:
    """Or else why there is none."""
    ship, now_m = question.ship, request.loading.afloat(question.ship).trim_m
    furthest = {now_m: 0.0}
    for end_m in ship.power.trims_m[[0, -1]].tolist():
        if way := _there_and_back(ship, request, end_m):
            furthest[way[1].result.trim_m] = pumping_h(ship, way[0])
    ends_m, hours = zip(*sorted(furthest.items()), strict=True)
    trims_m = np.linspace(ends_m[0], ends_m[-1], _TRIMS_WEIGHED)
    if np.abs(trims_m - now_m).max() < LEAST_STEP_M:
        return _NO_WATER
    spacings_s = [_spacing_s(each) for each in np.interp(trims_m, ends_m, hours).tolist()]
    blanks = [
        Trial(0, place.speed_kn, place.displacement_t, (0, 0, 0), 0.5, s, HOLD_S, (0, 0, 0, 0))
        for s in spacings_s
    ]
    errors = [
        each.error
        for each in measurements(blanks, [question.quiet.at(each) for each in spacings_s])
    ]
    wanted_m = trim_to_try(belief, place, now_m, trims_m, np.array(errors))
    if wanted_m is None:
        return "At this speed and draught, another trial would teach too little."
    way = _there_and_back(ship, request, wanted_m)
    if way is None or abs(way[1].result.trim_m - now_m) < 0.8 * LEAST_STEP_M:
        return _NO_WATER
    steps, plan = way
    away_h, trim_m = _spacing_s(pumping_h(ship, steps)) / 3600, plan.result.trim_m
    whole_h = 2 * away_h + HOLD_S / 3600
    if not _time_for(ship, request, whole_h):
        return f"The passage is too short for a trial of {whole_h:.1f} h."
    dearer = max(float(belief.curve(place, np.array([trim_m]), now_m).percent[0]) / 100, 0.0)
    fuel_kg = (
        2 * sum(step.tonnes for step in steps) * pump_kg_per_t(ship)
        + dearer * (plan.result.fuel_kg_h or 0.0) * away_h
    )
    price = ship.spec.fuel.price_per_t
    offer = Offer(
        id=0,
        from_trim_m=round(now_m, 2) + 0.0,
        trim_m=round(trim_m, 2) + 0.0,
        operations=plan.operations,
        minutes=round(60 * whole_h),
        fuel_kg=round(fuel_kg, 1),
        cost=None if price is None else round(fuel_kg / 1000 * price, 1),
    )
    return Proposal(offer, steps)


def _time_for(ship: Ship, request: Request, trial_h: float) -> bool:
    """Before she arrives, and before any pumping back for the arrival is due."""
    condition = request.condition
    if condition.passage_h is None:
        return True
    back = decide(ship, replace(request, leg=Leg())) if condition.arrival.limited else Decision()
    needed_h = (
        trial_h + pumping_h(ship, [*back.back, *back.pumping]) + ship.spec.plans.arrival_reserve_h
    )
    return needed_h < condition.passage_h
