"""The Wageningen B-series: polynomials of Oosterveld and van Oossanen (1975), at a Reynolds number
of 2e6.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from trimkeeper.ship.axis import Floats, Values

# Each term is C J^s (P/D)^t (AE/A0)^u Z^v.
_TERMS = np.loadtxt(Path(__file__).with_name("wageningen_b.csv"), str, delimiter=",", skiprows=1)
PITCH_RATIOS, AREA_RATIOS = (0.5, 1.4), (0.3, 1.05)


@dataclass(frozen=True)
class Screw:
    diameter_m: float
    blades: int
    area_ratio: float
    pitch_ratio: float
    full_scale: bool = False

    @cached_property
    def _cubics(self) -> tuple[Floats, Floats]:
        """KT and KQ in J."""
        c, s, t, u, v = _TERMS[:, 1:].astype(float).T
        terms = c * self.pitch_ratio**t * self.area_ratio**u * self.blades**v
        kt, kq = (
            np.bincount(s.astype(int), terms * (_TERMS[:, 0] == name)).astype(float)
            for name in ("KT", "KQ")
        )
        if self.full_scale:
            # ITTC 1978 as in Holtrop and Mennen 1982: the blade's drag at full size, with a
            # roughness of 0.03 mm.
            chord_m = 2.073 * self.area_ratio * self.diameter_m / self.blades
            thickness = (0.0185 - 0.00125 * self.blades) * self.diameter_m / chord_m
            drag = (2 + 4 * thickness) * (
                0.003605 - (1.89 + 1.62 * math.log10(chord_m / 3e-5)) ** -2.5
            )
            kt[0] += drag * 0.3 * self.pitch_ratio * chord_m * self.blades / self.diameter_m
            kq[0] -= drag * 0.25 * chord_m * self.blades / self.diameter_m
        return kt, kq

    def working_point(self, loading: Values) -> tuple[Floats, Floats, Floats]:
        """J, KT and KQ where the screw gives the thrust that the hull asks: KT = loading x J^2."""
        kt, kq = self._cubics
        low = np.asarray(0 * loading, float)
        high = low + 1.15 * self.pitch_ratio + 0.1
        for _ in range(45):
            j = (low + high) / 2
            short = polyval(j, kt) < loading * j**2
            low, high = np.where(short, low, j), np.where(short, j, high)
        return j, np.asarray(polyval(j, kt)), np.asarray(polyval(j, kq))

    def efficiency(self, loading: Values) -> Floats:
        j, kt, kq = self.working_point(loading)
        return j * kt / (2 * math.pi * kq)


def keller_area_ratio(
    thrust_kn: Values,
    diameter_m: float,
    blades: int,
    screws: int,
    immersion_m: Values,
    density_t_m3: float,
) -> Floats:
    """The least blade area that is free of harmful cavitation (Keller 1966), for the thrust of one
    screw.
    """
    pressure_kpa = 99.047 + density_t_m3 * 9.81 * immersion_m
    return np.asarray(
        (0.2 if screws == 1 else 0.1)
        + (1.3 + 0.3 * blades) * thrust_kn / (diameter_m**2 * pressure_kpa)
    )
