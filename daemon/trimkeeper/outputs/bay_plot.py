"""A ship's bays as a drawing: from the side, and each from aft."""

from collections.abc import Sequence

import numpy as np

from trimkeeper.outputs import plot
from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, text
from trimkeeper.ship.box import STANDARD_HEIGHT_M, Box
from trimkeeper.ship.slots import SLOT_LENGTH_M, Slots

WIDTH = 3 * plot.WIDTH
_CELL_WIDTH_M, _MOST_SCALE, _PLUG, _FILLED = 2.4, 7.0, "#bcd6f3", "#6b7785"


def _rect(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'
    )


def _colours(slots: Slots, boxes: Sequence[Box]) -> list[str]:
    colours = (
        ["white"] * len(slots.positions)
        if slots.plug is None
        else [_PLUG if on else "white" for on in slots.plug]
    )
    for box in boxes:
        for slot in (box.position and slots.cells(box.position)) or ():
            colours[slot] = (
                ORANGE if box.dangerous else INK if box.locked else BLUE if box.reefer else _FILLED
            )
    return colours


def _side_view(slots: Slots, colours: list[str], top: float) -> tuple[list[str], float]:
    """With the bow to the right. Also returns where it ends."""
    aft_m, highest_m = (
        min(slots.lcg_m.min() - SLOT_LENGTH_M, 0),
        slots.vcg_m.max() + STANDARD_HEIGHT_M,
    )
    scale = min((WIDTH - 60) / (slots.lcg_m.max() + SLOT_LENGTH_M - aft_m), _MOST_SCALE)
    keel, parts, tiers = top + scale * highest_m, [], dict[tuple[float, float], str]()
    for lcg_m, vcg_m, colour in zip(
        slots.lcg_m.tolist(), slots.vcg_m.tolist(), colours, strict=True
    ):
        if tiers.get((lcg_m, vcg_m)) != _FILLED:
            tiers[lcg_m, vcg_m] = "white" if colour in ("white", _PLUG) else _FILLED
    for (lcg_m, vcg_m), colour in tiers.items():
        x, y = (
            30 + scale * (lcg_m - aft_m - SLOT_LENGTH_M / 2),
            keel - scale * (vcg_m + STANDARD_HEIGHT_M / 2),
        )
        parts.append(_rect(x, y, scale * SLOT_LENGTH_M, scale * STANDARD_HEIGHT_M, colour))
    parts = [f'<g stroke="{GREY}" stroke-width=".6">{"".join(parts)}</g>']
    parts.append(
        f'<path d="M30,{keel:.1f}H{30 + scale * (slots.lcg_m.max() + SLOT_LENGTH_M - aft_m):.0f}" '
        f'stroke="{INK}"/>'
    )
    for bay in np.unique(slots.bay).tolist():
        parts.append(
            text(
                30 + scale * (slots.lcg_m[slots.bay == bay].mean() - aft_m), keel + 13, f"{bay:02}"
            )
        )
    parts.append(text(30 - scale * aft_m, keel + 27, "AP"))
    return parts, keel + 45


def bay_plot(slots: Slots, boxes: Sequence[Box]) -> tuple[str, float]:
    """The drawing, and its height."""
    colours = _colours(slots, boxes)
    title = f"{len(slots.positions):,} TEU" + (", centres assumed" if slots.assumed else "")
    parts, left = (
        [
            text(
                4,
                16,
                f"{title}: from starboard, and each bay from aft",
                'font-size="13" font-weight="bold"',
            )
        ],
        4,
    )
    marks = {"plug": _PLUG} | (
        {"box": _FILLED, "reefer": BLUE, "dangerous": ORANGE, "locked": INK} if boxes else {}
    )
    for label, colour in marks.items():
        parts += [_rect(left, 25, 10, 10, colour), text(left + 14, 34, label, "")]
        left += 34 + 6 * len(label)
    side, top = _side_view(slots, colours, 40)
    half_m, highest_m = (
        np.abs(slots.tcg_m).max() + _CELL_WIDTH_M,
        slots.vcg_m.max() + STANDARD_HEIGHT_M,
    )
    across = max(int(WIDTH / max(2 * half_m * 2.8, 130)), 1)
    pitch = WIDTH / across
    scale = min((pitch - 10) / (2 * half_m), _MOST_SCALE)
    height, bays, cells = scale * highest_m + 26, np.unique(slots.bay).tolist(), []
    for number, bay in enumerate(bays):
        middle, keel = (number % across + 0.5) * pitch, top + (number // across + 1) * height - 8
        pair = f" ({slots.bay_40[bay]:02})" if bay in slots.bay_40 else ""
        parts.append(text(middle, keel - height + 20, f"Bay {bay:02}{pair}"))
        for slot in np.flatnonzero(slots.bay == bay).tolist():
            x = middle + scale * (slots.tcg_m[slot] - _CELL_WIDTH_M / 2)
            y = keel - scale * (slots.vcg_m[slot] + STANDARD_HEIGHT_M / 2)
            cells.append(
                _rect(x, y, scale * _CELL_WIDTH_M, scale * STANDARD_HEIGHT_M, colours[slot])
            )
    parts += [*side, f'<g stroke="{GREY}" stroke-width=".6">{"".join(cells)}</g>']
    drawing = f'<g font-family="sans-serif" font-size="11" fill="#39424c">{"".join(parts)}</g>'
    return drawing, top + (len(bays) - 1) // across * height + height
