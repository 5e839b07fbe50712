"""Draws a ship's container slots as SVG: all bays from the side, and each bay from aft.

Positions and sizes are in pixels from the top left corner, unless their names end in `_m`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimkeeper.outputs import plot
from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, text
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box
from trimkeeper.ship.slots import SLOT_LENGTH_M, Slots

WIDTH = 3 * plot.WIDTH

_EMPTY = "white"
_EMPTY_WITH_PLUG = "#bcd6f3"
_LOADED = "#6b7785"
_REEFER = BLUE
_DANGEROUS = ORANGE
_LOCKED = INK

_CELL_WIDTH_M = 2.4
_MAX_PIXELS_PER_M = 7.0

_TEXT_LEFT = 4
_TITLE_BASELINE = 16
_LEGEND_TOP = 25
_LEGEND_BASELINE = 34
_LEGEND_SQUARE_SIZE = 10
_LEGEND_LABEL_INDENT = 14
_LEGEND_ITEM_SPACE = 34
_LETTER_WIDTH = 6

_SIDE_VIEW_TOP = 40
_SIDE_VIEW_MARGIN = 30
# These three are measured down from the keel.
_BAY_NUMBER_DROP = 13
_AP_LABEL_DROP = 27
_SIDE_VIEW_END_DROP = 45

# The bays from aft stand in a grid of panels. A row has as many as fit with these minimums.
_MIN_PIXELS_PER_M = 2.8
_MIN_PANEL_WIDTH = 130
_GAP_BETWEEN_PANELS = 10
# A panel is this much higher than its bay, for the title and the gap below the keel.
_PANEL_EXTRA_HEIGHT = 26
_GAP_BELOW_KEEL = 8
_PANEL_TITLE_DROP = 20


def bay_plot(slots: Slots, boxes: Sequence[Box]) -> tuple[str, float]:
    """Return the drawing as an SVG group, and its height."""
    colours = _slot_colours(slots, boxes)
    side_view, side_view_bottom = _side_view(slots, colours, _SIDE_VIEW_TOP)
    bay_titles, bay_cells, bottom = _bays_from_aft(slots, colours, side_view_bottom)
    parts = [
        _title(slots),
        *_legend(has_containers=bool(boxes)),
        *bay_titles,
        *side_view,
        _outlined(bay_cells),
    ]
    drawing = f'<g font-family="sans-serif" font-size="11" fill="#39424c">{"".join(parts)}</g>'
    return drawing, bottom


def _slot_colours(slots: Slots, boxes: Sequence[Box]) -> list[str]:
    """Return one colour for each slot, in the order of the slots."""
    if slots.plug is None:
        colours = [_EMPTY] * len(slots.positions)
    else:
        colours = [_EMPTY_WITH_PLUG if has_plug else _EMPTY for has_plug in slots.plug]
    for box in boxes:
        if not box.position:
            continue
        for slot in slots.cells(box.position) or ():
            colours[slot] = _container_colour(box)
    return colours


def _container_colour(box: Box) -> str:
    if box.dangerous:
        return _DANGEROUS
    if box.locked:
        return _LOCKED
    if box.reefer:
        return _REEFER
    return _LOADED


def _title(slots: Slots) -> str:
    capacity = f"{len(slots.positions):,} TEU"
    if slots.assumed:
        capacity += ", centres assumed"
    title = f"{capacity}: from starboard, and each bay from aft"
    return text(_TEXT_LEFT, _TITLE_BASELINE, title, 'font-size="13" font-weight="bold"')


def _legend(*, has_containers: bool) -> list[str]:
    colours = {"plug": _EMPTY_WITH_PLUG}
    if has_containers:
        colours |= {"box": _LOADED, "reefer": _REEFER, "dangerous": _DANGEROUS, "locked": _LOCKED}
    parts = []
    left = _TEXT_LEFT
    for label, colour in colours.items():
        parts.append(_rect(left, _LEGEND_TOP, _LEGEND_SQUARE_SIZE, _LEGEND_SQUARE_SIZE, colour))
        parts.append(text(left + _LEGEND_LABEL_INDENT, _LEGEND_BASELINE, label, attributes=""))
        left += _LEGEND_ITEM_SPACE + _LETTER_WIDTH * len(label)
    return parts


def _side_view(slots: Slots, colours: list[str], top: float) -> tuple[list[str], float]:
    """Return the elements of the side view, with the bow to the right, and its lower edge."""
    # The view always reaches aft to the aft perpendicular, at 0 m.
    aft_end_m = min(slots.lcg_m.min() - SLOT_LENGTH_M, 0)
    length_m = slots.lcg_m.max() + SLOT_LENGTH_M - aft_end_m
    pixels_per_m = min((WIDTH - 2 * _SIDE_VIEW_MARGIN) / length_m, _MAX_PIXELS_PER_M)
    keel_y = top + pixels_per_m * _height_m(slots)

    def x_at(from_aft_end_m: float) -> float:
        return float(_SIDE_VIEW_MARGIN + pixels_per_m * from_aft_end_m)

    cell_length = pixels_per_m * SLOT_LENGTH_M
    cell_height = pixels_per_m * STANDARD_HEIGHT_M
    cells = []
    for (lcg_m, vcg_m), colour in _colours_from_the_side(slots, colours).items():
        x = x_at(lcg_m - aft_end_m - SLOT_LENGTH_M / 2)
        y = keel_y - pixels_per_m * (vcg_m + STANDARD_HEIGHT_M / 2)
        cells.append(_rect(x, y, cell_length, cell_height, colour))

    keel_path = f"M{_SIDE_VIEW_MARGIN},{keel_y:.1f}H{x_at(length_m):.0f}"
    parts = [_outlined(cells), f'<path d="{keel_path}" stroke="{INK}"/>']
    for bay in np.unique(slots.bay).tolist():
        bay_lcg_m = slots.lcg_m[slots.bay == bay].mean()
        parts.append(text(x_at(bay_lcg_m - aft_end_m), keel_y + _BAY_NUMBER_DROP, f"{bay:02}"))
    parts.append(text(x_at(-aft_end_m), keel_y + _AP_LABEL_DROP, "AP"))
    return parts, keel_y + _SIDE_VIEW_END_DROP


def _colours_from_the_side(slots: Slots, colours: list[str]) -> dict[tuple[float, float], str]:
    """Return a colour for each LCG and VCG. It shows whether any row has a container there."""
    side_colours: dict[tuple[float, float], str] = {}
    centres_m = zip(slots.lcg_m.tolist(), slots.vcg_m.tolist(), strict=True)
    for centre_m, colour in zip(centres_m, colours, strict=True):
        if colour in (_EMPTY, _EMPTY_WITH_PLUG):
            side_colours.setdefault(centre_m, _EMPTY)
        else:
            side_colours[centre_m] = _LOADED
    return side_colours


class _BaysFromAft(NamedTuple):
    titles: list[str]
    cells: list[str]
    bottom: float


def _bays_from_aft(slots: Slots, colours: list[str], top: float) -> _BaysFromAft:
    """Draw each bay in a panel of its own, all to the same scale."""
    breadth_m = 2 * (np.abs(slots.tcg_m).max() + _CELL_WIDTH_M)
    min_panel_width = max(breadth_m * _MIN_PIXELS_PER_M, _MIN_PANEL_WIDTH)
    panels_in_a_row = max(int(WIDTH / min_panel_width), 1)
    panel_width = WIDTH / panels_in_a_row
    pixels_per_m = min((panel_width - _GAP_BETWEEN_PANELS) / breadth_m, _MAX_PIXELS_PER_M)
    panel_height = pixels_per_m * _height_m(slots) + _PANEL_EXTRA_HEIGHT
    cell_width = pixels_per_m * _CELL_WIDTH_M
    cell_height = pixels_per_m * STANDARD_HEIGHT_M

    bays = np.unique(slots.bay).tolist()
    titles = []
    cells = []
    for panel, bay in enumerate(bays):
        panel_row, panel_column = divmod(panel, panels_in_a_row)
        centreline_x = (panel_column + 0.5) * panel_width
        keel_y = top + (panel_row + 1) * panel_height - _GAP_BELOW_KEEL

        title = f"Bay {bay:02}"
        if bay in slots.bay_40:
            title += f" ({slots.bay_40[bay]:02})"
        titles.append(text(centreline_x, keel_y - panel_height + _PANEL_TITLE_DROP, title))

        for slot in np.flatnonzero(slots.bay == bay).tolist():
            x = centreline_x + pixels_per_m * (slots.tcg_m[slot] - _CELL_WIDTH_M / 2)
            y = keel_y - pixels_per_m * (slots.vcg_m[slot] + STANDARD_HEIGHT_M / 2)
            cells.append(_rect(x, y, cell_width, cell_height, colours[slot]))

    last_panel_row = (len(bays) - 1) // panels_in_a_row
    bottom = top + last_panel_row * panel_height + panel_height
    return _BaysFromAft(titles, cells, bottom)


def _height_m(slots: Slots) -> float:
    """Return the height above the keel that is drawn. It has room above the highest slot."""
    return float(slots.vcg_m.max() + STANDARD_HEIGHT_M)


def _rect(x: float, y: float, width: float, height: float, colour: str) -> str:
    size = f'width="{width:.1f}" height="{height:.1f}"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{colour}"/>'


def _outlined(cells: list[str]) -> str:
    return f'<g stroke="{GREY}" stroke-width=".6">{"".join(cells)}</g>'
