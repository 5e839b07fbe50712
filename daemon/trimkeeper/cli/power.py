"""`trimkeeper power` estimates resistance, propeller and power from a ship's particulars."""

from argparse import Namespace
from typing import Any

from trimkeeper.cli.terminal import show
from trimkeeper.cli.text_tables import table_lines
from trimkeeper.files import toml
from trimkeeper.hull.estimate import estimate
from trimkeeper.hull.particulars import Particulars


def _figure_rows(figures: dict[str, Any], indent: str = "") -> list[list[str]]:
    """Return a row for each known figure. The figures of a group are indented under its name."""
    rows = []
    for name, value in figures.items():
        if isinstance(value, dict):
            rows.append([name])
            rows += _figure_rows(value, indent="  ")
        elif isinstance(value, int | float):
            rows.append([indent + name, f"{value:,.3f}"])
    return rows


def run(arguments: Namespace) -> None:
    particulars = toml.read(arguments.particulars, Particulars)
    figures = estimate(particulars, arguments.speed)
    lines = [
        "Estimated, in calm water; service, engine size and attainable speed include the margins."
    ]
    lines += table_lines(_figure_rows(figures))
    lines += [f"Assumed: {assumption}" for assumption in figures["assumed"]]
    lines += [f"Warning: {warning}" for warning in figures["warnings"]]
    show(arguments, figures, lines)
