"""The calculated estimate: the last draughts at rest, plus the weights that have moved since."""

from dataclasses import replace
from typing import NamedTuple

from trimkeeper.advice.reasons import Reason, because
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.needs import Suspension, tanks_not_entered
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.live.estimation.reference_state import Fact, FactName
from trimkeeper.live.estimation.weights_moved import afloat_after, afloat_of
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, from_weights
from trimkeeper.ship.uncertainty import Uncertainty
from trimkeeper.ship.unknown_inputs import MAX_UNKNOWN_TRIM_M, unknown_trim_m

# When the displacement is more uncertain than this, draughts are asked for again.
_WEIGHT_UNCERTAINTY_SHARE = 0.01
# Trim advice allows this many times the uncertainty that a plan does.
_ADVICE_UNCERTAINTY_TIMES = 3.0
_RECALCULATE_S = 5.0
# The gauged draughts are renewed when they are this old, or the ship has moved this far.
_GAUGED_AGE_S = 600.0
_GAUGED_STEP_M = 0.005


class Origin(NamedTuple):
    """What the calculation starts from.

    That is the entered `draughts`, the `gauged` ones, or the listed `cargo`.
    """

    name: FactName
    fact: Fact

    @property
    def asked_as(self) -> str:
        """What the crew must enter to renew it."""
        return "cargo" if self.name == "cargo" else "draughts"


class CalculatedAfloat(NamedTuple):
    """How the ship floats by the calculation, with the two parts of its uncertainty."""

    afloat: Afloat
    from_stores: Uncertainty
    """From the fuel and water used."""
    if_corrected: Uncertainty
    """From entered tank contents that count as moved, and may only have been corrected."""


class ListedWeights(NamedTuple):
    """The sums of all listed weights, as in `Loading.sums`, less the fuel and water used."""

    sums: Floats
    from_stores: Uncertainty


class _Calculation(NamedTuple):
    """An estimate, with what it was calculated from."""

    time_s: float
    revision: int
    origin: Fact
    result: Floating


