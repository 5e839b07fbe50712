import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from trimkeeper import api
from trimkeeper.advice.trial.documents import Evidence, Result
from trimkeeper.cli.tables import table_lines
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.outputs import trial_words, words
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import check_folder, write_folder
from trimkeeper.shore.calibration import Calibration
from trimkeeper.shore.fleet import summarise_fleet

_TRIALS_LISTED = 20
_figure = "{value:+.1f} \u00b1 {plus_minus:.1f} %".format


def _counts(by_cause: dict[str, int]) -> str:
    return "; ".join(f"{count:,} for {cause}" for cause, count in by_cause.items())


def _level_lines(found: dict[str, Any]) -> list[str]:
    lines = [
        f"{found['observations']:,} steady periods on {found['voyages']} voyages, from "
        f"{found['basis'].replace('_', ' ')}; 95 % intervals."
    ]
    if found["left_out"]:
        lines.append(f"Periods left out: {_counts(found['left_out'])}.")
    if "speed_over_ground" in found["flags"]:
        lines.append(
            "Warning: speed over ground stands for the log's, so any current is in the level."
        )
    weather = found["weather"]
    if weather:
        lines.append(
            "Taken off for wind: {wind_percent:.1f} % of the power; for waves: "
            "{waves_percent:.1f} %.".format(**weather)
        )
    level = found["level_percent"]
    if level:
        state = "in calm weather" if weather else "with wind and waves, which are not logged"
        lines.append(f"Power now against the table, {state}: {_figure(**level)}")
    fouling = found["fouling_percent_per_year"]
    if fouling:
        lines.append(f"Fouling: {_figure(**fouling)} a year")
    return lines


def _curve_lines(curve: list[dict[str, float]]) -> list[str]:
    rows = []
    for point in curve:
        interval = f"({point['low_percent']:+.1f} to {point['high_percent']:+.1f})"
        rows.append([words.trim(point["trim_m"]), f"{point['power_percent']:+.1f} %", interval])
    return table_lines(rows, left=(0, 2), indent="  ")


def _trim_lines(trim: dict[str, Any]) -> list[str]:
    trials = msgspec.convert(trim["trials"], list[Result])
    lines = []
    if trials:
        lines.append(
            f"{len(trials)} steps out and "
            f"back{', the last of them' if len(trials) > _TRIALS_LISTED else ''}:"
        )
        lines += [
            f"  {each.time:%Y-%m-%d %H:%M}  {trial_words.result(each)}"
            for each in trials[-_TRIALS_LISTED:]
        ]
        if trim["steps_left_out"]:
            lines.append(f"Steps left out: {_counts(trim['steps_left_out'])}.")
        if trim["running_trim_m"] is None:
            lines.append(
                "Trims are as logged under way: "
                "no departure and arrival in the log show her running trim."
            )
        lines.append(f"Power against {words.trim(trim['against_trim_m'])}:")
        lines += _curve_lines(trim["curve"])
    if trim["running_trim_m"]:
        lines.append(
            f"Under way her gauges read {words.trim(trim['running_trim_m'])} more than at rest; "
            "that is taken off."
        )
    if trim["best"]:
        lines += map(trial_words.evidence, msgspec.convert(trim["places"], list[Evidence]))
    else:
        lines.append(f"Trim: not enough evidence of a saving: {trim['why']}.")
    hint = trim["hint"]
    if hint:
        lines.append(
            f"A hint for a trial, not a saving: she used {-hint['power_percent']:.0f} % less at "
            f"{words.trim(hint['trim_m'])} than at {words.trim(hint['against_trim_m'])}. "
            f"Other causes: {'; '.join(hint['possible_causes'])}."
        )
    return [
        *lines,
        f"Worth a trial next, out and back: {'; '.join(map(words.trim, trim['try_next_m']))}.",
    ]


def _power_table_lines(found: dict[str, Any]) -> list[str]:
    error = found["error_percent"]
    kept = found["kept"]
    shape = "corrected where the trials were made" if found["trim_corrected"] else "unchanged"
    return [
        f"Error: the table {error['table']:.1f} %; as written, on voyages left out, "
        f"{error['calibrated_on_voyages_left_out']:.1f} %.",
        "The table's level is "
        + (f"unchanged: {kept['level']}." if "level" in kept else "corrected."),
        f"The table's shape over trim is {shape}"
        + (f": {kept['trim']}." if "trim" in kept else "."),
        *(
            []
            if found["trim_corrected"] or found["level_corrected"]
            else ["So the old table is written as it was."]
        ),
    ]


def run(arguments: Namespace) -> None:
    out = arguments.out
    check_folder(out)
    with progress_line() as progress:
        period = (arguments.start, arguments.end)
        summaries, failures = summarise_fleet(arguments.logs, period, arguments.dask, progress)
    names = " and ".join(summary.ship for summary in summaries)
    summaries = [summary for summary in summaries if arguments.name in (None, summary.ship)]
    if len(summaries) != 1:
        raise InputError(f"the logs are of {names}; give one ship's, or choose one with --name")
    ship = api.load_ship(arguments.ship) if arguments.ship else summaries[0].read_ship()
    calibration = Calibration(summaries[0], ship)
    found = {"ship": summaries[0].ship, **calibration.findings(), "failed": failures}
    contents: dict[str, str | bytes] = {"calibration.json": json.dumps(found, indent=1) + "\n"}
    if calibration.changed:
        contents["power.csv"] = table_text(calibration.power_rows())
    for name, content in ship.files.items():
        if Path(name).stem.lower() != "power" or not calibration.changed:
            contents[Path(name).name] = content
    write_folder(out, contents)
    lines = [*_level_lines(found), *_trim_lines(found["trim"]), *_power_table_lines(found)]
    lines += [
        *(f"Left out, in whole or part: {failure}" for failure in failures),
        f"The new ship folder is {out}",
    ]
    if ship.spec.name is None:
        setting = tomlkit.dumps({"name": summaries[0].ship}).strip()
        lines.append(f"To go on with the same log, add {setting} to its ship.toml.")
    show(arguments, found, lines)
