"""Draws line and scatter plots as SVG text, for files and pages that stand alone.

A fleet's report holds eight plots for each ship. matplotlib's are four times as large, and take
fifty times as long.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

INK = "#161b21"
BLUE = "#1c5fae"
ORANGE = "#c8540a"
GREY = "#8793a0"

# Sizes and positions are in pixels, from the top left corner.
WIDTH = 440
HEIGHT = 260
_LEFT = 52
_RIGHT = WIDTH - 26
_BOTTOM = HEIGHT - 36
_TEXT_LEFT = 4
_TITLE_BASELINE = 14
_LEGEND_BASELINE = 32
_LINE_HEIGHT = 14
_LETTER_WIDTH = 6
_LEGEND_SYMBOL_WIDTH = 24
_GAP_BELOW_LEGEND = 10
_GAP_BESIDE_Y_LABEL = 5
# The baseline of a label is this far below its grid line, so that the digits are centred on it.
_Y_LABEL_DROP = 4
_X_LABEL_BASELINE = _BOTTOM + 15
_X_TITLE_BASELINE = HEIGHT - 5

# Each axis reaches past its values by this share of their range.
_X_MARGIN_SHARE = 0.03
_Y_MARGIN_SHARE = 0.08
# Values with a smaller range than this count as constant.
_MIN_RANGE = 1e-6
_MAX_TICK_GAPS = 6

_DAY_S = 86_400
_MONTH_S = 365.25 * _DAY_S / 12
_MINUTE_STEPS = (1, 5, 10, 30, 60, 180, 360, 720)
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60)


class _Style(NamedTuple):
    legend_symbol: str
    joins_points: bool
    mark: str
    """The path that is drawn at a point that is not joined to the one before."""
    attributes: str


# A dot is a line of no length, with round ends.
_DOT = "h0"
_RING = "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0 -10,0"
_STYLES = {
    "line": _Style("\u2501", joins_points=True, mark=_DOT, attributes='stroke-width="1.5"'),
    "dashes": _Style(
        "\u2505",
        joins_points=True,
        mark=_DOT,
        attributes='stroke-width="1.5" stroke-dasharray="5 5"',
    ),
    "dots": _Style(
        "\u25cf", joins_points=False, mark=_DOT, attributes='stroke-width="3.5" opacity=".7"'
    ),
    "rings": _Style("\u25cb", joins_points=False, mark=_RING, attributes='stroke-width="1.5"'),
}


@dataclass(frozen=True)
class Series:
    """The points of one curve.

    `x` and `y` have one value for each point. A line breaks at NaN. A series without a label is
    left out of the legend.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    style: Literal["line", "dashes", "dots", "rings"] = "line"


