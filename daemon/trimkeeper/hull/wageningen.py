"""Calculate the open-water performance of a propeller of the Wageningen B-series.

The polynomials are those of Oosterveld and van Oossanen (1975), at a Reynolds number of 2e6. The
thrust coefficient KT and the torque coefficient KQ are each a sum of terms

    C J^s (P/D)^t (AE/A0)^u Z^v

with the advance ratio J, the pitch ratio P/D, the blade area ratio AE/A0 and Z blades.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from trimkeeper.ship.axis import Floats, Values

# `[term, column]`. The columns are "KT" or "KQ", and then C, s, t, u and v.
_TERMS = np.loadtxt(Path(__file__).with_name("wageningen_b.csv"), str, delimiter=",", skiprows=1)

# The range of the series.
MIN_PITCH_RATIO = 0.5
MAX_PITCH_RATIO = 1.4
MIN_AREA_RATIO = 0.3
MAX_AREA_RATIO = 1.05

_BLADE_ROUGHNESS_M = 3e-5
# This many halvings find the advance ratio to about 1e-13.
_BISECTION_STEPS = 45
_GRAVITY_M_S2 = 9.81
# The pressure of the atmosphere, less the vapour pressure of the water.
_SURFACE_PRESSURE_KPA = 99.047


class WorkingPoint(NamedTuple):
    """The advance ratio J at which a propeller works, and its KT and KQ there."""

    advance_ratio: Floats
    kt: Floats
    kq: Floats

    @property
    def efficiency(self) -> Floats:
        """The open-water efficiency."""
        return self.advance_ratio * self.kt / (2 * math.pi * self.kq)


@dataclass(frozen=True)
class Screw:
    """One propeller. With `full_scale`, its curves are corrected from the model to the ship."""

    diameter_m: float
    blades: int
    area_ratio: float
    pitch_ratio: float
    full_scale: bool = False

    @cached_property
    def _polynomials(self) -> tuple[Floats, Floats]:
        """The coefficients of KT and of KQ as cubics in J, with the constant first."""
        kt = self._model_polynomial("KT")
        kq = self._model_polynomial("KQ")
        if self.full_scale:
            # The ITTC 1978 correction for the blades' drag, as in Holtrop and Mennen 1982.
            chord_m = 2.073 * self.area_ratio * self.diameter_m / self.blades
            thickness_ratio = (0.0185 - 0.00125 * self.blades) * self.diameter_m / chord_m
            ship_friction = (1.89 + 1.62 * math.log10(chord_m / _BLADE_ROUGHNESS_M)) ** -2.5
            drag_change = (2 + 4 * thickness_ratio) * (0.003605 - ship_friction)
            kt[0] += drag_change * 0.3 * self.pitch_ratio * chord_m * self.blades / self.diameter_m
            kq[0] -= drag_change * 0.25 * chord_m * self.blades / self.diameter_m
        return kt, kq

    def _model_polynomial(self, name: str) -> Floats:
        """Sum the terms of "KT" or of "KQ" for each power of J."""
        c, s, t, u, v = _TERMS[:, 1:].astype(float).T
        terms = c * self.pitch_ratio**t * self.area_ratio**u * self.blades**v
        is_wanted = _TERMS[:, 0] == name
        return np.bincount(s.astype(int), terms * is_wanted).astype(float)

    def working_point(self, loading: Values) -> WorkingPoint:
        """Find by bisection where the propeller gives the needed thrust: KT(J) = loading x J^2.

        `loading` is thrust / (density x speed of advance^2 x diameter^2). It has no unit, and may
        have any shape.
        """
        kt, kq = self._polynomials
        # The bracket has the shape of `loading`, and is NaN where that is. It is chosen to end
        # beyond the advance ratio at which the thrust is zero.
        low = np.asarray(0 * loading, float)
        high = low + 1.15 * self.pitch_ratio + 0.1
        for _ in range(_BISECTION_STEPS):
            middle = (low + high) / 2
            lacks_thrust = polyval(middle, kt) < loading * middle**2
            low = np.where(lacks_thrust, low, middle)
            high = np.where(lacks_thrust, middle, high)
        return WorkingPoint(
            middle, np.asarray(polyval(middle, kt)), np.asarray(polyval(middle, kq))
        )

    def efficiency(self, loading: Values) -> Floats:
        """Return the open-water efficiency at the working point for this loading."""
        return self.working_point(loading).efficiency


def keller_area_ratio(
    thrust_kn: Values,
    diameter_m: float,
    blades: int,
    screws: int,
    immersion_m: Values,
    density_t_m3: float,
) -> Floats:
    """Return the smallest blade area ratio without harmful cavitation (Keller 1966).

    AE/A0 = K + (1.3 + 0.3 Z) thrust / (diameter^2 x pressure at the shaft)

    The thrust is that of one screw, and the immersion is that of its shaft. They broadcast
    together.
    """
    pressure_kpa = _SURFACE_PRESSURE_KPA + density_t_m3 * _GRAVITY_M_S2 * immersion_m
    margin = 0.2 if screws == 1 else 0.1
    for_thrust = (1.3 + 0.3 * blades) * thrust_kn / (diameter_m**2 * pressure_kpa)
    return np.asarray(margin + for_thrust)
