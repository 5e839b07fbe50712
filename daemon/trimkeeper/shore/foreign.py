"""Turns another system's export, or noon reports, into a log, through a mapping of its columns."""

import math
import re
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, field, structs

from trimkeeper import __version__
from trimkeeper.advice.documents import known
from trimkeeper.advice.trim import advise_trim
from trimkeeper.errors import InputError, suggest
from trimkeeper.files.table import Table
from trimkeeper.files.text import read_bytes
from trimkeeper.outputs.log.file import Batch, LogFile, Run
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Sample, advised_columns, logged_flags, utc_text, utc_time
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import from_draughts
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.ship.spec import Section
from trimkeeper.shore import dates

_NEEDED = ("time", "speed_kn", "draught_aft_m", "draught_fore_m")
_CARRIED = (
    *("speed_over_ground_kn", "shaft_power_kw", "fuel_flow_kg_h", "shaft_rpm", "rudder_deg", "heading_deg", "depth_m"),
    *(
        "wind_speed_kn",
        "wind_angle_deg",
        "true_wind_speed_kn",
        "wave_height_m",
        "cargo_t",
        "latitude_deg",
        "longitude_deg",
    ),
)
_KEYS = (*_NEEDED, "date", "hours", "fuel_t", *_CARRIED)
_LEAST_DRAUGHT_M = 0.1
_GROUND_SPEED = re.compile(r"ground|(?<![a-z])(sog|gps|gnss|vg)(?![a-z])", re.IGNORECASE)


class Mapping(Section, frozen=True, kw_only=True):
    """`columns` gives each quantity's header, and `scale` a factor to its unit."""

    format: Literal[1] = 1
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    utc_offset_h: Annotated[float, Meta(ge=-14, le=14)] = 0.0
    columns: dict[str, str]
    scale: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in (*self.columns, *self.scale):
            if key not in _KEYS:
                raise ValueError(f'unknown quantity "{key}"; {suggest(key, _KEYS)}')
        if missing := [key for key in _NEEDED if key not in self.columns]:
            raise ValueError(f"[columns] lacks {', '.join(missing)}; add each with its header in the file")


def _times_s(table: Table, mapping: Mapping) -> Floats:
    texts = table.texts(table.first_of(mapping.columns["time"]))
    if "date" in mapping.columns:
        days = table.texts(table.first_of(mapping.columns["date"]))
        texts = [f"{day.removesuffix(' 00:00:00')} {clock}".strip() for day, clock in zip(days, texts, strict=True)]
    if (order := mapping.date_order or dates.order_of(texts)) is None:
        raise InputError(
            f'{table.name}: a date such as "{texts[0]}" may have the day or the month first; add date_order = '
            '"dmy" or "mdy" to the mapping'
        )
    return np.array([dates.moment_s(text, order, mapping.utc_offset_h) for text in texts], float)


def _sample(ship: Ship, row: dict[str, float], flags: tuple[str, ...]) -> Sample:
    afloat = from_draughts(ship, row["draught_aft_m"], row["draught_fore_m"])
    advice = advise_trim(ship, Sailing(row["speed_kn"], afloat), flags)
    columns: dict[str, Any] = {name: known(row.get(name, math.nan), 6) for name in (*_NEEDED[1:], *_CARRIED)}
    columns |= {
        "trim_m": known(afloat.trim_m, 3),
        "displacement_t": known(afloat.displacement_t, 1),
        **advised_columns(advice),
    }
    return Sample(
        time_utc=utc_text(utc_time(row["time"])),
        time_doubtful=False,
        interval_s=row["interval_s"],
        status=advice.status,
        reason=advice.reason,
        flags=logged_flags(advice),
        **columns,
    )


def import_log(path: Path, mapping: Mapping, ship: Ship, out: Path) -> dict[str, Any]:
    """Returns the counts of rows imported and, by cause, left out."""
    if out.exists():
        raise InputError(f"{out}: exists already; choose another name")
    table = Table(read_bytes(path), str(path), mapping.columns.values()).name_the_rest(strict=False)
    values = {
        key: table.numbers(table.first_of(header), math.nan, meaning="scaled" if key in mapping.scale else key)
        * mapping.scale.get(key, 1.0)
        for key, header in mapping.columns.items()
        if key not in ("time", "date")
    }
    order = np.argsort(times_s := _times_s(table, mapping), kind="stable")
    values = {key: column[order] for key, column in (values | {"time": times_s}).items()}
    steps_s = np.diff(values["time"], prepend=math.nan)
    usual_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 86400.0
    # A row stands for the time since the one before, unless rows are missing in between.
    values["interval_s"] = (
        values["hours"] * 3600 if "hours" in values else np.where(steps_s <= 1.5 * usual_s, steps_s, usual_s)
    )
    faults = {
        "no readable time": np.isnan(values["time"]),
        "a repeated time": steps_s == 0,
        "a zero or missing draught": ~(
            np.minimum(values["draught_aft_m"], values["draught_fore_m"]) >= _LEAST_DRAUGHT_M
        ),
        "a missing or impossible speed": ~((values["speed_kn"] >= 0) & (values["speed_kn"] <= 70)),
        "zero or missing hours": ~(values["interval_s"] > 0),
    }
    if "fuel_t" in values:
        values["fuel_flow_kg_h"] = 3.6e6 * values["fuel_t"] / np.maximum(values["interval_s"], 1)
    for key in {"shaft_power_kw", "fuel_flow_kg_h", "depth_m"} & values.keys():
        # A meter that reads nought under way is a meter that is off.
        values[key] = np.where((values[key] > 0) | (values["speed_kn"] < 0.5), values[key], math.nan)
    left_out, batch = Counter[str](), Batch()
    flags = ("speed_over_ground",) if _GROUND_SPEED.search(mapping.columns["speed_kn"]) else ()
    for row in range(len(order)):
        if fault := next((why for why, found in faults.items() if found[row]), None):
            left_out[fault] += 1
        else:
            batch.rows["samples"].append(
                structs.asdict(_sample(ship, {key: float(column[row]) for key, column in values.items()}, flags))
            )
    if not (samples := batch.rows["samples"]):
        raise InputError(
            f"{path}: no row is usable: {', '.join(f'{count} with {why}' for why, count in left_out.items())}"
        )
    out.touch()
    with closing(LogFile(out, Run(samples[0]["time_utc"], __version__, "import", ship.name, ship.files))) as log:
        log.write(batch, Ledger())
    outside = sum(sample["reason"] is not None for sample in samples)
    return {"imported": len(samples), "outside_table": outside, "left_out": dict(left_out)}
