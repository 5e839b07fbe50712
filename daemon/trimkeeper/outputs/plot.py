"""Plots as SVG text, for files and pages that stand alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

WIDTH, HEIGHT = 440, 260
INK, BLUE, ORANGE, GREY = "#161b21", "#1c5fae", "#c8540a", "#8793a0"
_LEFT, _RIGHT, _BOTTOM = 52, WIDTH - 16, HEIGHT - 36


@dataclass(frozen=True)
class Series:
    """A line breaks at NaN. Without a label it is left out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    style: Literal["line", "dashes", "dots", "rings"] = "line"


def _ticks(low: float, high: float, steps: Sequence[float] = ()) -> list[float]:
    rough = (high - low) / 6
    decade = 10 ** math.floor(math.log10(rough))
    step = next((each for each in steps or [n * decade for n in (1, 2, 5, 10)] if each >= rough), rough)
    return [round(n * step, 9) + 0.0 for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _span(values: list[ArrayLike], room: float) -> tuple[float, float]:
    known = np.concatenate([np.ravel(each) for each in values] or [np.zeros(1)]).astype(float)
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    margin = (high - low) * room if high - low > 1e-6 else 1.0
    return low - margin, high + margin


def text(x: float, y: float, words: str, more: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{escape(words)}</text>'


def plot(title: str, x_label: str, series: Sequence[Series], dates: bool = False) -> str:
    """The title names the unit of y. With `dates`, x is Unix time."""
    parts, left, top = [text(4, 14, title, 'font-size="13" font-weight="bold"')], 4.0, 32
    for each in (each for each in series if each.label):
        if left + 20 + 6 * len(each.label) > WIDTH:
            left, top = 4, top + 14
        sign = {"line": "\u2501", "dashes": "\u2505", "dots": "\u25cf", "rings": "\u25cb"}[each.style]
        parts.append(text(left, top, f"{sign} {each.label}", f'fill="{each.colour}"'))
        left += 24 + 6 * len(each.label)
    (x_low, x_high), (y_low, y_high) = _span([s.x for s in series], 0.03), _span([s.y for s in series], 0.08)

    def place(x: float, y: float) -> tuple[float, float]:
        across, up = (x - x_low) / (x_high - x_low), (y - y_low) / (y_high - y_low)
        return _LEFT + across * (_RIGHT - _LEFT), _BOTTOM + up * (top + 10 - _BOTTOM)

    for tick in _ticks(y_low, y_high):
        y = place(x_low, tick)[1]
        parts += [
            f'<path d="M{_LEFT},{y:.1f}H{_RIGHT}" stroke="#dde2e7"/>',
            text(_LEFT - 5, y + 4, f"{tick:,g}", 'text-anchor="end"'),
        ]
    minutes = [1, 5, 10, 30, 60, 180, 360, 720, *(1440 * days for days in (1, 2, 7, 14, 28, 61, 122, 365))]
    for tick in _ticks(x_low, x_high, [60 * each for each in minutes] if dates else ()):
        form = "%H:%M" if x_high - x_low < 3 * 86400 else "%d %b" if x_high - x_low < 3e7 else "%b %Y"
        parts.append(
            text(
                place(tick, y_low)[0],
                _BOTTOM + 15,
                f"{datetime.fromtimestamp(tick, UTC):{form}}" if dates else f"{tick:,g}",
            )
        )
    parts.append(text((_LEFT + _RIGHT) / 2, HEIGHT - 5, x_label))
    for each in series:
        path, joined = [], False
        for x, y in zip(np.ravel(each.x).tolist(), np.ravel(each.y).tolist(), strict=True):
            if known := math.isfinite(x + y):
                ring = "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0 -10,0" if each.style == "rings" else "h0"
                path.append(("L{:.1f},{:.1f}" if joined else "M{:.1f},{:.1f}" + ring).format(*place(x, y)))
            joined = known and each.style in ("line", "dashes")
        stroke = {"dashes": 'stroke-width="1.5" stroke-dasharray="5 5"', "dots": 'stroke-width="3.5" opacity=".7"'}.get(
            each.style, 'stroke-width="1.5"'
        )
        parts.append(f'<path d="{"".join(path)}" fill="none" stroke="{each.colour}" stroke-linecap="round" {stroke}/>')
    size = f'viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}"'
    return f'<svg {size} role="img" font-family="sans-serif" font-size="11" fill="#39424c">{"".join(parts)}</svg>'


def sheet(plots: Sequence[str], columns: int = 3, below: tuple[str, float] | None = None) -> str:
    """Plots side by side, as one SVG file. `below` is a drawing of the full width, with its height."""
    width, height = min(columns, len(plots)) * WIDTH, float(math.ceil(len(plots) / columns) * HEIGHT)
    placed = [
        f'<g transform="translate({n % columns * WIDTH},{n // columns * HEIGHT})">{each}</g>'
        for n, each in enumerate(plots)
    ]
    if below:
        placed.append(f'<g transform="translate(0,{height:g})">{below[0]}</g>')
        width, height = columns * WIDTH, height + below[1]
    size = f'width="{width}" height="{height:.0f}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><rect {size} fill="white"/>{"".join(placed)}</svg>\n'
