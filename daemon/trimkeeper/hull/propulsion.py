"""Calculate the power at the engine from a hull's resistance and its propellers.

Speeds and conditions may be arrays that broadcast together, as `[speed, condition]` for example.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trimkeeper.hull import holtrop, wageningen
from trimkeeper.hull.holtrop import ValidRange
from trimkeeper.hull.particulars import Powering, Resistance
from trimkeeper.hull.wageningen import Screw
from trimkeeper.ship import pchip
from trimkeeper.ship.axis import Floats, Values
from trimkeeper.ship.model import M_S_PER_KN

# These are the middles of Lützen and Kristensen's ranges.
_DIRECT_DRIVE_EFFICIENCY = 0.975
_GEARED_DRIVE_EFFICIENCY = 0.965
# The choice of a propeller starts from these assumed values.
_FIRST_AREA_RATIO = 0.6
_FIRST_PITCH_RATIO = 1.0
# The pitch ratios of the series are tried in steps of 0.01.
_PITCH_RATIOS_TRIED = 91
# From this chosen wake fraction on, the regression is taken to have no answer.
_MAX_WAKE_FRACTION = 0.9
# A propeller that was chosen by Keller's rule must not fail that rule by a rounding error.
_AREA_RATIO_TOLERANCE = 1e-6


def air_coefficient(setup: Powering, ship_type: str, deadweight_t: float | None) -> float:
    """Return the coefficient of air resistance, on the wetted surface.

    Unless it is given, tankers and bulk carriers get Lützen and Kristensen's. For other ships,
    Holtrop's correlation allowance covers still air.
    """
    if setup.air_coefficient is not None or ship_type not in ("tanker", "bulk"):
        return setup.air_coefficient or 0.0
    if deadweight_t is None or deadweight_t < 55_000:
        return 0.07e-3
    if deadweight_t <= 250_000:
        return 0.05e-3
    return 0.04e-3


class Performance(NamedTuple):
    """The steps from resistance to brake power. Forces and powers are for all screws together."""

    resistance_kn: Floats
    effective_power_kw: Floats
    wake_fraction: Floats
    thrust_deduction: Floats
    relative_rotative_efficiency: Floats
    thrust_kn: Floats
    loading: Floats
    """KT / J^2 of one screw."""
    advance_ratio: Floats
    rpm: Floats
    open_water_efficiency: Floats
    keller_area_ratio: Floats
    delivered_power_kw: Floats
    shaft_power_kw: Floats
    brake_power_kw: Floats


class _Interaction(NamedTuple):
    """How the hull and the propeller affect each other."""

    wake_fraction: Floats
    thrust_deduction: Floats
    rotative_efficiency: Floats


@dataclass(frozen=True)
class PowerModel:
    """A hull with its propulsion. If the resistance is given, the body supplies only draughts."""

    body: holtrop.Body
    setup: Powering
    density_t_m3: float
    air_coefficient: float
    given_resistance: Resistance | None = None

    def resistance(self, speed_kn: Values) -> holtrop.Prediction:
        """Return the resistance in calm water: the given one, or else Holtrop and Mennen's."""
        if self.given_resistance is not None:
            given_kn = _interpolate_resistance_kn(self.given_resistance, speed_kn)
            return holtrop.Prediction(parts_kn={"given": given_kn}, terms={})
        speed_m_s = speed_kn * M_S_PER_KN
        return holtrop.resistance(
            self.body, self.setup, speed_m_s, self.density_t_m3, self.air_coefficient
        )

    def choose_screw(self, speed_kn: float) -> Screw:
        """Return the propeller, with each figure that is not given chosen for this speed.

        The body must have only one condition.
        """
        given = self.setup.propeller
        # This is Lützen and Kristensen's regression.
        usual_diameter_m = 0.395 * float(self.body.draught_m) + 1.30
        full_scale = given.full_scale
        if full_scale is None:
            full_scale = self.given_resistance is None
        screw = Screw(
            diameter_m=given.diameter_m or usual_diameter_m,
            blades=given.blades,
            area_ratio=given.area_ratio or _FIRST_AREA_RATIO,
            pitch_ratio=given.pitch_ratio or _FIRST_PITCH_RATIO,
            full_scale=full_scale,
        )
        performance = self.performance(screw, speed_kn)
        if not given.area_ratio:
            area_ratio = max(float(performance.keller_area_ratio), wageningen.MIN_AREA_RATIO)
            screw = replace(screw, area_ratio=area_ratio)
        if given.pitch_ratio:
            return screw
        return _with_best_pitch(screw, performance.loading)

    def performance(
        self, screw: Screw, speed_kn: Values, margin_percent: float = 0.0
    ) -> Performance:
        """Return the forces and powers at these speeds, with a margin on the resistance."""
        given = self.setup.propeller
        diameter_m = screw.diameter_m
        prediction = self.resistance(speed_kn)
        wake, deduction, rotative_efficiency = self._interaction(screw, prediction)

        resistance_kn = prediction.total_kn * (1 + margin_percent / 100)
        thrust_kn = resistance_kn / (1 - deduction)
        thrust_per_screw_kn = thrust_kn / given.screws
        inflow_share = np.where(wake < _MAX_WAKE_FRACTION, 1 - wake, np.nan)
        advance_m_s = speed_kn * M_S_PER_KN * inflow_share
        loading = thrust_per_screw_kn / (self.density_t_m3 * advance_m_s**2 * diameter_m**2)
        point = screw.working_point(loading)

        delivered_kw = thrust_kn * advance_m_s / (point.efficiency * rotative_efficiency)
        shaft_kw = delivered_kw / (given.shaft_efficiency or _DIRECT_DRIVE_EFFICIENCY)
        gearbox_factor = _DIRECT_DRIVE_EFFICIENCY / _GEARED_DRIVE_EFFICIENCY if given.gearbox else 1

        shaft_immersion_m = self.body.draught_aft_m - given.keel_clearance_m - diameter_m / 2
        keller_area_ratio = wageningen.keller_area_ratio(
            thrust_per_screw_kn,
            diameter_m,
            screw.blades,
            given.screws,
            shaft_immersion_m,
            self.density_t_m3,
        )
        return Performance(
            resistance_kn=resistance_kn,
            effective_power_kw=resistance_kn * speed_kn * M_S_PER_KN,
            wake_fraction=wake,
            thrust_deduction=deduction,
            relative_rotative_efficiency=rotative_efficiency,
            thrust_kn=thrust_kn,
            loading=loading,
            advance_ratio=point.advance_ratio,
            rpm=60 * advance_m_s / (point.advance_ratio * diameter_m),
            open_water_efficiency=point.efficiency,
            keller_area_ratio=keller_area_ratio,
            delivered_power_kw=delivered_kw,
            shaft_power_kw=shaft_kw,
            brake_power_kw=shaft_kw * gearbox_factor,
        )

    def _interaction(self, screw: Screw, prediction: holtrop.Prediction) -> _Interaction:
        """Return each factor as it is given, or else by Holtrop and Mennen."""
        given = self.setup.propeller
        if self.given_resistance is None:
            wake, deduction = holtrop.wake_and_deduction(
                self.body, self.setup, screw.diameter_m, prediction.terms["cv"]
            )
            rotative_efficiency = holtrop.rotative_efficiency(
                self.body, given.screws, screw.area_ratio, screw.pitch_ratio
            )
        else:
            # A given resistance always comes with a wake and a deduction, which replace these.
            wake = deduction = rotative_efficiency = np.array(1.0)
        return _Interaction(
            _given_or(given.wake_fraction, wake),
            _given_or(given.thrust_deduction, deduction),
            _given_or(given.relative_rotative_efficiency, rotative_efficiency),
        )

    def warnings(self, screw: Screw, speed_kn: Values, keller_area_ratio: Floats) -> list[str]:
        """Return a warning for each figure outside its method's range, and one for cavitation."""
        if self.given_resistance:
            given_speeds_kn = self.given_resistance.speed_kn
            speed_range = ValidRange(np.asarray(speed_kn), given_speeds_kn[0], given_speeds_kn[-1])
            warnings = _range_warnings({"speed": speed_range}, "the given resistance")
        else:
            froude = self.resistance(speed_kn).terms["fn"]
            hull_ranges = holtrop.valid_ranges(self.body, self.setup, froude)
            warnings = _range_warnings(hull_ranges, "Holtrop and Mennen")

        series_ranges = {
            "pitch ratio": ValidRange(
                np.array(screw.pitch_ratio), wageningen.MIN_PITCH_RATIO, wageningen.MAX_PITCH_RATIO
            ),
            "blade area ratio": ValidRange(
                np.array(screw.area_ratio), wageningen.MIN_AREA_RATIO, wageningen.MAX_AREA_RATIO
            ),
        }
        warnings += _range_warnings(series_ranges, "the B-series")
        if (keller_area_ratio > screw.area_ratio + _AREA_RATIO_TOLERANCE).any():
            warnings.append(
                f"cavitation: Keller asks for an area ratio of {np.nanmax(keller_area_ratio):.2f}, "
                f"not {screw.area_ratio:.2f}"
            )
        return warnings


