from argparse import Namespace
from pathlib import Path

from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.outputs.user_files import check_files, write_files
from trimkeeper.shore.fleet import summarise_fleet
from trimkeeper.shore.maintenance import check_ship_names, read_maintenance
from trimkeeper.shore.report import Figures, fleet_report, ship_report
from trimkeeper.shore.report_page import is_report, report_page


def _line(ship: Figures) -> str:
    total = ship["totals"]
    fuel = (
        f"{total['fuel_t']:,.3f} t of fuel predicted for {total['advised_percent'] or 0:.0f} % of "
        "the time under way"
    )
    if total["measured_fuel_t"] is not None:
        fuel = (
            f"{total['measured_fuel_t']:,.3f} t of fuel measured for "
            f"{total['measured_percent'] or 0:.0f} % of the time"
        )
    savings = "{saved_t:,.3f} t saved, {missed_t:,.3f} t missed, predicted".format(**total)
    savings += ", unproven" if total["unproven_percent"] else ""
    savings = "her table says nothing of trim" if ship["trim_unknown"] else savings
    return f"{ship['ship']}: {total['distance_nm']:,.0f} nm, {fuel}; {savings}"


def run(arguments: Namespace) -> None:
    out = arguments.out or (None if arguments.json else Path("report.html"))
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the report's name must end in .html; for JSON, use --json")
    maintenance = read_maintenance(arguments.maintenance) if arguments.maintenance else []
    may_replace = arguments.force or (out is not None and is_report(out))
    if out:
        check_files([out], force=may_replace)
    with progress_line() as progress:
        summaries, failures = summarise_fleet(
            arguments.logs, (arguments.start, arguments.end), arguments.dask, progress
        )
    check_ship_names(maintenance, [summary.ship for summary in summaries])
    ships = [ship_report(summary, maintenance) for summary in summaries]
    report = fleet_report(ships, failures)
    if out:
        write_files({out: report_page(report, ships, arguments.title)}, force=may_replace)
    lines = []
    for ship in report["ships"]:
        lines.append(_line(ship))
        lines += [f"  {note}" for note in ship["co2_notes"]]
    lines += [f"Left out, in whole or part: {failure}" for failure in failures]
    show(arguments, report, [*lines, f"The report is in {out}"])
