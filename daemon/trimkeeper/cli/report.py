from argparse import Namespace
from pathlib import Path

from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.shore.fleet import summarise_fleet
from trimkeeper.shore.report import fleet_report
from trimkeeper.shore.report_page import report_page


def run(arguments: Namespace) -> None:
    out = arguments.out or (None if arguments.json else Path("report.html"))
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the report's name must end in .html; for JSON, use --json")
    with Progress() as progress:
        summaries, failures = summarise_fleet(
            arguments.logs, (arguments.start, arguments.end), arguments.dask, progress
        )
    report = fleet_report(summaries, failures)
    if out:
        out.write_text(report_page(report, summaries, arguments.title), "utf-8")
    line = (
        "{ship}: {distance_nm:,.0f} nm, {fuel_t:,.3f} t of fuel, {saved_t:,.3f} t saved, {missed_t:,.3f} t "
        "missed, predicted"
    )
    lines = [
        line.format(ship=ship["ship"], **ship["totals"]) + ", unproven" * bool(ship["totals"]["unproven_percent"])
        for ship in report["ships"]
    ]
    show(arguments, report, [*lines, *(f"Left out: {failure}" for failure in failures), f"The report is in {out}"])
