"""The loading as it is now, from the baseline and the sensors; and what has to be asked for before a plan is safe."""

import math
from dataclasses import dataclass, replace

from trimkeeper.advice.plan_needs import missing_in_ship_folder
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.condition import heel, height
from trimkeeper.live.condition.baseline import Fact
from trimkeeper.live.condition.keeper import BaselineKeeper
from trimkeeper.live.condition.needs import Needs, tanks_not_entered
from trimkeeper.live.condition.observation import Observation, gauge_error_t, without
from trimkeeper.live.condition.reckoning import Drift, afloat_after, afloat_of, running_excuse_t
from trimkeeper.live.condition.trim_watch import TrimWatch
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.doubt import Doubt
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
from trimkeeper.ship.unknown_inputs import MAX_UNKNOWN_TRIM_M, WhatIsRead, tanks_to_enter, unknown_trim_m, with_unknowns

# Beyond this doubt in the displacement, draughts are asked for again.
_WEIGHT_DOUBT_SHARE = 0.01


@dataclass(frozen=True)
class Present:
    loading: Loading | None
    """Without the step under way. What has lapsed is NaN in it; outside the tables there is none."""
    needs: Needs


class Reckoner:
    """`moved_m` is the doubt in the trim beyond which draughts are asked for again."""

    def __init__(self, baseline: BaselineKeeper, moved_m: float, window_s: float) -> None:
        self._baseline, self._moved_m = baseline, moved_m
        self.trim_watch = TrimWatch(baseline, moved_m, window_s)

    def origin(self) -> tuple[str, Fact] | None:
        """What the draughts are reckoned from, without gauges: the name that it is asked for by, and the fact."""
        facts, condition = self._baseline.record.facts, self._baseline.condition
        if "draughts" in facts:
            return "draughts", facts["draughts"]
        return ("cargo", facts["cargo"]) if condition.lists_cargo and self._baseline.ship.spec.lightship else None

    def afloat(self, fact: Fact) -> tuple[Afloat, Doubt]:
        """How she floats by that origin."""
        baseline, ship = self._baseline, self._baseline.ship
        if fact.afloat:
            since = baseline.moved_since(fact, afloat_of(fact.afloat))
            afloat = afloat_after(ship, afloat_of(fact.afloat), since.sums)
            return afloat, replace(since.doubt, kg_m=0.0, across_tm=0.0)
        listed = self._listed()
        assert listed is not None
        sums, doubt = listed
        trim_m = ship.hydrostatics.extended_trim_m(sums[WEIGHT], sums[ALONG] / sums[WEIGHT])
        return Afloat(float(sums[WEIGHT]), trim_m), replace(doubt, kg_m=0.0, across_tm=0.0)

    def too_old(self, fact: Fact, afloat: Afloat, doubt: Doubt, times: float = 1.0) -> Reason | None:
        """Why reckoned draughts are too doubtful for a plan; or with `times`, for more than that."""
        worn = (
            doubt.trim_m > times * self._moved_m
            or doubt.heavier_t > times * _WEIGHT_DOUBT_SHARE * afloat.displacement_t
        )
        return Reason.STORES_USED if worn else fact.doubted if times == 1 else None

    def tanks_that_hide_the_trim(self, fact: Fact, afloat: Afloat) -> tuple[str, ...]:
        """Return the tanks that nobody has entered, if the draughts from the weights are useless without them."""
        if fact.afloat is not None:
            return ()
        ship = self._baseline.ship
        levels_t = self._known_levels_t()
        return ship.tanks.without_level(levels_t) if unknown_trim_m(ship, afloat, levels_t) > MAX_UNKNOWN_TRIM_M else ()

    def _known_levels_t(self) -> Floats:
        """NaN for each tank that was never entered or measured."""
        baseline = self._baseline
        return baseline.ship.tanks.levels_t(baseline.levels_t(baseline.record.levels))

    def _listed(self) -> tuple[Floats, Doubt] | None:
        """The sums of all that is listed, less what has been used of it."""
        baseline, ship = self._baseline, self._baseline.ship
        listed = from_weights(ship, baseline.condition, self._known_levels_t())
        if listed is None:
            return None
        since = baseline.moved_since(baseline.record.facts["cargo"], Afloat(listed.sums[WEIGHT], 0.0), tanks=False)
        listed.sums[: len(since.sums)] += since.sums
        return listed.sums, since.doubt

    def asked_for(self) -> Needs:
        """What the baseline itself lacks, whether or not it is known how she floats just now."""
        baseline = self._baseline
        facts = baseline.record.facts
        needs: dict[str, Reason] = {}
        if "gm" in facts and facts["gm"].lapsed:
            needs["gm"] = facts["gm"].lapsed
        cargo = facts["cargo"]
        if (why := cargo.lapsed or cargo.doubted) and baseline.condition.lists_cargo:
            needs["cargo"] = why
        elif why and cargo.explained and "gm" not in facts:
            needs["gm"] = why
        if why := next((level.lapsed for level in baseline.record.levels.values() if level.lapsed), None):
            needs["levels"] = why
        if "trim" in facts and (why := facts["trim"].doubted):
            if baseline.declared_tanks or baseline.silent_tanks:
                needs.setdefault("levels", why)
            elif "gm" in facts or cargo.explained:
                # Every known tank is gauged, so it is something else that has moved.
                needs.setdefault("gm", why)
        return {name: because(reason) for name, reason in needs.items()}

    def present(self, seen: Observation, drift: Drift | None) -> Present:
        baseline, ship, floating = self._baseline, self._baseline.ship, seen.floating
        afloat = without(floating, seen.unentered)
        in_tables = is_in_the_table(ship, afloat)
        self.trim_watch.review(seen, drift, afloat, in_tables)
        needs = self.asked_for()
        origin = self.origin() if floating.by != "gauges" else None
        if origin and floating.doubted:
            needs.setdefault(origin[0], because(floating.doubted))
        if origin and seen.stopped and origin[1].account.time_s < baseline.record.clocks.under_way_s:
            # Nothing has lapsed yet, for she may sail on. But a plan in port is not made on how she arrived.
            needs.setdefault(origin[0], because(Reason.SHIP_HAS_STOPPED))
        if not in_tables:
            return Present(None, needs)

        listed = self._listed() if baseline.record.standing("cargo") else None
        known_t = self._known_levels_t()
        sums = floating_sums(ship, afloat, known_t, listed[0] if listed else None)
        kg_doubt_m = height.set_height(baseline, sums, replace(floating, afloat=afloat), listed, needs)
        assumed, across_doubt_tm = heel.set_list(baseline, sums, afloat, seen, listed, needs)
        doubt = floating.doubt + Doubt(kg_m=kg_doubt_m, across_tm=across_doubt_tm)
        trusted_t = ship.tanks.levels_t(baseline.levels_t(baseline.trusted_tanks))
        loading = Loading(sums, trusted_t, assumed, baseline.stowage, doubt, None, heel.anti_heeling_tm(baseline))
        facts = baseline.record.facts
        read = WhatIsRead(
            draughts=origin is None or origin[0] == "draughts", gm="gm" in facts, list="heel" in facts and not assumed
        )
        unexplained_t = self._unexplained_t(floating, afloat, listed)
        loading = with_unknowns(ship, baseline.condition, loading, known_t, read, unexplained_t)
        wants_plans = bool(baseline.record.levels or baseline.condition.box) and not missing_in_ship_folder(ship)
        if wants_plans and not needs:
            if missing := tanks_to_enter(ship, loading.missing_tanks):
                needs["levels"] = tanks_not_entered(missing)
            if math.isnan(sums[UP]):
                needs["gm"] = because(Reason.GM_NOT_ENTERED)
        return Present(loading, needs)

    def _unexplained_t(self, floating: Floating, afloat: Afloat, listed: tuple[Floats, Doubt] | None) -> float | None:
        """The weight that neither the list nor the uncertainty of the draughts accounts for.

        Return None if the list is too far from the displacement to say anything about the cargo.
        """
        if listed is None or not explains(listed[0][WEIGHT], afloat.displacement_t):
            return None
        ship = self._baseline.ship
        listed_sums, used = listed
        surplus_t = afloat.displacement_t - float(listed_sums[WEIGHT])
        excused_t = used.heavier_t + gauge_error_t(ship, afloat) + running_excuse_t(ship, floating, None, surplus_t)
        return max(abs(surplus_t) - excused_t, 0.0)
