from argparse import Namespace
from dataclasses import fields
from typing import Any

from trimkeeper.cli.check import next_lines
from trimkeeper.cli.tables import table_lines
from trimkeeper.cli.terminal import show
from trimkeeper.files import toml
from trimkeeper.files.inspection import inspect_path
from trimkeeper.hull.sketch import Known, Sketch
from trimkeeper.hull.sketch_folder import ship_toml, tables
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import check_folder, write_folder
from trimkeeper.ship.spec import ShipSpec

_WORDS = {"lpp_m": "length", "breadth_m": "breadth", "draught_m": "draught", "speed_kn": "speed"}


def _eedi_lines(found: dict[str, Any]) -> list[str]:
    line = f", against a reference line of {found['reference']}" if found["reference"] else ""
    changes = found["percent_for_one_percent_more"].items()
    return [
        "Simplified EEDI: "
        f"{found['attained']} g CO\u2082 a tonne and mile at {found['speed_kn']:.1f} kn{line}. "
        "It shows no compliance.",
        "  Engined for "
        + "; ".join(
            f"{speed_kn:g} kn: {index}" for speed_kn, index in found["by_speed_kn"].items()
        ),
        "  For 1 % more "
        + "; ".join(f"{_WORDS[name]}: {change['eedi']:+.1f} %" for name, change in changes),
    ]


def _figure_lines(figures: dict[str, float], assumed: dict[str, str]) -> list[str]:
    rows = []
    for name, value in figures.items():
        decimals = 2 if value < 1000 else 0
        source = f"assumed: {assumed[name]}" if name in assumed else ""
        rows.append([name, f"{value:,.{decimals}f}", source])
    return table_lines(rows, left=(0, 2), indent="  ")


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    check_folder(folder)
    sketch = Sketch(Known(**{each.name: getattr(arguments, each.name) for each in fields(Known)}))
    text = ship_toml(sketch, arguments.name or folder.resolve().name)
    toml.convert(
        toml.parse(text.encode(errors="replace"), "the new ship"), ShipSpec, "the new ship"
    )
    contents = {f"{stem}.csv": table_text(table) for stem, table in tables(sketch).items()}
    contents["ship.toml"] = text
    write_folder(folder, contents)

    checked = inspect_path(str(folder), None)
    efficiency = sketch.efficiency()
    figures = {name: round(value, 2) for name, value in sketch.figures.items()}
    figures["block_coefficient"] = round(sketch.size.block, 3)
    warnings = sketch.warnings + checked.warnings
    lines = [f"{checked.facts['name']} is in {folder}:"]
    lines += _figure_lines(figures, sketch.assumed)
    lines += [f"The level of her power is set by {sketch.level_source}.", *_eedi_lines(efficiency)]
    lines += [*(f"Warning: {warning}" for warning in warnings), *next_lines(checked.next_steps)]
    document = {"folder": str(folder), "type": arguments.type, **figures, "assumed": sketch.assumed}
    document |= {
        "level": round(sketch.level, 4),
        "eedi": efficiency,
        "warnings": warnings,
        "next": checked.next_steps,
    }
    show(arguments, document, lines)
