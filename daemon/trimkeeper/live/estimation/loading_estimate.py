"""Estimates the present loading from the reference condition and the sensors, and lists what must be entered."""

import math
from dataclasses import dataclass, replace

from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation import heel, height
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.needs import Needs, tanks_not_entered
from trimkeeper.live.estimation.observation import Observation, gauge_error_t, without
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact
from trimkeeper.live.estimation.trim_watch import TrimWatch
from trimkeeper.live.estimation.weights_moved import Drift, afloat_after, afloat_of, squat_allowance_t
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import (
    ALONG,
    UP,
    WEIGHT,
    Afloat,
    Loading,
    explains,
    floating_sums,
    from_weights,
    is_in_the_table,
)
from trimkeeper.ship.uncertainty import Uncertainty
from trimkeeper.ship.unknown_inputs import MAX_UNKNOWN_TRIM_M, WhatIsRead, tanks_to_enter, unknown_trim_m, with_unknowns

# When the displacement is more uncertain than this, draughts are asked for again.
_WEIGHT_DOUBT_SHARE = 0.01


@dataclass(frozen=True)
class LoadingEstimate:
    loading: Loading | None
    """Without the step under way. What has expired is NaN in it. It is None outside the tables."""
    needs: Needs


class LoadingEstimator:
    """`moved_m` is the uncertainty of the trim beyond which draughts are asked for again."""

    def __init__(self, reference: ReferenceCondition, moved_m: float, window_s: float) -> None:
        self._reference, self._moved_m = reference, moved_m
        self.trim_watch = TrimWatch(reference, moved_m, window_s)

    def origin(self) -> tuple[str, Fact] | None:
        """What the draughts are calculated from without gauges: the name that it is asked for by, and the fact."""
        facts, condition = self._reference.record.facts, self._reference.condition
        if "draughts" in facts:
            return "draughts", facts["draughts"]
        return ("cargo", facts["cargo"]) if condition.lists_cargo and self._reference.ship.spec.lightship else None

    def afloat(self, fact: Fact) -> tuple[Afloat, Uncertainty]:
        """Calculate how the ship floats from that origin."""
        reference, ship = self._reference, self._reference.ship
        if fact.afloat:
            since = reference.moved_since(fact, afloat_of(fact.afloat))
            afloat = afloat_after(ship, afloat_of(fact.afloat), since.sums)
            return afloat, replace(since.doubt, kg_m=0.0, across_tm=0.0)
        listed = self._listed()
        assert listed is not None
        sums, doubt = listed
        trim_m = ship.hydrostatics.extended_trim_m(sums[WEIGHT], sums[ALONG] / sums[WEIGHT])
        return Afloat(float(sums[WEIGHT]), trim_m), replace(doubt, kg_m=0.0, across_tm=0.0)

    def too_old(self, fact: Fact, afloat: Afloat, doubt: Uncertainty, times: float = 1.0) -> Reason | None:
        """Why calculated draughts are too uncertain for a plan. `times` multiplies the uncertainty that is allowed."""
        trim_is_uncertain = doubt.trim_m > times * self._moved_m
        weight_is_uncertain = doubt.heavier_t > times * _WEIGHT_DOUBT_SHARE * afloat.displacement_t
        if trim_is_uncertain or weight_is_uncertain:
            return Reason.STORES_USED
        is_for_a_plan = times == 1
        return fact.doubted if is_for_a_plan else None

    def tanks_that_hide_the_trim(self, fact: Fact, afloat: Afloat) -> tuple[str, ...]:
        """Return the tanks that nobody has entered, if the draughts from the weights are useless without them."""
        if fact.afloat is not None:
            return ()
        ship = self._reference.ship
        levels_t = self._known_levels_t()
        return ship.tanks.without_level(levels_t) if unknown_trim_m(ship, afloat, levels_t) > MAX_UNKNOWN_TRIM_M else ()

    def _known_levels_t(self) -> Floats:
        """NaN for each tank that was never entered or measured."""
        reference = self._reference
        return reference.ship.tanks.levels_t(reference.levels_t(reference.record.levels))

    def _listed(self) -> tuple[Floats, Uncertainty] | None:
        """The sums of all that is listed, less what has been used of it."""
        reference, ship = self._reference, self._reference.ship
        listed = from_weights(ship, reference.condition, self._known_levels_t())
        if listed is None:
            return None
        since = reference.moved_since(reference.record.facts["cargo"], Afloat(listed.sums[WEIGHT], 0.0), tanks=False)
        listed.sums[: len(since.sums)] += since.sums
        return listed.sums, since.doubt

    def asked_for(self) -> Needs:
        """What the reference condition lacks, whether or not it is known how the ship floats now."""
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
        if why := next((level.expired for level in reference.record.levels.values() if level.expired), None):
            needs["levels"] = why
        if "trim" in facts and (why := facts["trim"].doubted):
            if reference.entered_tanks or reference.silent_tanks:
                needs.setdefault("levels", why)
            elif "gm" in facts or cargo.explained:
                # Every known tank is gauged, so it is something else that has moved.
                needs.setdefault("gm", why)
        return {name: because(reason) for name, reason in needs.items()}

    def present(self, seen: Observation, drift: Drift | None) -> LoadingEstimate:
        reference, ship, floating = self._reference, self._reference.ship, seen.floating
        afloat = without(floating, seen.unentered)
        in_tables = is_in_the_table(ship, afloat)
        self.trim_watch.review(seen, drift, afloat, in_tables)
        needs = self.asked_for()
        origin = self.origin() if floating.by != "gauges" else None
        if origin and floating.doubted:
            needs.setdefault(origin[0], because(floating.doubted))
        if origin and seen.stopped and origin[1].account.time_s < reference.record.clocks.under_way_s:
            # Nothing has expired yet, as the ship may sail on. But a plan in port is not made on the arrival condition.
            needs.setdefault(origin[0], because(Reason.SHIP_HAS_STOPPED))
        if not in_tables:
            return LoadingEstimate(None, needs)

        listed = self._listed() if reference.record.standing("cargo") else None
        known_t = self._known_levels_t()
        sums = floating_sums(ship, afloat, known_t, listed[0] if listed else None)
        kg_doubt_m = height.set_height(reference, sums, replace(floating, afloat=afloat), listed, needs)
        assumed, across_doubt_tm = heel.set_list(reference, sums, afloat, seen, listed, needs)
        doubt = floating.doubt + Uncertainty(kg_m=kg_doubt_m, across_tm=across_doubt_tm)
        trusted_t = ship.tanks.levels_t(reference.levels_t(reference.trusted_tanks))
        loading = Loading(sums, trusted_t, assumed, reference.stowage, doubt, None, heel.anti_heeling_tm(reference))
        facts = reference.record.facts
        read = WhatIsRead(
            draughts=origin is None or origin[0] == "draughts", gm="gm" in facts, list="heel" in facts and not assumed
        )
        unexplained_t = self._unexplained_t(floating, afloat, listed)
        loading = with_unknowns(ship, reference.condition, loading, known_t, read, unexplained_t)
        wants_plans = bool(reference.record.levels or reference.condition.box) and not missing_in_ship_folder(ship)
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
        excused_t = used.heavier_t + gauge_error_t(ship, afloat) + squat_allowance_t(ship, floating, None, surplus_t)
        return max(abs(surplus_t) - excused_t, 0.0)
