"""Seasons of the true ship as another system would export them, with or without steps of trim."""

import csv
from dataclasses import dataclass

import numpy as np

from tests.truth.sea import Sea

START_S = 1767225600  # 2026-01-01
PORT_H = 6
MAPPING = "[columns]\n" + "".join(
    f'{name} = "{name}"\n'
    for name in (
        *(
            "time",
            "speed_kn",
            "speed_over_ground_kn",
            "draught_aft_m",
            "draught_fore_m",
            "shaft_power_kw",
            "shaft_rpm",
        ),
        *("heading_deg", "wind_speed_kn", "wind_angle_deg"),
    )
)


@dataclass(frozen=True)
class Season:
    voyages: int = 12
    voyage_h: int = 48
    step_s: int = 600
    trials: int = 0
    """On each voyage."""
    steps_m: tuple = (-0.7, 0.7)
    hold_h: float = 0.5
    pumping_h: float = 1.0
    loads_t: tuple = (2900,)
    speeds_kn: tuple = (11,)
    trim_spread_m: float = 0.15
    # What goes along with trim:
    running_trim_m: float = 0.0
    """What the gauges read too much by the stern, at 11 kn."""
    ground_speed_as_log: bool = False
    """And every other voyage has a fair current and is trimmed by the stern."""
    trims_in_swell: bool = False
    cleaned: bool = False
    """Half way, where she also begins to trim by the stern."""
    trims_in_ballast: bool = False


CONFOUNDERS = {
    "running trim": {"running_trim_m": -0.8},
    "current": {"ground_speed_as_log": True},
    "swell": {"trims_in_swell": True},
    "cleaning": {"cleaned": True},
    "ballast": {"trims_in_ballast": True, "loads_t": (2300, 3000)},
}


def _steps_m(season, hours, number, chance):
    """Each trial's out and back, as metres from her trim of the voyage."""
    away_m, leg_h = np.zeros(len(hours)), season.pumping_h
    for trial in range(season.trials):
        out_h = season.voyage_h * (trial + 0.4) / season.trials + chance.uniform(-0.5, 0.5)
        corners_h = out_h + np.array(
            [0, leg_h, leg_h + season.hold_h + 0.1, 2 * leg_h + season.hold_h + 0.1]
        )
        step_m = season.steps_m[(number * season.trials + trial) % len(season.steps_m)]
        away_m += np.interp(hours, corners_h, [0, step_m, step_m, 0])
    return away_m


def columns(hull, seed, curve, season, waters=None):
    """By the headers of MAPPING, with `time` in seconds.

    Cargo is worked in the middle of each stay in port.
    """
    round_s = 3600 * (season.voyage_h + PORT_H)
    sea, parts = Sea(seed, curve, season.voyages * round_s / 86400 + 1, waters), []
    chance = sea.chance
    for number in range(season.voyages):
        hours = np.arange(1, round_s // season.step_s + 1) * season.step_s / 3600 - PORT_H / 2
        time_s, at_sea = (
            number * round_s + (hours + PORT_H / 2) * 3600,
            (hours > 0) & (hours <= season.voyage_h),
        )
        load_t = season.loads_t[number % len(season.loads_t)]
        setting_kn = season.speeds_kn[
            number // len(season.loads_t) % len(season.speeds_kn)
        ] + chance.uniform(-0.3, 0.3)
        tonnes = load_t + chance.uniform(-40, 40) - 0.25 * hours.clip(0, season.voyage_h)
        trim = chance.normal(0, season.trim_spread_m) + _steps_m(season, hours, number, chance)
        late, outward = (
            season.cleaned and number >= season.voyages // 2,
            season.ground_speed_as_log and number % 2,
        )
        trim += (
            0.6 * late
            + 0.6 * outward
            + 1.2 * (season.trims_in_ballast and load_t == min(season.loads_t))
        )
        if season.trims_in_swell:
            trim += 0.7 * (sea.at("swell_m", time_s) > 0.9) - 0.35
        current_kn = season.ground_speed_as_log * (0.6 if outward else -0.6)
        cleaned_s = season.cleaned * (season.voyages // 2 * round_s - (0 if late else 3e7))
        speed_kn, row = sea.readings(time_s, setting_kn, tonnes, trim, current_kn, cleaned_s)
        row["speed_kn"] = row.pop("speed_through_water_kn")
        for name in ("speed_kn", "speed_over_ground_kn", "shaft_power_kw", "shaft_rpm"):
            row[name] = row[name] * at_sea * chance.normal(1, 0.002, len(hours))
        if season.ground_speed_as_log:
            row["speed_kn"] = row["speed_over_ground_kn"]
        mid = np.array([hull.draught(*each) for each in zip(tonnes, trim, strict=True)])
        read = trim + season.running_trim_m * at_sea * (speed_kn / 11) ** 2
        for end, sign in (("aft", 1), ("fore", -1)):
            row[f"draught_{end}_m"] = mid + sign * read / 2 + chance.normal(0, 0.007, len(hours))
        row["heading_deg"] = (180 * number + chance.normal(0, 1, len(hours))) % 360
        parts.append(row | {"time": START_S + time_s})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def export(path, table):
    table = table | {"time": np.datetime_as_string(table["time"].round().astype("datetime64[s]"))}
    with path.open("w", newline="") as file:
        rows = zip(
            *(values if name == "time" else values.round(3) for name, values in table.items()),
            strict=True,
        )
        csv.writer(file).writerows([list(table), *rows])
    return path
