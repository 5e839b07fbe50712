"""`trimkeeper report` reports the fuel, savings and hull performance of a ship or a fleet."""

from argparse import Namespace
from pathlib import Path

from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.outputs.user_files import check_files, write_files
from trimkeeper.shore.figures import Figures
from trimkeeper.shore.fleet import summarise_fleet
from trimkeeper.shore.maintenance import check_ship_names, read_maintenance
from trimkeeper.shore.report import fleet_report, ship_report
from trimkeeper.shore.report_page import is_report, report_page


def _fuel_text(totals: Figures) -> str:
    if totals["measured_fuel_t"] is not None:
        percent = totals["measured_percent"] or 0
        return (
            f"{totals['measured_fuel_t']:,.3f} t of fuel measured for {percent:.0f} % of the time"
        )
    percent = totals["advised_percent"] or 0
    return f"{totals['fuel_t']:,.3f} t of fuel predicted for {percent:.0f} % of the time under way"


def _savings_text(ship: Figures) -> str:
    if ship["trim_unknown"]:
        return "the ship's table says nothing of trim"
    totals = ship["totals"]
    text = f"{totals['saved_t']:,.3f} t saved, {totals['missed_t']:,.3f} t missed, predicted"
    if totals["unproven_percent"]:
        text += ", unproven"
    return text


def _ship_line(ship: Figures) -> str:
    totals = ship["totals"]
    distance = f"{totals['distance_nm']:,.0f} nm"
    return f"{ship['ship']}: {distance}, {_fuel_text(totals)}; {_savings_text(ship)}"


def _page_path(arguments: Namespace) -> Path | None:
    """Return where to write the HTML page, or None if only JSON is wanted."""
    out: Path | None = arguments.out
    if out is None:
        return None if arguments.json else Path("report.html")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the report's name must end in .html; for JSON, use --json")
    return out


def run(arguments: Namespace) -> None:
    out = _page_path(arguments)
    maintenance = read_maintenance(arguments.maintenance) if arguments.maintenance else []
    may_replace = arguments.force or (out is not None and is_report(out))
    if out:
        check_files([out], force=may_replace)

    period = (arguments.start, arguments.end)
    with progress_line() as progress:
        summaries, failures = summarise_fleet(arguments.logs, period, arguments.dask, progress)
    check_ship_names(maintenance, [summary.ship for summary in summaries])
    ships = [ship_report(summary, maintenance) for summary in summaries]
    report = fleet_report(ships, failures)
    if out:
        write_files({out: report_page(report, ships, arguments.title)}, force=may_replace)

    lines = []
    for ship in report["ships"]:
        lines.append(_ship_line(ship))
        lines += [f"  {note}" for note in ship["co2_notes"]]
    lines += [f"Left out, in whole or part: {failure}" for failure in failures]
    show(arguments, report, [*lines, f"The report is in {out}"])
