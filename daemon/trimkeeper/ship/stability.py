"""The righting-lever curve from cross curves, and the IS Code's measures of it
(2008, part A, 2.2).
"""

import numpy as np

from trimkeeper.ship.axis import Axis, Bools, Floats, extend, padded, within
from trimkeeper.ship.power_table import LOAD_MARGIN, TRIM_MARGIN_M

_STEP_DEG = 0.25


def spline_matrix(x: Floats, at: Floats) -> Floats:
    """Takes values at `x` to the not-a-knot cubic spline's values at `at`."""
    scale = x[-1]

    def basis(points: Floats) -> Floats:
        u = points[:, None] / scale
        return np.hstack([u ** np.arange(min(4, len(x))), np.maximum(u - x[2:-2] / scale, 0) ** 3])

    return np.asarray(np.linalg.solve(basis(x).T, basis(at).T).T)


class CrossCurves:
    """`kn_m[displacement, trim, heel]`.

    With one trim only, it is taken to hold for all, as booklets do.
    """

    def __init__(
        self, displacements_t: Floats, trims_m: Floats, heels_deg: Floats, kn_m: Floats
    ) -> None:
        self.displacements_t, self.trims_m, self.heels_deg, self.kn_m = (
            displacements_t,
            trims_m,
            heels_deg,
            kn_m,
        )
        load_ends = (
            displacements_t[0] * (1 - LOAD_MARGIN),
            displacements_t[-1] * (1 + LOAD_MARGIN),
        )
        self.load_ends_t = load_ends
        reach_m = TRIM_MARGIN_M if len(trims_m) > 1 else 100.0
        trim_ends = (trims_m[0] - reach_m, trims_m[-1] + reach_m)
        self._load, self._trim = (
            Axis(padded(displacements_t, load_ends)),
            Axis(padded(trims_m, trim_ends)),
        )
        self._kn_m = extend(extend(kn_m, displacements_t, load_ends, 0), trims_m, trim_ends, 1)
        self.angles_deg = np.arange(0, heels_deg[-1] + _STEP_DEG / 2, _STEP_DEG)
        self._spline = spline_matrix(heels_deg, self.angles_deg).T

    def cover(self, displacement_t: Floats) -> Bools:
        return np.asarray(
            (displacement_t >= self.load_ends_t[0]) & (displacement_t <= self.load_ends_t[1])
        )

    def gz_m(self, displacement_t: Floats, trim_m: Floats, kg_m: Floats, tcg_m: Floats) -> Floats:
        """[loading, angle], heeled to the side that G lies on; NaN outside the curves."""
        (j, u), (k, v) = self._load.locate_all(displacement_t), self._trim.locate_all(trim_m)
        kn, a, b = self._kn_m, u[:, None], v[:, None]
        kn_m = (kn[j, k] * (1 - b) + kn[j, k + 1] * b) * (1 - a) + (
            kn[j + 1, k] * (1 - b) + kn[j + 1, k + 1] * b
        ) * a
        heels = np.radians(self.heels_deg)
        gz_m = kn_m - kg_m[:, None] * np.sin(heels) - np.abs(tcg_m)[:, None] * np.cos(heels)
        return np.asarray(np.where((within(u) & within(v))[:, None], gz_m, np.nan) @ self._spline)

    def measures(self, gz_m: Floats, flooding_deg: float | None) -> dict[str, Floats]:
        """Areas in metre-radians. The curve ends where water floods in."""
        at_30, last = (
            round(30 / _STEP_DEG),
            int(min(flooding_deg or 180, self.angles_deg[-1]) / _STEP_DEG),
        )
        at_40, dry = min(round(40 / _STEP_DEG), last), gz_m[:, : last + 1]

        def area(start: int, end: int) -> Floats:
            return np.asarray(
                np.trapezoid(gz_m[:, start : max(start, end) + 1], dx=np.radians(_STEP_DEG))
                + 0 * gz_m[:, 0]
            )

        # The peak of a parabola through the highest three points, so that the angle moves smoothly.
        peak = np.clip(np.nan_to_num(dry).argmax(axis=1), 1, last - 1)
        before, top, after = (dry[np.arange(len(peak)), peak + step] for step in (-1, 0, 1))
        offset = np.clip(
            (before - after) / np.minimum(2 * (before - 2 * top + after), -1e-12), -1, 1
        )
        return {
            "gz_area_0_30": area(0, min(at_30, last)),
            "gz_area_0_40": area(0, at_40),
            "gz_area_30_40": area(at_30, at_40),
            "gz_beyond_30": dry[:, at_30:].max(axis=1) if last >= at_30 else 0 * top,
            "gz_max_angle": (peak + offset) * _STEP_DEG,
        }
