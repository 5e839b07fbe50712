import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.files.writing import write_table
from trimkeeper.outputs import words
from trimkeeper.shore.calibration import Calibration
from trimkeeper.shore.fleet import summarise_fleet


def _lines(found: dict[str, Any]) -> list[str]:
    trim, error, figure = found["trim"], found["error_percent"], "{value:+.1f} \u00b1 {plus_minus:.1f} %".format
    lines = [
        f"{found['observations']:,} steady periods on {found['voyages']} voyages, from "
        f"{found['basis'].replace('_', ' ')}; 95 % intervals."
    ]
    lines.append(f"Power now against the table, in calm air: {figure(**found['level_percent'])}")
    if fouling := found["fouling_percent_per_year"]:
        lines.append(f"Fouling: {figure(**fouling)} a year")
    lines += [f"Power against {words.trim(trim['against_trim_m'])}:"] if trim["curve"] else []
    row = "  {0:<22}{power_percent:+6.1f} %  ({low_percent:+.1f} to {high_percent:+.1f})".format
    lines += [row(words.trim(point["trim_m"]), **point) for point in trim["curve"]]
    if trim["best"]:
        lines.append(
            f"Measured: {words.trim(trim['best']['trim_m'])} saves {-trim['best']['power_percent']:.1f} % of the power."
        )
    else:
        lines.append(f"Trim: not enough evidence of a saving: {trim['why']}.")
    return [
        *lines,
        f"Worth trying next, for some hours each within one voyage: {'; '.join(map(words.trim, trim['try_next_m']))}.",
        f"Error: the table {error['table']:.1f} %; calibrated, on voyages left out, "
        f"{error['calibrated_on_voyages_left_out']:.1f} %.",
        f"The table's shape over trim is {'corrected' if found['trim_corrected'] else 'unchanged'}.",
    ]


def run(arguments: Namespace) -> None:
    out = arguments.out
    if out.exists():
        raise InputError(f"{out}: exists already; calibrate writes only a new folder")
    with Progress() as progress:
        summaries, failures = summarise_fleet(
            arguments.logs, (arguments.start, arguments.end), arguments.dask, progress
        )
    if len(summaries) > 1:
        raise InputError(f"the logs are of {' and '.join(summary.ship for summary in summaries)}; give one ship's")
    ship = api.load_ship(arguments.ship) if arguments.ship else summaries[0].read_ship()
    calibration = Calibration(summaries[0], ship)
    found = {"ship": summaries[0].ship, **calibration.findings(), "failed": failures}
    write_table(out / "power.csv", calibration.power_rows())
    for name, content in ship.files.items():
        if Path(name).stem.lower() != "power":
            (out / Path(name).name).write_bytes(content)
    (out / "calibration.json").write_text(json.dumps(found, indent=1) + "\n")
    lines = [*_lines(found), *(f"Left out: {failure}" for failure in failures), f"The new ship folder is {out}"]
    if ship.spec.name is None:
        lines.append(f'To go on with the same log, add name = "{summaries[0].ship}" to its ship.toml.')
    show(arguments, found, lines)