class CalculatedEstimator:
    """Calculates how the ship floats, from the reference condition.

    `moved_m` is the uncertainty of the trim beyond which draughts are asked for again.
    """

    def __init__(self, reference: ReferenceCondition, moved_m: float) -> None:
        self._reference = reference
        self._moved_m = moved_m
        self._last: _Calculation | None = None

    def origin(self) -> Origin | None:
        """Return the best fact to start from, or None if there is none.

        Gauged draughts come first, because they are kept only while they are newer than the entered
        ones.
        """
        reference = self._reference
        facts = reference.record.facts
        if reference.record.standing("gauged"):
            return Origin("gauged", facts["gauged"])
        if "draughts" in facts:
            return Origin("draughts", facts["draughts"])
        if reference.condition.lists_cargo and reference.ship.spec.lightship:
            return Origin("cargo", facts["cargo"])
        return None

    def forget(self) -> None:
        """The tank contents have changed, so the last calculation is out of date."""
        self._last = None

    def estimate(self, origin: Origin, speed_kn: float) -> Floating:
        """Return the calculated estimate. Raises Suspension, which says what to enter."""
        reference = self._reference
        last = self._last
        if last is not None:
            is_recent = reference.time_s - last.time_s < _RECALCULATE_S
            has_same_inputs = last.revision == reference.revision and last.origin is origin.fact
            if is_recent and has_same_inputs:
                return replace(last.result, speed_kn=speed_kn)
        floating = self._calculate(origin, speed_kn)
        self._last = _Calculation(reference.time_s, reference.revision, origin.fact, floating)
        return floating

    def _calculate(self, origin: Origin, speed_kn: float) -> Floating:
        fact = origin.fact
        afloat, from_stores, if_corrected = self.afloat(fact)
        expired = fact.expired or self._too_old(afloat, from_stores, _ADVICE_UNCERTAINTY_TIMES)
        if expired:
            raise Suspension.asking_for({origin.asked_as: because(expired)})
        if origin.name == "cargo" and self.trim_of_missing_tanks_m(afloat) > MAX_UNKNOWN_TRIM_M:
            missing = self._reference.ship.tanks.without_level(self.known_levels_t())
            raise Suspension.asking_for({"levels": tanks_not_entered(missing)})

        flags = ["draught_declared" if origin.name == "draughts" else "draught_computed"]
        advice_only = self._too_old(afloat, from_stores) or fact.doubted
        if advice_only:
            flags.append("draught_doubtful")
        return Floating(
            afloat,
            by=None,
            speed_kn=speed_kn,
            # The uncertainties of GM and list are added later, from their own facts.
            uncertainty=replace(from_stores + if_corrected, kg_m=0.0, across_tm=0.0),
            flags=tuple(flags),
            sag_m=self._reference.condition.sag_m if origin.name == "draughts" else fact.value,
            advice_only=advice_only,
        )

    def afloat(self, fact: Fact) -> CalculatedAfloat:
        """Return how the ship floats now: from the fact's draughts, or else from the weights."""
        reference = self._reference
        ship = reference.ship
        if fact.afloat:
            then = afloat_of(fact.afloat)
            since = reference.moved_since(fact, then)
            now = afloat_after(ship, then, since.sums)
            return CalculatedAfloat(now, since.uncertainty, since.if_corrected)
        listed = self.listed()
        assert listed is not None
        weight_t = listed.sums[WEIGHT]
        lcg_m = listed.sums[ALONG] / weight_t
        trim_m = ship.hydrostatics.extended_trim_m(weight_t, lcg_m)
        return CalculatedAfloat(Afloat(float(weight_t), trim_m), listed.from_stores, Uncertainty())

    def _too_old(
        self, afloat: Afloat, from_stores: Uncertainty, times: float = 1.0
    ) -> Reason | None:
        """Return a reason if the stores used give more than `times` what a plan can allow for."""
        allowed_t = times * _WEIGHT_UNCERTAINTY_SHARE * afloat.displacement_t
        trim_is_uncertain = from_stores.trim_m > times * self._moved_m
        weight_is_uncertain = from_stores.heavier_t > allowed_t
        return Reason.STORES_USED if trim_is_uncertain or weight_is_uncertain else None

    def trim_of_missing_tanks_m(self, afloat: Afloat) -> float:
        """Return how far the tanks that nobody has entered could change a trim from weights."""
        return unknown_trim_m(self._reference.ship, afloat, self.known_levels_t())

    def known_levels_t(self) -> Floats:
        """Return the contents, shape (tanks,). NaN is a tank never entered or measured."""
        reference = self._reference
        return reference.ship.tanks.levels_t(reference.levels_t(reference.record.levels))

    def listed(self) -> ListedWeights | None:
        """Return the listed weights as they are now, or None if they cannot be added up."""
        reference = self._reference
        loading = from_weights(reference.ship, reference.condition, self.known_levels_t())
        if loading is None:
            return None
        level_ship = Afloat(loading.sums[WEIGHT], 0.0)
        # The present tank contents are in the sums already.
        since = reference.moved_since(reference.record.facts["cargo"], level_ship, tanks=False)
        loading.sums[: len(since.sums)] += since.sums
        return ListedWeights(loading.sums, since.uncertainty)

    def start_from_gauges(
        self, measured: Floating, afloat: Afloat, calculated: Floating | None
    ) -> None:
        """Make the gauged draughts the origin, if that is due. The ship is at rest at `afloat`."""
        if calculated is not None and self._origin_is_still_good(afloat, calculated):
            return
        reference = self._reference
        fact = Fact(
            reference.snapshot(),
            value=measured.sag_m,
            afloat=reference.observed(measured, afloat),
            source="measured",
            overtaken_by="gauges",
        )
        reference.set_fact("gauged", fact)

    def _origin_is_still_good(self, gauged: Afloat, calculated: Floating) -> bool:
        """Entered draughts stay the origin while they are good. Gauged ones are renewed."""
        reference = self._reference
        origin = self.origin()
        if origin is None or calculated.advice_only or reference.has_expired_tanks(origin.fact):
            return False
        if origin.name == "draughts":
            return True
        tonnes_per_m = reference.ship.hydrostatics.tonnes_per_m(gauged.displacement_t)
        sinkage_m = abs(gauged.displacement_t - calculated.afloat.displacement_t) / tonnes_per_m
        trim_change_m = abs(gauged.trim_m - calculated.afloat.trim_m)
        has_moved = max(sinkage_m, trim_change_m) > _GAUGED_STEP_M
        is_old = reference.time_s - origin.fact.account.time_s > _GAUGED_AGE_S
        return not (has_moved or is_old)
