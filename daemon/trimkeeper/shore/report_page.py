"""A report as one HTML file that needs nothing else. Its words are in report.html."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from trimkeeper.outputs import trial_words
from trimkeeper.records import NEAR_BEST_PERCENT
from trimkeeper.shore import report_plots
from trimkeeper.shore.performance import LEAST_DAYS, NEAR_DAYS
from trimkeeper.shore.report import Figures, ShipReport, totals

_LISTED_VOYAGES = 30
_LEAST_VOYAGE_NM = 5.0

# A report is known by one of these near its start. Those of releases up to 0.2.0 have only the
# second.
_MARKS_OF_A_REPORT = (
    b'<meta name="generator" content="Trimkeeper report">',
    b"h2 { margin: 1.8rem 0 .2rem; border-bottom: 2px solid #1c5fae; }",
)
_MARK_WITHIN_BYTES = 2000


def is_report(path: Path) -> bool:
    """Return whether the file is a report that Trimkeeper has written."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_MARK_WITHIN_BYTES)
    return any(mark in start for mark in _MARKS_OF_A_REPORT)


def _number(value: float | None, digits: int = 0, unit: str = "") -> str:
    return (
        "\u2013" if value is None else f"{round(value, digits) + 0.0:,.{digits}f} {unit}".rstrip()
    )


def _interval(found: Figures | None, digits: int = 1, unit: str = "") -> str:
    if found is None:
        return "\u2013"
    if not any(found.values()):
        return "0"
    return (
        f"{round(found['value'], digits) + 0.0:+,.{digits}f} \u00b1 "
        f"{_number(found['plus_minus'], digits, unit)}"
    )


def _ledger(report: ShipReport) -> tuple[str, list[tuple[str, Figures]], int]:
    """The heading of its rows, the rows, and how many voyages are too empty to list.

    Many are summed by quarter.
    """
    voyages = report.figures["voyages"]
    listed = [
        (
            f"{each['voyage']}: {each['from'][:10]}"
            if each["voyage"]
            else each["from"][:16].replace("T", " "),
            each,
        )
        for each in voyages
        if each["distance_nm"] >= _LEAST_VOYAGE_NM and (each["fuel_t"] or each["measured_fuel_t"])
    ]
    if len(listed) <= _LISTED_VOYAGES:
        return "Voyage", listed, len(voyages) - len(listed)

    def quarter(time_s: float) -> str:
        year, month = str(np.datetime64(int(time_s), "s"))[:7].split("-")
        return f"{year} Q{(int(month) + 2) // 3}"

    summary, priced = report.summary, report.figures["totals"]["cost"] is not None
    rows = []
    for name, pieces in groupby(summary.pieces, lambda piece: quarter(piece[0])):
        plans = [done for given_s, done in summary.plans.items() if quarter(given_s) == name]
        rows.append((name, totals(np.array(list(pieces)), plans, priced)))
    return "Quarter", rows, 0


def report_page(report: Figures, ships: Sequence[ShipReport], title: str) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"n": _number, "interval": _interval, "day": lambda stamp: stamp[:10]}
    environment.globals |= {"plots": report_plots, "trial_words": trial_words, "ledger_of": _ledger}
    environment.globals |= {
        "NEAR_BEST_PERCENT": NEAR_BEST_PERCENT,
        "NEAR_DAYS": NEAR_DAYS,
        "LEAST_DAYS": LEAST_DAYS,
    }
    by_name = {each.summary.ship: each for each in ships}
    return (
        environment.get_template("report.html")
        .render(report=report, by_name=by_name, title=title)
        .strip()
        + "\n"
    )
