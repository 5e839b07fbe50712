"""The loading as it is now, from the baseline and the sensors; and what has to be asked for before a plan is safe."""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.live.condition import reckoning
from trimkeeper.live.condition.baseline import Fact
from trimkeeper.live.condition.keeper import BaselineKeeper
from trimkeeper.live.condition.needs import Needs
from trimkeeper.live.condition.reckoning import Drift, afloat_after, afloat_of
from trimkeeper.live.sensing.floating import Floating
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.doubt import Doubt
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.limits import heel_limit_deg
from trimkeeper.ship.loading import (
    ACROSS,
    ALONG,
    FREE_SURFACE,
    UNEXPLAINED_SHARE,
    UP,
    WEIGHT,
    Afloat,
    Loading,
    floating_sums,
    from_weights,
    righting_tm,
)
from trimkeeper.ship.model import M_S_PER_KN

# Doubt beyond which a value is asked for again: in GM, and in weight as a share of the displacement.
_GM_DOUBT_M, _WEIGHT_DOUBT_SHARE = 0.15, 0.01
# What a draught gauge is trusted to.
_GAUGE_M = 0.01
# And a tank's level, as a share of the tank: in a tender ship, that much in a wing tank shows as heel.
_LEVEL_SHARE = 0.005
# Heel measured in more wind than Beaufort 3 says little about the weights. An unknown wind is taken as 4.
_CALM_KN, _USUAL_KN = 10.0, 13.0
_STALE = "Too much fuel and water have been used since."


@dataclass(frozen=True)
class Observation:
    floating: Floating
    stopped: bool
    heel_deg: float | None
    true_wind_kn: float | None
    unentered: Afloat
    """What the step under way seems to have added to the displacement and the trim, before the crew says so."""


@dataclass(frozen=True)
class Present:
    loading: Loading | None
    """Without the step under way. What has lapsed is NaN in it; outside the tables there is none."""
    needs: Needs


@dataclass(frozen=True)
class _Height:
    """Of G with free surface, for a ship of this weight."""

    weight_t: float
    kg_m: float
    used: Doubt
    """From the fuel and water used since."""
    doubt_m: float = 0.0


