"""From a cargo list to the stowage document."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import msgspec
import numpy as np
from msgspec import structs

from trimkeeper.advice import outcome
from trimkeeper.advice.assumptions import assumptions
from trimkeeper.advice.ballast.pumping import operations_of
from trimkeeper.advice.check_words import CHECKS, STACK_CHECKS, completed
from trimkeeper.advice.decision import Request
from trimkeeper.advice.documents import (
    Check,
    Document,
    Operation,
    Point,
    Result,
    Saving,
    Step,
    TankChange,
)
from trimkeeper.advice.floating_model import Goal
from trimkeeper.advice.operations import pumping_operation, pumping_step, tank_changes
from trimkeeper.advice.plan_needs import missing_for_any_plan
from trimkeeper.advice.reasons import text_of
from trimkeeper.advice.stowage.stower import Stowed, Stower, Unstowable
from trimkeeper.advice.trim import advise_trim, point, saving
from trimkeeper.errors import InputError
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Ballast, Condition
from trimkeeper.ship.entered_loading import from_condition
from trimkeeper.ship.limits import OWN_CENTRES, criteria
from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, Loading
from trimkeeper.ship.model import Evidence, Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.ship.stowage import Stowage
from trimkeeper.ship.uncertainty import NO_DOUBT
from trimkeeper.ship.unknown_inputs import tanks_to_enter


class Placement(Document, frozen=True, kw_only=True):
    id: str
    bay: int
    row: int
    tier: int
    weight_t: float
    length_ft: int
    height_m: float
    reefer: bool
    dangerous: bool
    locked: bool
    port: str
    handling: str = ""


class LeftAshore(Document, frozen=True, kw_only=True):
    id: str
    weight_t: float
    reason: str


class StowPlan(Document, frozen=True, kw_only=True):
    """`placements` and `left_ashore` are the cargo list; `aboard` are the condition's boxes, which
    stay.

    `saving` is against even keel, and `gap_percent` how far the fuel lies above the solver's bound.
    `operations`, `steps` and `tanks` are as in a plan: the ballast that the result and the checks
    count on.
    """

    schema: int = 1
    ship: str
    speed_kn: float
    flags: tuple[str, ...]
    placements: tuple[Placement, ...]
    aboard: tuple[Placement, ...]
    left_ashore: tuple[LeftAshore, ...]
    result: Result
    even_keel: Point | None
    saving: Saving | None
    checks: tuple[Check, ...]
    overstowed: int
    gap_percent: float | None
    evidence: Evidence | None = None
    operations: tuple[Operation, ...] = ()
    steps: tuple[Step, ...] = ()
    tanks: tuple[TankChange, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def placements(stowage: Stowage, indices: range) -> tuple[Placement, ...]:
    """In an order in which they can be loaded: by tier, so holds before decks."""
    found = []
    for index in indices:
        if index in stowage.where:
            box, (bay, row, tier) = (
                stowage.boxes[index],
                stowage.slots.position(stowage.where[index]),
            )
            found.append(
                msgspec.convert(
                    structs.replace(box, bay=bay, row=row, tier=tier),
                    Placement,
                    from_attributes=True,
                )
            )
    return tuple(sorted(found, key=lambda placed: (placed.tier, placed.bay, placed.row)))


def stow_boxes(
    ship: Ship,
    goal: Goal,
    condition: Condition,
    cargo: Sequence[Box],
    seconds: float,
    progress: Callable[[str], None],
) -> StowPlan:
    """Raises InputError where there is no stowage."""
    ship = ship.in_water(condition.water_density_t_m3)
    if condition.heavy_weather:
        ship = ship.in_heavy_weather
    first_listed = len(condition.box)
    condition = structs.replace(condition, box=(*condition.box, *cargo))
    why_no_ballast = text_of(missing_for_any_plan(ship, _loading(ship, condition)))
    if not (ship.slots and ship.slots.assumed):
        return _stow(
            ship, goal, condition, first_listed, seconds, progress, why_no_ballast=why_no_ballast
        )
    # Assumed centres are a better guide than none, but prove nothing.
    steered = replace(ship, slots=replace(ship.slots, assumed=False))
    also_missing = text_of(missing_for_any_plan(steered, _loading(steered, condition))) or ""
    why_no_ballast = f"A plan needs {OWN_CENTRES}. {also_missing}".strip()
    return _unproven(
        _stow(
            steered, goal, condition, first_listed, seconds, progress, why_no_ballast=why_no_ballast
        )
    )


def _loading(ship: Ship, condition: Condition) -> Loading:
    loading = from_condition(ship, condition)
    if loading is None or loading.stowage is None or np.isnan(loading.sums[[WEIGHT, ALONG]]).any():
        raise InputError(
            "stowing needs boxes, "
            "and a lightship in ship.toml or draughts within the hydrostatic table"
        )
    return replace(loading, may_meet_heavy_weather=condition.heavy_weather is None)


def _stow(
    ship: Ship,
    goal: Goal,
    condition: Condition,
    first_listed: int,
    seconds: float,
    progress: Callable[[str], None],
    *,
    why_no_ballast: str | None,
) -> StowPlan:
    """The boxes from `first_listed` on are the cargo list."""
    speed_kn = goal.speed_kn
    boxes = condition.box
    loading = _loading(ship, condition)
    wanted = [index for index, box in enumerate(boxes) if box.position is None]
    afloat = Afloat(
        float(loading.sums[WEIGHT]) + sum(boxes[index].weight_t for index in wanted), 0.0
    )
    ballast = Ballast(locked=ship.tanks.names) if why_no_ballast else condition.ballast
    hint = f"No ballast is planned. {why_no_ballast}" if why_no_ballast else ""

    # With ballast tanks anywhere from empty to full, no stowage would meet the limits. So it is
    # made for empty tanks, and checked for the worst case.
    tanks_are_missing = bool(tanks_to_enter(ship, loading.missing_tanks))
    guide = replace(loading, doubt=NO_DOUBT) if tanks_are_missing else loading
    try:
        stowed = Stower(ship, goal, guide, wanted, seconds, ballast).stow(progress)
        stowed = replace(stowed, loading=replace(stowed.loading, doubt=loading.doubt))
        plan = _report(ship, speed_kn, loading, stowed, first_listed, condition)
    except Unstowable as failure:
        if failure.args[0]:
            message = f"no stowage meets the limits; what binds: {', '.join(failure.args[0])}"
            raise InputError(f"{message}. {hint}" if hint else message) from None
        outside = advise_trim(ship, Sailing(speed_kn, afloat)).detail
        why = outside or "No stowage brings the trim into the table; use ballast."
        raise InputError(f"no stowage lies within the tables. {why}") from None

    warnings = plan.warnings
    could_need_ballast = plan.left_ashore or any(check.state == "fail" for check in plan.checks)
    if tanks_are_missing:
        warnings += (f"this stowage is for a ship whose other tanks are empty. {hint}",)
    elif hint and could_need_ballast:
        warnings += (hint,)
    sailing = Sailing(speed_kn, afloat, weather_is_known=condition.heavy_weather is not None)
    assumed = assumptions(ship, sailing, stowed.loading, stowed.pumping)
    return structs.replace(plan, warnings=warnings, assumptions=assumed)


def _port_flags(condition: Condition) -> tuple[str, ...]:
    named = {box.port.upper() for box in condition.box if box.port and not box.port.isdecimal()}
    is_assumed = len(named) > 1 and not named <= set(map(str.upper, condition.ports))
    return ("port_order_assumed",) if is_assumed else ()


def _unproven(plan: StowPlan) -> StowPlan:
    checks = (
        structs.replace(check, state="not_checked", lacks=OWN_CENTRES)
        if check.state == "pass" and check.name not in ("displacement", *STACK_CHECKS)
        else check
        for check in plan.checks
    )
    warning = (
        "the slots' centres are assumed, and so are her trim, "
        "stability and strength in this stowage"
    )
    return structs.replace(plan, checks=tuple(checks), warnings=(warning, *plan.warnings))


def _report(
    ship: Ship,
    speed_kn: float,
    start: Loading,
    stowed: Stowed,
    first_listed: int,
    condition: Condition,
) -> StowPlan:
    """The boxes from `first_listed` on are the cargo list."""
    loading, stowage = stowed.loading, stowed.loading.stowage
    result = outcome.result(ship, speed_kn, loading.sums)
    powered = outcome.point_of(ship, speed_kn, loading.sums)
    if stowage is None or result is None or powered is None:
        raise Unstowable([])
    even_keel = point(ship, speed_kn, float(loading.sums[WEIGHT]), 0.0)
    sailing = Sailing(speed_kn, loading.afloat(ship))
    advice = advise_trim(ship, sailing, _port_flags(condition))
    found = criteria(ship, loading, loading.sums[None])
    if arrival := Request(sailing, loading, condition).arrival(ship):
        found += arrival.criteria(
            ship, loading.sums[None], np.array([sailing.afloat.trim_m]), loading.doubt
        )
    checks = completed(ship, loading, outcome.checks(found))
    warnings = [
        *stowage.overloaded(),
        *stowage.handling_warnings(),
        *_still_broken(ship, start, checks),
    ]
    if any(check.name.startswith("arrival") and check.state != "pass" for check in checks):
        warnings.append(
            "this stowage does not keep the arrival's limits; "
            "ask `advise` whether ballast can meet them"
        )
    if stowed.solver_failed:
        warnings.append(
            "the solver gave up on a part of the search; "
            "a longer time limit may give a better stowage"
        )
    return StowPlan(
        ship=ship.name,
        speed_kn=speed_kn,
        flags=advice.flags,
        evidence=advice.evidence,
        placements=placements(stowage, range(first_listed, len(stowage.boxes))),
        aboard=placements(stowage, range(first_listed)),
        left_ashore=tuple(
            LeftAshore(
                id=stowage.boxes[index].id, weight_t=stowage.boxes[index].weight_t, reason=reason
            )
            for index, reason in sorted(stowed.ashore.items())
        ),
        result=result,
        even_keel=even_keel,
        saving=saving(ship, even_keel, powered, "saving_doubted" in advice.flags)
        if even_keel
        else None,
        checks=checks,
        overstowed=len(stowage.overstowed()),
        gap_percent=outcome.gap_percent(powered.fuel_kg_h, stowed.bound_kg_h),
        operations=tuple(pumping_operation(ship, each) for each in operations_of(stowed.pumping)),
        steps=tuple(pumping_step(ship, step) for step in stowed.pumping),
        tanks=tank_changes(ship, start, loading) if stowed.pumping else (),
        warnings=tuple(warnings),
    )


def _still_broken(ship: Ship, start: Loading, checks: tuple[Check, ...]) -> list[str]:
    before = {
        check.name: check.value for check in outcome.broken(criteria(ship, start, start.sums[None]))
    }
    return [
        (
            f"{CHECKS[check.name][0]} was past its limit before loading, "
            f"at {before[check.name]:g}, "
            "and still is"
        )
        for check in checks
        if check.state == "fail" and check.name in before and not check.name.startswith("stack")
    ]