class _Axis(NamedTuple):
    """The values at the two ends of an axis, and where those ends lie."""

    low: float
    high: float
    low_px: float
    high_px: float

    def pixel(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return self.low_px + share * (self.high_px - self.low_px)


def text(x: float, y: float, words: str, attributes: str = 'text-anchor="middle"') -> str:
    """Return a text element. Any markup in the words is shown as it is written."""
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def plot(title: str, x_label: str, series: Sequence[Series], dates: bool = False) -> str:
    """Return one plot as an SVG element.

    The title names the unit of y. With `dates`, x is Unix time.
    """
    legend, legend_bottom = _legend(series)
    x_low, x_high = _axis_ends([each.x for each in series], _X_MARGIN_SHARE)
    y_low, y_high = _axis_ends([each.y for each in series], _Y_MARGIN_SHARE)
    x_axis = _Axis(x_low, x_high, low_px=_LEFT, high_px=_RIGHT)
    y_axis = _Axis(y_low, y_high, low_px=_BOTTOM, high_px=legend_bottom)

    parts = [text(_TEXT_LEFT, _TITLE_BASELINE, title, 'font-size="13" font-weight="bold"'), *legend]
    for value, label in _number_ticks(y_axis).items():
        y = y_axis.pixel(value)
        parts.append(f'<path d="M{_LEFT},{y:.1f}H{_RIGHT}" stroke="#dde2e7"/>')
        parts.append(
            text(_LEFT - _GAP_BESIDE_Y_LABEL, y + _Y_LABEL_DROP, label, 'text-anchor="end"')
        )
    x_ticks = _time_ticks(x_axis) if dates else _number_ticks(x_axis)
    for value, label in x_ticks.items():
        x = x_axis.pixel(value)
        parts.append(f'<path d="M{x:.1f},{_BOTTOM}v4" stroke="{GREY}"/>')
        parts.append(text(x, _X_LABEL_BASELINE, label))
    parts.append(text((_LEFT + _RIGHT) / 2, _X_TITLE_BASELINE, x_label))
    parts += [_curve(each, x_axis, y_axis) for each in series]

    size = f'viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}"'
    style = 'font-family="sans-serif" font-size="11" fill="#39424c"'
    return f'<svg {size} role="img" {style}>{"".join(parts)}</svg>'


def sheet(plots: Sequence[str], columns: int = 3, below: tuple[str, float] | None = None) -> str:
    """Return an SVG file with the plots side by side.

    `below` is a drawing of the full width, and its height.
    """
    parts = []
    for number, each in enumerate(plots):
        row, column = divmod(number, columns)
        parts.append(f'<g transform="translate({column * WIDTH},{row * HEIGHT})">{each}</g>')
    width = min(columns, len(plots)) * WIDTH
    height: float = math.ceil(len(plots) / columns) * HEIGHT
    if below:
        drawing, drawing_height = below
        parts.append(f'<g transform="translate(0,{height:g})">{drawing}</g>')
        width = columns * WIDTH
        height += drawing_height
    size = f'width="{width}" height="{height:.0f}"'
    background = f'<rect {size} fill="white"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{background}{"".join(parts)}</svg>\n'


def _legend(series: Sequence[Series]) -> tuple[list[str], float]:
    """Return the legend's elements, and the height at which the curves may begin."""
    parts = []
    left = _TEXT_LEFT
    baseline = _LEGEND_BASELINE
    for each in series:
        if not each.label:
            continue
        width = _LEGEND_SYMBOL_WIDTH + _LETTER_WIDTH * len(each.label)
        if left + width > WIDTH:
            left = _TEXT_LEFT
            baseline += _LINE_HEIGHT
        symbol = _STYLES[each.style].legend_symbol
        parts.append(text(left, baseline, f"{symbol} {each.label}", f'fill="{each.colour}"'))
        left += width
    return parts, baseline + _GAP_BELOW_LEGEND


def _axis_ends(values: list[ArrayLike], margin_share: float) -> tuple[float, float]:
    """Return the ends of an axis that holds all finite values."""
    together = np.concatenate([np.empty(0), *map(np.ravel, values)])
    finite = together[np.isfinite(together)]
    if not finite.size:
        return 0.0, 1.0
    low = float(finite.min())
    high = float(finite.max())
    margin = margin_share * (high - low) if high - low > _MIN_RANGE else 1.0
    return low - margin, high + margin


def _multiples(step: float, low: float, high: float) -> list[float]:
    """Return the whole multiples of `step` from `low` to `high`."""
    first_count = math.ceil(low / step)
    last_count = math.floor(high / step)
    return [count * step for count in range(first_count, last_count + 1)]


def _number_ticks(axis: _Axis) -> dict[float, str]:
    """Return labels by their values, in steps of 1, 2 or 5 times a power of ten."""
    min_step = (axis.high - axis.low) / _MAX_TICK_GAPS
    decade = 10 ** math.floor(math.log10(min_step))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= min_step)
    return {value: f"{value:,g}" for value in _multiples(step, axis.low, axis.high)}


def _time_ticks(axis: _Axis) -> dict[float, str]:
    """Return labels by their Unix times.

    A label that names a day or a month stands at its start.
    """
    min_step_s = (axis.high - axis.low) / _MAX_TICK_GAPS
    if min_step_s <= 60 * _MINUTE_STEPS[-1]:
        minutes = next(step for step in _MINUTE_STEPS if 60 * step >= min_step_s)
        times_s = _multiples(60 * minutes, axis.low, axis.high)
        label_format = "%H:%M"
    elif min_step_s <= _DAY_S * _DAY_STEPS[-1]:
        days = next(step for step in _DAY_STEPS if _DAY_S * step >= min_step_s)
        times_s = _multiples(_DAY_S * days, axis.low, axis.high)
        label_format = "%d %b"
    else:
        long_enough = (step for step in _MONTH_STEPS if _MONTH_S * step >= min_step_s)
        months = next(long_enough, _MONTH_STEPS[-1])
        times_s = _starts_of_months(months, axis)
        label_format = "%b %Y"
    return {
        time_s: datetime.fromtimestamp(time_s, UTC).strftime(label_format) for time_s in times_s
    }


def _starts_of_months(step: int, axis: _Axis) -> list[float]:
    """Return the Unix time at which every so many months begin, counted from January."""
    # Months differ in length, so the range is one month wider at each end.
    months_since_1970 = _multiples(step, axis.low / _MONTH_S - 1, axis.high / _MONTH_S + 1)
    months = np.array(months_since_1970, dtype="datetime64[M]")
    starts_s = months.astype("datetime64[s]").astype(float)
    return [time_s for time_s in starts_s.tolist() if axis.low <= time_s <= axis.high]


def _curve(series: Series, x_axis: _Axis, y_axis: _Axis) -> str:
    """Return the SVG path of one series."""
    style = _STYLES[series.style]
    commands = []
    joins_previous = False
    for x, y in zip(np.ravel(series.x).tolist(), np.ravel(series.y).tolist(), strict=True):
        if not (math.isfinite(x) and math.isfinite(y)):
            joins_previous = False
            continue
        point = f"{x_axis.pixel(x):.1f},{y_axis.pixel(y):.1f}"
        commands.append(f"L{point}" if joins_previous else f"M{point}{style.mark}")
        joins_previous = style.joins_points
    stroke = f'stroke="{series.colour}" stroke-linecap="round" {style.attributes}'
    return f'<path d="{"".join(commands)}" fill="none" {stroke}/>'