class Reckoner:
    """`moved_m` is the change of trim that calls for an explanation."""

    def __init__(self, baseline: BaselineKeeper, moved_m: float, window_s: float) -> None:
        self._baseline, self._moved_m, self._window_s = baseline, moved_m, window_s
        self._confirmed = (-math.inf, 0.0)
        """The time and the trim at which the levels were last confirmed."""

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

    def too_old(self, fact: Fact, afloat: Afloat, doubt: Doubt, times: float = 1.0) -> str | None:
        """Why reckoned draughts are too doubtful for a plan; or with `times`, for more than that."""
        worn = (
            doubt.trim_m > times * self._moved_m
            or doubt.heavier_t > times * _WEIGHT_DOUBT_SHARE * afloat.displacement_t
        )
        return _STALE if worn else fact.doubted if times == 1 else None

    def _listed(self) -> tuple[Floats, Doubt] | None:
        """The sums of all that is listed, less what has been used of it."""
        baseline, ship = self._baseline, self._baseline.ship
        listed = from_weights(ship, baseline.condition, ship.tanks.levels_t(baseline.levels_t(baseline.record.levels)))
        if listed is None:
            return None
        since = baseline.moved_since(baseline.record.facts["cargo"], Afloat(listed.sums[WEIGHT], 0.0), tanks=False)
        listed.sums[: len(since.sums)] += since.sums
        return listed.sums, since.doubt

    def drift(self, floating: Floating) -> Drift | None:
        """Since the levels were last confirmed; None where nothing measures it."""
        fact = self._baseline.record.facts.get("trim")
        if floating.by is None or fact is None or fact.afloat is None:
            return None
        since = self._baseline.moved_since(fact, floating.afloat)
        return reckoning.drift(self._baseline.ship, fact.afloat, since, floating)

    def asked_for(self) -> Needs:
        """What the baseline itself lacks, whether or not it is known how she floats just now."""
        baseline, facts, needs = self._baseline, self._baseline.record.facts, Needs()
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
        return needs

    def present(self, seen: Observation, drift: Drift | None) -> Present:
        baseline, ship, floating = self._baseline, self._baseline.ship, seen.floating
        weighed_t = seen.unentered.displacement_t if floating.by == "gauges" else 0.0
        afloat = Afloat(floating.afloat.displacement_t - weighed_t, floating.afloat.trim_m - seen.unentered.trim_m)
        in_tables = math.isfinite(ship.hydrostatics.draught_m(afloat.displacement_t, afloat.trim_m))
        self._watch_trim(seen, drift, afloat, in_tables)
        needs = self.asked_for()
        origin = self.origin() if floating.by != "gauges" else None
        if origin and floating.doubted:
            needs.setdefault(origin[0], floating.doubted)
        if origin and seen.stopped and origin[1].account.time_s < baseline.record.clocks.under_way_s:
            # Nothing has lapsed yet, for she may sail on. But a plan in port is not made on how she arrived.
            needs.setdefault(origin[0], "The ship has stopped, and cargo may be worked.")
        if not in_tables:
            return Present(None, needs)

        listed = self._listed() if baseline.record.standing("cargo") else None
        known_t = ship.tanks.levels_t(baseline.levels_t(baseline.record.levels))
        sums = floating_sums(ship, afloat, known_t, listed[0] if listed else None)
        kg_doubt_m = self._set_height(sums, replace(floating, afloat=afloat), listed, needs)
        assumed, across_doubt_tm = self._set_list(sums, afloat, seen, listed, needs)
        doubt = floating.doubt + Doubt(kg_m=kg_doubt_m, across_tm=across_doubt_tm)
        trusted_t = ship.tanks.levels_t(baseline.levels_t(baseline.trusted_tanks))
        return Present(Loading(sums, trusted_t, assumed, baseline.stowage, doubt), needs)

    def _watch_trim(self, seen: Observation, drift: Drift | None, afloat: Afloat, in_tables: bool) -> None:
        """Notices a ship that floats otherwise than all that is known would have her."""
        baseline, fact = self._baseline, self._baseline.record.facts.get("trim")
        if seen.floating.by is None or not (in_tables or seen.stopped):
            return
        if fact is None or drift is None:
            self._confirmed = (baseline.time_s, afloat.trim_m)
        elif self._drifted(seen, drift, afloat, 0.5 if fact.doubted else 1.0) or not in_tables:
            if not seen.stopped:
                # At sea this ends by itself if she comes back, as after shallow water.
                fact.doubted = "The trim or the draught has moved but the declared condition has not."
                return
            baseline.lapse_loading("The draughts have changed in port, and the declared condition has not.")
        elif baseline.moved_since(fact, afloat).doubt.trim_m > self._moved_m:
            # Pumping could by now hide behind the doubt.
            baseline.lapse_levels(baseline.record.levels, _STALE)
        elif not self._catching_up(seen, afloat):
            fact.doubted = None
            return
        if in_tables:
            observed = baseline.observed(seen.floating, afloat)
            baseline.anchor("trim", Fact(baseline.snapshot(), 0.0, observed, "measured"))

    def _drifted(self, seen: Observation, drift: Drift, afloat: Afloat, slack: float) -> bool:
        # At sea, shallows and another density sink her too, so there it takes more.
        allowed_t = max(_WEIGHT_DOUBT_SHARE * afloat.displacement_t, 2 * self._gauge_t(afloat)) * (
            1 if seen.stopped else 2
        )
        weight_t = drift.weight_t - (seen.floating.afloat.displacement_t - afloat.displacement_t)
        trim_m = drift.trim_m - seen.unentered.trim_m
        return abs(trim_m) > slack * self._moved_m + drift.doubt_m or abs(weight_t) > slack * allowed_t + drift.doubt_t

    def _catching_up(self, seen: Observation, afloat: Afloat) -> bool:
        """The smoothed trim lags, so for one window it may still be on its way to what was just declared."""
        then_s, first_m = self._confirmed
        recent = self._baseline.time_s - then_s <= self._window_s
        return recent and abs(afloat.trim_m - first_m) <= self._moved_m and not seen.unentered.trim_m

    def _gauge_t(self, afloat: Afloat) -> float:
        return _GAUGE_M * self._baseline.ship.hydrostatics.tonnes_per_m(afloat.displacement_t)

    def _set_height(self, sums: Floats, floating: Floating, listed: tuple[Floats, Doubt] | None, needs: Needs) -> float:
        """Puts the height of G in the sums, NaN unless it is known, and returns the doubt in GM."""
        baseline, ship, afloat = self._baseline, self._baseline.ship, floating.afloat
        fact, cargo = baseline.record.facts.get("gm"), baseline.record.facts["cargo"]
        sums[UP] = math.nan
        if fact and not fact.lapsed:
            height = self._declared_height(fact, floating)
        elif not fact and listed and math.isfinite(listed[0][UP]):
            weights, doubt = listed
            height = _Height(weights[WEIGHT], (weights[UP] + weights[FREE_SURFACE]) / weights[WEIGHT], doubt)
        else:
            return 0.0

        surplus_t = afloat.displacement_t - height.weight_t
        running_t = reckoning.running_excuse_t(ship, floating, fact.afloat if fact else None, surplus_t)
        unexplained_t = max(abs(surplus_t) - height.used.heavier_t - running_t, 0.0)
        if not (unexplained_t <= UNEXPLAINED_SHARE * afloat.displacement_t and math.isfinite(height.kg_m)):
            if not math.isnan(height.kg_m) and (fact or cargo.explained or baseline.condition.lists_cargo):
                way = "heavier" if surplus_t > 0 else "lighter"
                needs.setdefault("gm", f"The ship is {way} than the last GM allows for, or in other water.")
            elif fact and math.isfinite(ship.hydrostatics.at(KMT, afloat.displacement_t, afloat.trim_m)):
                needs.setdefault("gm", "The last one was for draughts outside the tables.")
            return 0.0
        if height.used.kg_m > _GM_DOUBT_M:
            needs.setdefault("gm", _STALE)
        cargo.explained |= fact is None
        sums[UP] = height.kg_m * afloat.displacement_t - sums[FREE_SURFACE]

        # Weight that nobody knows of may have come on deck, or gone from the keel.
        lever_m = max(ship.spec.particulars.breadth_m - height.kg_m, height.kg_m) if surplus_t > 0 else height.kg_m
        unknown_m = max(unexplained_t - self._gauge_t(afloat), 0.0) * lever_m / afloat.displacement_t
        floating_m = self._km_doubt_m(afloat, floating.doubt)
        return float(height.used.kg_m + height.doubt_m + unknown_m + floating_m + self._surface_doubt_m(afloat))

    def _declared_height(self, fact: Fact, floating: Floating) -> _Height:
        baseline, ship, afloat = self._baseline, self._baseline.ship, floating.afloat
        hydro, since = ship.hydrostatics, baseline.moved_since(fact, afloat)
        if fact.afloat is None:
            fact.afloat = baseline.observed(floating, afloat_after(ship, afloat, -since.sums))
        then = afloat_of(fact.afloat)
        reckoned = afloat_after(ship, then, since.sums)
        height_tm = then.displacement_t * (hydro.at(KMT, then.displacement_t, then.trim_m) - fact.value)
        height_tm += since.sums[UP] + since.sums[FREE_SURFACE]
        # Nothing is won by a trim that the reckoning does not explain: the draughts beside the GM may have been old.
        gain_m = hydro.at(KMT, afloat.displacement_t, afloat.trim_m) - hydro.at(
            KMT, afloat.displacement_t, reckoned.trim_m
        )
        surface_m = reckoning.doubtful_surface_tm(ship, fact.account, baseline.record.now) / reckoned.displacement_t
        doubt_m = surface_m + (gain_m if gain_m > 0 else 0.0)
        return _Height(reckoned.displacement_t, height_tm / reckoned.displacement_t, since.doubt, doubt_m)

    def _km_doubt_m(self, afloat: Afloat, doubt: Doubt) -> float:
        """How much lower M may be, for the doubt in how she floats."""
        hydro = self._baseline.ship.hydrostatics
        lighter_t = doubt.lighter_m * hydro.tonnes_per_m(afloat.displacement_t)
        km_m = hydro.at(KMT, afloat.displacement_t, afloat.trim_m)
        corners_m = [
            hydro.at(KMT, afloat.displacement_t + weight_t, afloat.trim_m + side * doubt.trim_m)
            for weight_t in (-lighter_t, doubt.heavier_t)
            for side in (-1, 1)
        ]
        return max((km_m - corner_m for corner_m in corners_m if corner_m < km_m), default=0.0)

    def _surface_doubt_m(self, afloat: Afloat) -> float:
        """A full tank of fuel or water without a gauge may have been opened."""
        baseline, tanks = self._baseline, self._baseline.ship.tanks
        if not (used := tanks.holding("fuel") | tanks.holding("fresh_water")).any():
            return 0.0
        levels_t = tanks.levels_t(baseline.levels_t(baseline.declared_tanks))
        full = used & (levels_t > tanks.capacity_t / 2) & ~tanks.slack(levels_t)
        return float(tanks.free_surface_tm[full].max(initial=0.0)) / afloat.displacement_t

    def _set_list(
        self, sums: Floats, afloat: Afloat, seen: Observation, listed: tuple[Floats, Doubt] | None, needs: Needs
    ) -> tuple[bool, float]:
        """Puts the weights' heeling moment in the sums. Returns whether it is only assumed, and the doubt in it."""
        baseline, ship = self._baseline, self._baseline.ship
        limit_deg, trim_m = heel_limit_deg(ship), np.array([afloat.trim_m])
        self._measure_heel(seen)
        fact = baseline.record.standing("heel")
        by_weights = listed is not None and seen.floating.by is None and "draughts" not in baseline.record.facts
        if listed and by_weights and (fact is None or fact.source == "assumed"):
            sums[ACROSS], assumed, doubt_tm = listed[0][ACROSS], False, listed[1].across_tm
        elif fact:
            since = baseline.moved_since(fact, afloat)
            then = sums[None, : len(since.sums)] - since.sums
            moment_tm = righting_tm(ship, then, trim_m)[0] * math.tan(math.radians(fact.value)) if fact.value else 0.0
            sums[ACROSS] = moment_tm + since.sums[ACROSS]
            assumed, doubt_tm = fact.source == "assumed", since.doubt.across_tm + fact.doubt_tm
        else:
            # Upright once the loading is known again, and not half-way between a port tank and its twin.
            if not needs:
                baseline.anchor("heel", Fact(baseline.snapshot(), source="assumed"))
            sums[ACROSS], assumed, doubt_tm = 0.0, True, 0.0

        tm_per_deg = float(righting_tm(ship, sums[None], trim_m)[0]) * math.radians(1)
        list_deg = sums[ACROSS] / tm_per_deg
        if assumed and abs(list_deg) > 1.2 * limit_deg:
            # That may be a list, or the crew mending one: a plan would have to guess which.
            needs.setdefault("heel", "Water has been moved across the ship, and her list is not known.")
        # At sea wind and helm heel her too, so a measured heel moves no water. It only casts doubt.
        contradicted = seen.heel_deg is not None and abs(seen.heel_deg - list_deg) > 0.3 * limit_deg
        doubt_tm += _LEVEL_SHARE * float((ship.tanks.capacity_t * np.abs(ship.tanks.tcg_m)).max(initial=0.0))
        # With more doubt than this no plan could pass; it is then steered by this much, and its heel is not checked.
        most_tm = 0.3 * limit_deg * tm_per_deg
        return assumed or contradicted or doubt_tm > most_tm, min(doubt_tm, most_tm)

    def _measure_heel(self, seen: Observation) -> None:
        baseline, wind_kn = self._baseline, _USUAL_KN if seen.true_wind_kn is None else seen.true_wind_kn
        if seen.heel_deg is None or not seen.stopped or (seen.true_wind_kn or 0) > _CALM_KN:
            return
        fact, account = baseline.record.standing("heel"), baseline.snapshot()
        recent = fact is not None and fact.source == "measured" and account.time_s - fact.account.time_s < 300
        if fact and recent and abs(fact.value - seen.heel_deg) < 0.03:
            return
        # Assumed: a side of two thirds of her length times her breadth, with a lever of half her breadth.
        size = baseline.ship.spec.particulars
        wind_tm = 0.5 * 1.225 * (wind_kn * M_S_PER_KN) ** 2 * size.lpp_m * size.breadth_m**2 / 3 / 9810
        baseline.anchor("heel", Fact(account, seen.heel_deg, source="measured", doubt_tm=wind_tm))
