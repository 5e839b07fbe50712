"""From a hull's resistance to the power at the engine, for any number of speeds and conditions at
once.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from trimkeeper.hull import holtrop
from trimkeeper.hull.particulars import Powering, Resistance
from trimkeeper.hull.wageningen import AREA_RATIOS, PITCH_RATIOS, Screw, keller_area_ratio
from trimkeeper.ship import pchip
from trimkeeper.ship.axis import Floats, Values
from trimkeeper.ship.model import M_S_PER_KN


def air_coefficient(setup: Powering, ship_type: str, deadweight_t: float | None) -> float:
    """Lützen and Kristensen's for tankers and bulk carriers.

    For other ships Holtrop's correlation covers still air.
    """
    if setup.air_coefficient is not None or ship_type not in ("tanker", "bulk"):
        return setup.air_coefficient or 0.0
    return (
        0.07e-3
        if (deadweight_t or 0) < 55_000
        else 0.05e-3
        if (deadweight_t or 0) <= 250_000
        else 0.04e-3
    )


@dataclass(frozen=True)
class Plant:
    """A hull and its screws. With `known` resistance, only the body's aft draught is used."""

    body: holtrop.Body
    setup: Powering
    density_t_m3: float
    air: float
    known: Resistance | None = None

    def predict(self, speed_kn: Values) -> holtrop.Prediction:
        if self.known is None:
            return holtrop.resistance(
                self.body, self.setup, speed_kn * M_S_PER_KN, self.density_t_m3, self.air
            )
        speeds, logs = np.log(self.known.speed_kn), np.log(self.known.resistance_kn)
        at = np.atleast_1d(np.log(speed_kn))
        inside = at.clip(speeds[0], speeds[-1])
        # Beyond the given speeds, resistance is taken to go with their square.
        given_kn = np.exp(pchip.interpolate(speeds, logs, inside) + 2 * (at - inside))
        return holtrop.Prediction({"given": given_kn.reshape(np.shape(speed_kn))}, {})

    def choose_screw(self, speed_kn: float) -> Screw:
        """For one condition: what is not given is chosen for this speed."""
        given = self.setup.propeller
        # Lützen and Kristensen's diameter.
        diameter_m = given.diameter_m or 0.395 * float(self.body.draught) + 1.30
        full_scale = self.known is None if given.full_scale is None else given.full_scale
        screw = Screw(
            diameter_m, given.blades, given.area_ratio or 0.6, given.pitch_ratio or 1.0, full_scale
        )
        point = self.drive(screw, speed_kn)
        screw = replace(
            screw,
            area_ratio=given.area_ratio or max(float(point["keller_area_ratio"]), AREA_RATIOS[0]),
        )
        pitches = (
            [given.pitch_ratio]
            if given.pitch_ratio
            else np.linspace(*PITCH_RATIOS, 91).round(2).tolist()
        )
        return max(
            (replace(screw, pitch_ratio=pitch) for pitch in pitches),
            key=lambda s: float(s.efficiency(point["loading"])),
        )

    def drive(
        self, screw: Screw, speed_kn: Values, margin_percent: float = 0.0
    ) -> dict[str, Floats]:
        """Forces and powers are for all screws together."""
        given, prediction, diameter_m = (
            self.setup.propeller,
            self.predict(speed_kn),
            screw.diameter_m,
        )
        wake = deduction = rotative = np.array(1.0)
        if self.known is None:
            wake, deduction = holtrop.wake_and_deduction(
                self.body, self.setup, diameter_m, prediction.terms["cv"]
            )
            rotative = holtrop.rotative_efficiency(
                self.body, given.screws, screw.area_ratio, screw.pitch_ratio
            )
        wake, deduction, rotative = (
            computed if stated is None else np.array(stated)
            for computed, stated in zip(
                (wake, deduction, rotative),
                (given.wake_fraction, given.thrust_deduction, given.relative_rotative_efficiency),
                strict=True,
            )
        )
        resistance_kn = prediction.total_kn * (1 + margin_percent / 100)
        thrust_kn, advance_m_s = (
            resistance_kn / (1 - deduction),
            speed_kn * M_S_PER_KN * np.where(wake < 0.9, 1 - wake, np.nan),
        )
        loading = thrust_kn / given.screws / (self.density_t_m3 * advance_m_s**2 * diameter_m**2)
        j, kt, kq = screw.working_point(loading)
        efficiency = j * kt / (2 * math.pi * kq)
        delivered_kw = thrust_kn * advance_m_s / (efficiency * rotative)
        # The middle of Lützen and Kristensen's ranges: 0.975 direct, and 0.965 with a gearbox.
        shaft_kw = delivered_kw / (given.shaft_efficiency or 0.975)
        immersion_m = self.body.aft - given.keel_clearance_m - diameter_m / 2
        return {
            "resistance_kn": resistance_kn,
            "effective_power_kw": resistance_kn * speed_kn * M_S_PER_KN,
            "wake_fraction": wake,
            "thrust_deduction": deduction,
            "relative_rotative_efficiency": rotative,
            "thrust_kn": thrust_kn,
            "loading": loading,
            "advance_ratio": j,
            "rpm": 60 * advance_m_s / (j * diameter_m),
            "open_water_efficiency": efficiency,
            "keller_area_ratio": keller_area_ratio(
                thrust_kn / given.screws,
                diameter_m,
                screw.blades,
                given.screws,
                immersion_m,
                self.density_t_m3,
            ),
            "delivered_power_kw": delivered_kw,
            "shaft_power_kw": shaft_kw,
            "brake_power_kw": shaft_kw * (0.975 / 0.965 if given.gearbox else 1),
        }

    def warnings(self, screw: Screw, speed_kn: Values, keller: Floats) -> list[str]:
        if self.known:
            spans = {
                "speed": (np.asarray(speed_kn), self.known.speed_kn[0], self.known.speed_kn[-1])
            }
        else:
            spans = holtrop.ranges(self.body, self.setup, self.predict(speed_kn).terms["fn"])
        series = {
            "pitch ratio": (np.array(screw.pitch_ratio), *PITCH_RATIOS),
            "blade area ratio": (np.array(screw.area_ratio), *AREA_RATIOS),
        }
        found = []
        for source, checked in (
            ("the given resistance" if self.known else "Holtrop and Mennen", spans),
            ("the B-series", series),
        ):
            for name, (values, low, high) in checked.items():
                if len(beyond := values[(values < low) | (values > high)]):
                    worst = beyond[np.abs(beyond - (low + high) / 2).argmax()]
                    found.append(
                        f"the {name} reaches {worst:.3g}, "
                        f"outside the {low:g} to {high:g} of {source}"
                    )
        if (keller > screw.area_ratio + 1e-6).any():
            found.append(
                f"cavitation: Keller asks for an area ratio of {np.nanmax(keller):.2f}, "
                f"not {screw.area_ratio:.2f}"
            )
        return found
