"""Estimates the present loading from the reference condition and the sensors, and lists what must
be entered.
"""

import math
from dataclasses import dataclass, replace

from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation import heel, height
from trimkeeper.live.estimation.calculated_estimate import CalculatedEstimator
from trimkeeper.live.estimation.cross_check import OtherEstimate
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.needs import Needs, tanks_not_entered
from trimkeeper.live.estimation.observation import Observation, gauge_error_t
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.weights_moved import squat_allowance_t
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import (
    UP,
    WEIGHT,
    Afloat,
    Loading,
    explains,
    floating_sums,
    is_in_the_table,
)
from trimkeeper.ship.uncertainty import Uncertainty
from trimkeeper.ship.unknown_inputs import WhatIsRead, tanks_to_enter, with_unknowns


@dataclass(frozen=True)
class LoadingEstimate:
    loading: Loading | None
    """Without the step under way. What has expired is NaN in it. It is None outside the tables."""
    needs: Needs


class LoadingEstimator:
    def __init__(self, reference: ReferenceCondition, calculated: CalculatedEstimator) -> None:
        self._reference = reference
        self._calculated = calculated

    def asked_for(self) -> Needs:
        """What the reference condition lacks, whether or not it is known how the
        ship floats now.
        """
        reference = self._reference
        facts = reference.record.facts
        needs: dict[str, Reason] = {}
        if "gm" in facts and facts["gm"].expired:
            needs["gm"] = facts["gm"].expired
        cargo = facts["cargo"]
        if (why := cargo.expired or cargo.doubted) and reference.condition.lists_cargo:
            needs["cargo"] = why
        elif why and cargo.explained and "gm" not in facts:
            needs["gm"] = why
        if why := next(
            (level.expired for level in reference.record.levels.values() if level.expired), None
        ):
            needs["levels"] = why
        if reference.density_is_out_of_date:
            needs["density"] = Reason.RIVER_WATER_AT_SEA
        return {name: because(reason) for name, reason in needs.items()}

    def present(self, seen: Observation, other: OtherEstimate) -> LoadingEstimate:
        reference = self._reference
        ship = reference.ship
        floating = replace(seen.floating, doubt=seen.floating.doubt + other.cover)
        afloat = seen.estimates.before_operation(seen.unentered)
        needs = self.asked_for()
        origin = None if seen.estimates.has_gauges else self._calculated.origin()
        if origin and floating.doubted:
            needs.setdefault(origin.asked_as, because(floating.doubted))
        if (
            origin
            and seen.stopped
            and origin.fact.account.time_s < reference.record.clocks.under_way_s
        ):
            # Nothing has expired yet, as the ship may sail on. But a plan in port is not made on
            # the arrival condition.
            needs.setdefault(origin.asked_as, because(Reason.SHIP_HAS_STOPPED))
        if not is_in_the_table(ship, afloat):
            return LoadingEstimate(None, needs)

        listed = self._calculated.listed() if reference.record.standing("cargo") else None
        known_t = self._calculated.known_levels_t()
        sums = floating_sums(ship, afloat, known_t, listed[0] if listed else None)
        before_operation = replace(floating, afloat=afloat)
        kg_doubt_m = height.set_height(
            reference, sums, before_operation, listed, needs, other.unknown_t
        )
        assumed, across_doubt_tm = heel.set_list(reference, sums, afloat, seen, listed, needs)
        doubt = floating.doubt + Uncertainty(kg_m=kg_doubt_m, across_tm=across_doubt_tm)
        trusted_t = ship.tanks.levels_t(reference.levels_t(reference.trusted_tanks))
        loading = Loading(
            sums,
            trusted_t,
            assumed,
            reference.stowage,
            doubt,
            None,
            heel.anti_heeling_tm(reference),
        )
        facts = reference.record.facts
        read = WhatIsRead(
            draughts=origin is None or origin.name != "cargo",
            gm="gm" in facts,
            list="heel" in facts and not assumed,
        )
        unexplained_t = self._unexplained_t(floating, afloat, listed)
        loading = with_unknowns(ship, reference.condition, loading, known_t, read, unexplained_t)
        wants_plans = bool(
            reference.record.levels or reference.condition.box
        ) and not missing_in_ship_folder(ship)
        if wants_plans and not needs:
            if missing := tanks_to_enter(ship, loading.missing_tanks):
                needs["levels"] = tanks_not_entered(missing)
            if math.isnan(sums[UP]):
                needs["gm"] = because(Reason.GM_NOT_ENTERED)
        return LoadingEstimate(loading, needs)

    def _unexplained_t(
        self, floating: Floating, afloat: Afloat, listed: tuple[Floats, Uncertainty] | None
    ) -> float | None:
        """The weight that neither the list nor the uncertainty of the draughts accounts for.

        Return None if the list is too far from the displacement to say anything about the cargo.
        """
        if listed is None or not explains(listed[0][WEIGHT], afloat.displacement_t):
            return None
        ship = self._reference.ship
        listed_sums, used = listed
        surplus_t = afloat.displacement_t - float(listed_sums[WEIGHT])
        excused_t = (
            used.heavier_t
            + gauge_error_t(ship, afloat)
            + squat_allowance_t(ship, floating, None, surplus_t)
        )
        return max(abs(surplus_t) - excused_t, 0.0)
