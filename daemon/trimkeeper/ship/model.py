"""A ship: its particulars and tables, and the power and fuel that follow from them."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from msgspec import structs

from trimkeeper.ship.axis import Bools, Floats, Values
from trimkeeper.ship.hydrostatics import DRAUGHT, KMT, Hydrostatics
from trimkeeper.ship.power_table import PowerTable
from trimkeeper.ship.slots import Slots
from trimkeeper.ship.spec import ShipSpec
from trimkeeper.ship.stability import CrossCurves
from trimkeeper.ship.strength import Girder
from trimkeeper.ship.tanks import Tanks

M_S_PER_KN = 1852 / 3600
ENDS_PER_SAG = -0.75
STOPPED_KN = 0.5
MOST_GAIN_PERCENT = 11.5
"""On even keel: the most of 30 curves from towing tanks and CFD."""

Evidence = Literal["estimated", "tested", "measured"]


def is_flat(powers_kw: Floats) -> Bools:
    """Along the last axis."""
    return np.asarray(
        np.fmax.reduce(powers_kw, axis=-1) < (1 + 1e-6) * np.fmin.reduce(powers_kw, axis=-1)
    )


@dataclass(frozen=True, eq=False)
class Ship:
    name: str
    spec: ShipSpec
    power: PowerTable
    resistance: PowerTable | None
    hydrostatics: Hydrostatics
    power_by_draught: bool = False
    tanks: Tanks = field(default_factory=Tanks.none)
    slots: Slots | None = None
    cross_curves: CrossCurves | None = None
    limiting_kg: tuple[Floats, Floats] | None = None
    """Displacements, and the highest KG at each."""
    girder: Girder | None = None
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    """The folder as it was read, for the log."""
    tried: Bools | None = None
    """[speed, load, trim]: the nodes of the power table that trials at sea have measured."""
    hydrostatics_assumed: bool = False
    """They are those of a generated hull."""
    assumed_limits: tuple[str, ...] = ()
    """The keys of `[limits]` that ship.toml marks as assumed."""
    refusal: str | None = None
    """Why `check` refuses the folder. The daemon then uses what can be read, and gives no plan."""
    sag_m: float = 0.0
    """The draught amidships less the mean of the draughts aft and forward. A hog is negative."""

    def with_sag(self, sag_m: float) -> "Ship":
        return self if sag_m == self.sag_m else replace(self, sag_m=sag_m)

    @property
    def ends_deeper_m(self) -> float:
        """How much deeper the ends are than those of a straight hull of this displacement.

        The tables' draught is the quarter mean of a draught survey: (aft + 6 mid + fore) / 8.
        """
        return ENDS_PER_SAG * self.sag_m

    def end_draughts_m(self, displacement_t: float, trim_m: float) -> tuple[float, float]:
        """Return the real draughts aft and forward."""
        mean_of_ends_m = self.hydrostatics.draught_m(displacement_t, trim_m) + self.ends_deeper_m
        return mean_of_ends_m + trim_m / 2, mean_of_ends_m - trim_m / 2

    @property
    def middle_deeper_m(self) -> float:
        """How much deeper the ship is amidships than a straight hull of this displacement."""
        return 0.25 * self.sag_m

    @property
    def tested(self) -> bool:
        """A table that does not say where it comes from is taken for an estimate."""
        return self.spec.tables.basis in ("model_test", "cfd", "sea_trial")

    def tried_trims_m(self, speed_kn: float, displacement_t: float) -> Floats | None:
        """The measured nodes of trim at the nearest speed and load, if there are any."""
        if self.tried is None:
            return None
        table, load = self.power, self.load(displacement_t, self.hydrostatics.level_trim_m)
        tried = self.tried[
            np.abs(table.speeds_kn - speed_kn).argmin(), np.abs(table.loads - load).argmin()
        ]
        return table.trims_m[tried] if tried.any() else None

    def evidence(self, speed_kn: float, displacement_t: float) -> Evidence:
        """For the table's shape over trim."""
        if self.tried_trims_m(speed_kn, displacement_t) is not None:
            return "measured"
        return "tested" if self.tested else "estimated"

    @cached_property
    def gains_percent(self) -> Floats:
        """[speed, load]: what the table's best trim gains on even keel; nought where trials have
        measured it.
        """
        table = self.power
        level = table.many(table.speeds_kn[:, None], table.loads, 0.0)
        gains = np.nan_to_num(100 * (1 - np.fmin.reduce(table.values, axis=2) / level))
        return np.asarray(gains if self.tried is None else gains * ~self.tried.any(axis=2))

    @cached_property
    def gains_too_much(self) -> bool:
        return not self.tested and bool(self.gains_percent.max() > MOST_GAIN_PERCENT)

    def doubted(self, speed_kn: float, displacement_t: float) -> bool:
        """An estimate gains more here than any published curve does."""
        if not self.gains_too_much or self.evidence(speed_kn, displacement_t) != "estimated":
            return False
        level_kw = self.power.at(speed_kn, self.load(displacement_t, 0.0), 0.0)
        return bool(
            100 * (1 - np.fmin.reduce(self.power_curve_kw(speed_kn, displacement_t)) / level_kw)
            > MOST_GAIN_PERCENT
        )

    @cached_property
    def has_flat_curves(self) -> bool:
        return bool(is_flat(self.power.values).any())

    def trim_unknown(self, speed_kn: float, displacement_t: float) -> bool:
        """The table has one power for all trims here."""
        load = self.load(displacement_t, self.hydrostatics.level_trim_m)
        return self.has_flat_curves and bool(is_flat(self.power.curve(speed_kn, load)))

    def displacements_t(self, load: float, trims_m: Floats) -> Floats:
        """The inverse of `load`, at each trim."""
        if not self.power_by_draught:
            return np.full(len(trims_m), load)
        return np.array(
            [self.hydrostatics.displacement_t(load, trim_m) for trim_m in trims_m.tolist()]
        )

    def load(self, displacement_t: float, trim_m: float) -> float:
        """What the power table is indexed by."""
        return (
            self.hydrostatics.draught_m(displacement_t, trim_m)
            if self.power_by_draught
            else displacement_t
        )

    def brake_power_kw(self, speed_kn: Values, displacement_t: Values, trim_m: Values) -> Floats:
        """At any number of points; NaN where the table has no answer."""
        load = (
            self.hydrostatics.many(DRAUGHT, displacement_t, trim_m)
            if self.power_by_draught
            else displacement_t
        )
        return self.power.many(speed_kn, load, trim_m)

    def power_curve_kw(self, speed_kn: float, displacement_t: float) -> Floats:
        """At each of the power table's trims."""
        if self.power_by_draught:
            return self.brake_power_kw(speed_kn, displacement_t, self.power.trims_m)
        return self.power.curve(speed_kn, displacement_t)

    @cached_property
    def _sfoc(self) -> tuple[list[float], list[float]]:
        engine = self.spec.engine
        points = sorted(zip(engine.load_percent, engine.sfoc_g_kwh, strict=True))
        return [load * engine.mcr_kw / 100 for load, _ in points], [
            sfoc / 1000 for _, sfoc in points
        ]

    def fuel_kg_h(self, brake_power_kw: Values) -> Floats:
        return np.asarray(brake_power_kw * np.interp(brake_power_kw, *self._sfoc))

    def fuel_at_kg_h(self, brake_power_kw: float) -> float:
        """`fuel_kg_h` for one value, without NumPy's overhead."""
        powers, sfoc = self._sfoc
        at = bisect_right(powers, brake_power_kw)
        if at in (0, len(powers)):
            return brake_power_kw * sfoc[min(at, len(sfoc) - 1)]
        share = (brake_power_kw - powers[at - 1]) / (powers[at] - powers[at - 1])
        return brake_power_kw * (sfoc[at - 1] + share * (sfoc[at] - sfoc[at - 1]))

    @cached_property
    def trim_limits_m(self) -> tuple[float, float]:
        """The least and greatest trim, by the strictest of the ways to state them; infinite if none
        is.
        """
        limits, size = self.spec.limits, self.spec.particulars
        stated = [
            limits.max_trim_m,
            None
            if limits.max_trim_deg is None
            else size.lpp_m * math.tan(math.radians(limits.max_trim_deg)),
            None
            if limits.max_trim_percent_lpp is None
            else size.lpp_m * limits.max_trim_percent_lpp / 100,
            None
            if limits.max_trim_percent_lwl is None
            else (size.lwl_m or 0) * limits.max_trim_percent_lwl / 100,
        ]
        bow, stern = (
            min((limit for limit in (*stated, side) if limit is not None), default=math.inf)
            for side in (limits.max_bow_trim_m, limits.max_stern_trim_m)
        )
        return -bow, stern

    @cached_property
    def has_km(self) -> bool:
        """Whether the whole table has KM. In a gap, a plan's GM could not be checked."""
        return bool(np.isfinite(self.hydrostatics.values[KMT]).all())

    @cached_property
    def missing_limits(self) -> tuple[str, ...]:
        """The keys that `[limits]` lacks for a plan.

        The minimum GM is never missing: the IS Code gives one.
        """
        limits = self.spec.limits
        missing = []
        if limits.max_lcg_from_lcb_percent_lpp is None:
            has_bow_limit, has_stern_limit = (
                math.isfinite(limit_m) for limit_m in self.trim_limits_m
            )
            if not has_bow_limit and not has_stern_limit:
                missing.append("max_trim_m")
            elif not has_bow_limit:
                missing.append("max_bow_trim_m")
            elif not has_stern_limit:
                missing.append("max_stern_trim_m")
        if limits.max_draught_m is None and limits.max_displacement_t is None:
            missing.append("max_draught_m or max_displacement_t")
        if limits.min_draught_aft_m is None:
            missing.append("min_draught_aft_m")
        return tuple(missing)

    def deep_water_m(self, draught_m: Values, speed_kn: Values) -> Floats:
        """The least depth at which the bottom adds no resistance (ISO 19030-2)."""
        return np.asarray(
            np.maximum(
                3 * (self.spec.particulars.breadth_m * draught_m) ** 0.5,
                2.75 * (speed_kn * M_S_PER_KN) ** 2 / 9.81,
            )
        )

    @property
    def has_heavy_weather_limit(self) -> bool:
        """Whether the bow must be deeper in heavy weather than otherwise."""
        return (self.spec.heavy_weather.min_draught_fore_m or 0) > (
            self.spec.limits.min_draught_fore_m or 0
        )

    @cached_property
    def in_heavy_weather(self) -> "Ship":
        """The same ship, under the limits that hold then."""
        if not self.has_heavy_weather_limit:
            return self
        limits = structs.replace(
            self.spec.limits, min_draught_fore_m=self.spec.heavy_weather.min_draught_fore_m
        )
        return replace(self, spec=structs.replace(self.spec, limits=limits))

    def in_water(self, density_t_m3: float | None) -> "Ship":
        """The same ship in other water: at the same draughts it weighs less or more, and needs the
        same power.
        """
        if density_t_m3 is None or density_t_m3 == self.spec.tables.water_density_t_m3:
            return self
        ratio = density_t_m3 / self.spec.tables.water_density_t_m3
        scale = 1.0 if self.power_by_draught else ratio

        def scaled(table: PowerTable) -> PowerTable:
            return PowerTable(table.speeds_kn, table.loads * scale, table.trims_m, table.values)

        hydro, curves = self.hydrostatics, self.cross_curves
        return replace(
            self,
            spec=structs.replace(
                self.spec, tables=structs.replace(self.spec.tables, water_density_t_m3=density_t_m3)
            ),
            cross_curves=curves
            and CrossCurves(
                curves.displacements_t * ratio, curves.trims_m, curves.heels_deg, curves.kn_m
            ),
            limiting_kg=self.limiting_kg and (self.limiting_kg[0] * ratio, self.limiting_kg[1]),
            tanks=self.tanks.in_water(ratio),
            power=scaled(self.power),
            resistance=self.resistance and scaled(self.resistance),
            hydrostatics=Hydrostatics(hydro.displacements_t * ratio, hydro.trims_m, hydro.values),
        )
