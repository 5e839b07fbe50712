"""A stowage as text, and as a table that reads back as a bay plan."""

import csv
import io
from collections.abc import Sequence

from msgspec import structs

from trimkeeper.advice.stowage.report import Placement, StowPlan
from trimkeeper.outputs import words
from trimkeeper.outputs.spreadsheet import as_text
from trimkeeper.ship.box import Box
from trimkeeper.ship.slots import FIRST_DECK_TIER, Slots

_LISTED_ASHORE = 40


def _cell(box: Placement) -> str:
    marks = "".join(
        mark
        for mark, has in (("L", box.length_ft > 20), ("R", box.reefer), ("D", box.dangerous))
        if has
    )
    return f"{box.weight_t:.0f}{marks}"


def _bay(slots: Slots, bay: int, cells: dict[int, str]) -> list[str]:
    """Seen from aft, so port is on the left."""
    here = {(row, tier): slot for (number, row, tier), slot in slots.index.items() if number == bay}
    rows = list(
        dict.fromkeys(row for row, _ in sorted(here, key=lambda place: slots.tcg_m[here[place]]))
    )
    tiers = sorted({tier for _, tier in here}, reverse=True)
    lines = [f"Bay {bay:02}" + "".join(f"{row:02}".rjust(5) for row in rows)]
    for tier, above in zip(tiers, [0, *tiers], strict=False):
        if above >= FIRST_DECK_TIER > tier:
            lines.append(" " * 7 + "-" * (5 * len(rows) - 1))
        line = "".join(
            (cells.get(here[row, tier], ".") if (row, tier) in here else "").rjust(5)
            for row in rows
        )
        lines.append(f"    {tier:02}{line}".rstrip())
    return [*lines, ""]


def text(plan: StowPlan, slots: Slots, currency: str) -> list[str]:
    boxes = (*plan.aboard, *plan.placements)
    cells = {
        slot: _cell(box)
        for box in boxes
        for slot in slots.cells((box.bay, box.row, box.tier)) or ()
    }
    lines = [
        "Tonnes, seen from aft; L is half of a 40 or 45 ft box, R a reefer, D dangerous goods.",
        "",
    ]
    for bay in sorted({int(slots.bay[slot]) for slot in cells}):
        lines += _bay(slots, bay, cells)
    result, cargo_t = plan.result, sum(box.weight_t for box in boxes)
    lines += [
        f"{plan.ship} at {plan.speed_kn:g} kn: {len(boxes)} boxes, {cargo_t:,.0f} t of cargo, "
        f"{result.displacement_t:,.0f} t in all",
        words.point("Stowed", result),
    ]
    if plan.even_keel and plan.saving:
        lines += [
            words.point("Even keel", plan.even_keel),
            words.against_even_keel(plan.saving, currency, plan.evidence),
        ]
    if plan.gap_percent is not None:
        lines.append(f"No stowage of these boxes burns more than {plan.gap_percent:.2f} % less.")
    if plan.overstowed:
        lines.append(f"{plan.overstowed} boxes stand over a box for an earlier port.")
    if plan.operations:
        lines.append("This stowage needs ballast:")
        lines += [
            f"  {number}. {words.operation(each)}" for number, each in enumerate(plan.operations, 1)
        ]
    lines += words.checks(plan.checks)
    lines += words.assumptions(plan.assumptions)
    lines += [
        f"Left ashore: {box.id} ({box.weight_t:g} t): {box.reason}"
        for box in plan.left_ashore[:_LISTED_ASHORE]
    ]
    if len(plan.left_ashore) > _LISTED_ASHORE:
        lines.append(f"... and {len(plan.left_ashore) - _LISTED_ASHORE} more; --json lists all.")
    return lines + [f"Warning: {warning}" for warning in plan.warnings] + words.notes(plan.flags)


def table(boxes: Sequence[Box]) -> str:
    """A placement's columns, and any others that a box needs."""
    columns = list(Placement.__struct_fields__)
    columns += [
        each.name
        for each in structs.fields(Box)
        if each.name not in columns
        and any(getattr(box, each.name) != each.default for box in boxes)
    ]
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(columns)
    for box in boxes:
        values = (getattr(box, name) for name in columns)
        writer.writerow(as_text(value) if isinstance(value, str) else value + 0 for value in values)
    return output.getvalue()
