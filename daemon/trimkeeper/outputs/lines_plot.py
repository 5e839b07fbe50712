"""A hull's profile, waterlines and body plan as one SVG file, each true to scale."""

from html import escape

import numpy as np
from numpy.typing import ArrayLike

from trimkeeper.outputs.plot import BLUE, GREY, INK
from trimkeeper.ship.axis import Floats

_WIDTH, _MARGIN, _BODY_HEIGHT = 1100, 40, 300


class _View:
    """Metres across and up, in a strip of the sheet that begins at `top`."""

    def __init__(
        self, title: str, across_m: Floats, up_m: Floats, top: float, most_height: float
    ) -> None:
        self._scale = float(
            min((_WIDTH - 2 * _MARGIN) / np.ptp(across_m), most_height / np.ptp(up_m))
        )
        self._left = _WIDTH / 2 - self._scale * float(across_m.min() + across_m.max()) / 2
        self._base = top + 34 + self._scale * float(up_m.max())
        self.bottom = self._base - self._scale * float(up_m.min()) + 30
        self.parts = [
            f'<text x="{_MARGIN}" y="{top + 20:.0f}" font-weight="bold">{escape(title)}</text>'
        ]

    def draw(self, segments_m: ArrayLike, colour: str, width: float = 1.0) -> None:
        """[across and up, end, segment]"""
        across_m, up_m = np.asarray(segments_m)
        x, y = self._left + self._scale * across_m, self._base - self._scale * up_m
        path = "".join(
            dict.fromkeys(map("M{:.1f},{:.1f}L{:.1f},{:.1f}".format, x[0], y[0], x[1], y[1]))
        )
        self.parts.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" '
            'stroke-linecap="round"/>'
        )

    def label(self, across_m: float, words: str) -> None:
        x = self._left + self._scale * across_m
        self.parts.append(
            f'<text x="{x:.0f}" y="{self.bottom - 12:.0f}" '
            f'text-anchor="middle">{escape(words)}</text>'
        )


def _segment(across_m: tuple[float, float], up_m: tuple[float, float]) -> Floats:
    return np.array([across_m, up_m], float)[..., None]


def lines_plot(lines: dict[str, Floats], lpp_m: float, draught_m: float, trim_m: float) -> str:
    """`lines` are [axis, end, segment], as `hull.lines` gives them."""
    x_m, y_m, z_m = np.concatenate(list(lines.values()), axis=2)
    x_m, z_m = np.append(x_m, [0, lpp_m]), np.append(z_m, 0)
    profile = _View("Profile and buttocks: the bow should be to the right", x_m, z_m, 0, 250)
    profile.draw(lines["buttocks"][[0, 2]], GREY)
    profile.draw(lines["centreline"][[0, 2]], INK, 1.5)
    profile.draw(_segment((0, lpp_m), (draught_m + trim_m / 2, draught_m - trim_m / 2)), BLUE, 1.5)
    profile.draw(_segment((0, lpp_m), (0, 0)), BLUE, 0.6)
    for at_m, words in ((0.0, "AP, 0 m"), (lpp_m, f"FP, {lpp_m:.1f} m")):
        profile.draw(_segment((at_m, at_m), (z_m.min(), z_m.max())), BLUE, 0.6)
        profile.label(at_m, words)
    plan = _View(f"Waterlines; blue at {draught_m:.2f} m", x_m, y_m, profile.bottom, 300)
    plan.draw(lines["waterlines"][:2], GREY)
    plan.draw(lines["waterline"][:2], BLUE, 1.5)
    body = _View("Body plan", y_m, z_m, plan.bottom, _BODY_HEIGHT)
    for name, side in (("afterbody", -1), ("forebody", 1)):
        sections = lines[name][:, :, (lines[name][1] >= 0).all(axis=0)]
        body.draw([side * sections[1], sections[2]], INK)
        body.label(side * y_m.max() / 2, name)
    body.draw(_segment((y_m.min(), y_m.max()), (draught_m, draught_m)), BLUE, 1.5)
    size, parts = (
        f'width="{_WIDTH}" height="{body.bottom:.0f}"',
        "".join([*profile.parts, *plan.parts, *body.parts]),
    )
    style = f'font-family="sans-serif" font-size="13" fill="{INK}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}><rect {size} '
        f'fill="white"/>{parts}</svg>\n'
    )