def _given_or(given: float | None, calculated: Floats) -> Floats:
    return calculated if given is None else np.array(given)


def _interpolate_resistance_kn(given: Resistance, speed_kn: Values) -> Floats:
    """Interpolate a resistance curve by monotone cubics, in the logarithms of both axes.

    Beyond the given speeds, the resistance is assumed to go with the square of the speed.
    """
    given_log_speeds = np.log(given.speed_kn)
    log_speeds = np.atleast_1d(np.log(speed_kn))
    within_curve = log_speeds.clip(given_log_speeds[0], given_log_speeds[-1])
    log_resistances = pchip.interpolate(given_log_speeds, np.log(given.resistance_kn), within_curve)
    resistance_kn: Floats = np.exp(log_resistances + 2 * (log_speeds - within_curve))
    return resistance_kn.reshape(np.shape(speed_kn))


def _with_best_pitch(screw: Screw, loading: Floats) -> Screw:
    """Return the screw with the pitch ratio that is most efficient at one loading."""
    pitch_ratios = np.linspace(
        wageningen.MIN_PITCH_RATIO, wageningen.MAX_PITCH_RATIO, _PITCH_RATIOS_TRIED
    )
    candidates = [replace(screw, pitch_ratio=ratio) for ratio in pitch_ratios.round(2).tolist()]
    return max(candidates, key=lambda candidate: float(candidate.efficiency(loading)))


def _range_warnings(ranges: dict[str, ValidRange], source: str) -> list[str]:
    """Return a warning for each parameter that leaves its range, with its worst value."""
    warnings = []
    for name, (values, low, high) in ranges.items():
        outside = values[(values < low) | (values > high)]
        if len(outside):
            middle = (low + high) / 2
            worst = outside[np.abs(outside - middle).argmax()]
            warnings.append(
                f"the {name} reaches {worst:.3g}, outside the {low:g} to {high:g} of {source}"
            )
    return warnings
