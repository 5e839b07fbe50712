"""Turns the figures of a batch of rows into the log's samples.

A row that is of no use for trim still counts for fuel and miles. Each value is checked against
the ship: fuel against the engine and the hours, and distance against speed and time.
"""

import re
from collections import Counter
from typing import Any

import numpy as np

from trimkeeper.advice.many_trims import ManyTrims
from trimkeeper.advice.reasons import Reason
from trimkeeper.errors import InputError
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.shore.importing import proofs
from trimkeeper.shore.importing.burnt import Burnt, burnt
from trimkeeper.shore.importing.mapping import CARRIED, FUELS, Mapping
from trimkeeper.shore.importing.periods import Periods

OUTSIDE_TABLE = "outside the ship's table"

_MIN_DRAUGHT_M = 0.1
_MAX_SPEED_KN = 70.0
# At this speed over ground, a log that shows no speed is dead.
_MOVING_KN = 3.0
# All consumers together burn less than this many times what the main engine does at its full power.
_MAX_FUEL_FACTOR = 2.0
# A fault in most of this many rows or more is one of the whole column.
_ENOUGH_ROWS = 3
# Matches a header such as "Speed over ground" or "GPS speed".
_GROUND_SPEED = re.compile(r"ground|(?<![a-z])(sog|gps|gnss|vg)(?![a-z])", re.IGNORECASE)
_TOO_MUCH_FUEL = "less than no fuel, or twice what the engine can burn"

Columns = dict[str, Any]
"""By the name of a column of the log: an array with a value for each row, or one value for all."""


def _first_known(*candidates: Floats) -> Floats:
    """Return the first value that is known, in each row."""
    values = candidates[0]
    for others in candidates[1:]:
        values = np.where(np.isnan(values), others, values)
    return values


class Sampler:
    """Makes the samples of one ship.

    It counts, by reason, the rows that give no advice and the values that it rejects.
    """

    def __init__(self, ship: Ship, mapping: Mapping) -> None:
        self._ship = ship
        self._mapping = mapping
        self._trims = ManyTrims(ship)
        log_header = mapping.header("speed_kn") or mapping.header("log_distance_nm")
        self._has_a_log = bool(log_header)
        is_over_ground = not log_header or _GROUND_SPEED.search(log_header)
        self._flags = "speed_over_ground" if is_over_ground else ""
        self._max_fuel_t_h = _MAX_FUEL_FACTOR * ship.fuel_at_kg_h(ship.spec.engine.mcr_kw) / 1000
        self._counts: Counter[str] = Counter()
        self.no_advice: Counter[str] = Counter()
        self.rejected: Counter[str] = Counter()

    def columns(self, periods: Periods) -> Columns:
        """Return the log's columns for these periods."""
        unknown = np.full(len(periods.hours), np.nan)

        def figure(field: str) -> Floats:
            return periods.figures.get(field, unknown)

        fuel = burnt(periods, self._mapping.fuel, self._ship.spec.fuel.co2_t_per_t)
        per_hour = np.divide(1, periods.hours, out=unknown.copy(), where=periods.hours > 0)
        by_distance_kn = figure("distance_nm") * per_hour
        self._count_distances(
            by_distance_kn, np.fmax(figure("speed_over_ground_kn"), figure("speed_kn"))
        )
        ground_kn = self._possible_kn(by_distance_kn, figure("speed_over_ground_kn"))
        water_kn = self._possible_kn(figure("speed_kn"), figure("log_distance_nm") * per_hour)
        water_kn = self._without_speeds_that_lack_a_distance(
            water_kn, ground_kn, figure("distance_nm")
        )
        log_is_dead = (water_kn < STOPPED_KN) & (ground_kn > _MOVING_KN)
        speed_kn = np.where(log_is_dead, np.nan, water_kn if self._has_a_log else ground_kn)
        is_stopped = (periods.hours == 0) | (_first_known(ground_kn, speed_kn) < STOPPED_KN)

        columns = {name: figure(name) for name in CARRIED}
        columns["speed_kn"] = speed_kn
        columns["speed_over_ground_kn"] = ground_kn
        columns["true_wind_speed_kn"] = _first_known(
            figure("true_wind_speed_kn"), proofs.beaufort_kn(figure("beaufort"))
        )
        waves_m = figure("wave_height_m")
        swell_m = figure("swell_height_m")
        columns["wave_height_m"] = _first_known(np.hypot(waves_m, swell_m), waves_m, swell_m)
        columns |= self._fuel_columns(fuel, periods, figure("fuel_flow_kg_h"), is_stopped)
        for name in ("shaft_power_kw", "fuel_flow_kg_h", "depth_m"):
            # A meter that reads zero under way is switched off.
            columns[name] = np.where((columns[name] > 0) | is_stopped, columns[name], np.nan)

        aft_m = _first_known(
            figure("draught_aft_m"), figure("draught_mid_m") + figure("trim_m") / 2
        )
        fore_m = _first_known(
            figure("draught_fore_m"), figure("draught_mid_m") - figure("trim_m") / 2
        )
        has_draughts = (aft_m >= _MIN_DRAUGHT_M) & (fore_m >= _MIN_DRAUGHT_M)
        columns["draught_aft_m"] = np.where(has_draughts, aft_m, np.nan)
        columns["draught_fore_m"] = np.where(has_draughts, fore_m, np.nan)
        advice = self._advice_columns(columns, is_stopped=is_stopped, log_is_dead=log_is_dead)
        rounded: Columns = {
            name: values.round(9 if name in ("burnt_t", "co2_t") else 6) + 0.0
            for name, values in columns.items()
        }
        return rounded | advice | {"interval_s": 3600 * periods.hours}

    def _possible_kn(self, *given_kn: Floats) -> Floats:
        """Return in each row the first of these speeds that is possible. Count the others."""
        are_impossible = [(values < 0) | (values > _MAX_SPEED_KN) for values in given_kn]
        self.rejected["an impossible speed or distance"] += int(
            np.any(are_impossible, axis=0).sum()
        )
        possible_kn = [
            np.where(is_impossible, np.nan, values)
            for values, is_impossible in zip(given_kn, are_impossible, strict=True)
        ]
        return _first_known(*possible_kn)

    def _count_distances(self, by_distance_kn: Floats, speeds_kn: Floats) -> None:
        are_moving = (by_distance_kn > 0) & (speeds_kn > _MOVING_KN)
        self._counts["distances"] += int(are_moving.sum())
        shares = by_distance_kn[are_moving] / speeds_kn[are_moving]
        self._counts["wrong distances"] += int((~proofs.distance_agrees(shares)).sum())

    def _without_speeds_that_lack_a_distance(
        self, water_kn: Floats, ground_kn: Floats, miles: Floats
    ) -> Floats:
        """Return `water_kn` with NaN in the rows that lack a distance, if most rows have one.

        Such a row gives no day's run, because its speed may be that of only a few hours.
        """
        if np.isnan(miles).mean() > 0.5:
            return water_kn
        lacks_its_distance = np.isnan(miles) & np.isnan(ground_kn) & (water_kn >= STOPPED_KN)
        self.rejected["a speed without its distance"] += int(lacks_its_distance.sum())
        return np.where(lacks_its_distance, np.nan, water_kn)

    def _fuel_columns(
        self, fuel: Burnt, periods: Periods, flow_kg_h: Floats, is_stopped: Bools
    ) -> dict[str, Floats]:
        """Return each row's fuel, CO2 and main-engine flow, with NaN where they are
        not possible.
        """
        max_t = self._max_fuel_t_h * np.maximum(periods.hours, periods.since_last_row_h)
        is_impossible = fuel.has_a_negative_part | (fuel.total_t > max_t)
        is_missing = (fuel.total_t == 0) & ~is_stopped & ~is_impossible
        self._counts["fuels"] += int((fuel.total_t > 0).sum())
        self.rejected[_TOO_MUCH_FUEL] += int(is_impossible.sum())
        self.rejected["no fuel under way"] += int(is_missing.sum())
        is_believed = ~is_impossible & ~is_missing

        flow_is_impossible = flow_kg_h > 1000 * self._max_fuel_t_h
        self._counts["fuels"] += int((flow_kg_h > 0).sum())
        self.rejected[_TOO_MUCH_FUEL] += int(flow_is_impossible.sum())
        flow_kg_h = np.where(flow_is_impossible, np.nan, flow_kg_h)
        # The engine's SFOC turns only oil into power.
        gives_a_flow = (
            is_believed
            & (periods.hours > 0)
            & fuel.main_engine_burns_oil
            & np.isfinite(fuel.main_engine_t)
        )
        return {
            "burnt_t": np.where(is_believed, fuel.total_t, np.nan),
            "co2_t": np.where(is_believed, fuel.co2_t, np.nan),
            "fuel_flow_kg_h": np.divide(
                1000 * fuel.main_engine_t, periods.hours, out=flow_kg_h, where=gives_a_flow
            ),
        }

    def _advice_columns(
        self, columns: dict[str, Floats], *, is_stopped: Bools, log_is_dead: Bools
    ) -> Columns:
        """Return each row's trim advice, or the reason why it has none."""
        speed_kn = columns["speed_kn"]
        trim_m = columns["draught_aft_m"] - columns["draught_fore_m"]
        mean_m = (columns["draught_aft_m"] + columns["draught_fore_m"]) / 2
        displacement_t = self._ship.hydrostatics.many_displacements_t(mean_m, trim_m)
        advice = self._trims.advise(np.where(is_stopped, np.nan, speed_kn), displacement_t, trim_m)

        # The first that holds is the row's reason. Each has its code, and its words for the account
        # of the import.
        reasons = [
            (is_stopped, Reason.STOPPED, "stopped, or without hours"),
            (log_is_dead, Reason.NO_SPEED, "with a dead speed log"),
            (np.isnan(speed_kn), Reason.NO_SPEED, "without a speed"),
            (np.isnan(trim_m), Reason.NO_DRAUGHT, "with a zero or missing draught"),
            (~advice.is_in_the_table, Reason.OUT_OF_TABLE, OUTSIDE_TABLE),
            (~advice.is_given, Reason.NO_ALLOWED_TRIM, OUTSIDE_TABLE),
        ]
        reason_of_row = np.select(
            [holds for holds, _, _ in reasons], range(len(reasons)), len(reasons)
        )
        for (_, _, words), count in zip(reasons, np.bincount(reason_of_row).tolist(), strict=False):
            self.no_advice[words] += count
        codes = np.array([*(reason.value for _, reason, _ in reasons), None], object)
        flags = np.array([self._flags, f"{self._flags} saving_doubted".strip()], object)
        statuses = np.array(["suspended", "advising", "at_optimum"], object)
        return {
            "trim_m": trim_m.round(3) + 0.0,
            "displacement_t": displacement_t.round(1),
            "status": statuses[advice.is_given.astype(int) + advice.is_at_the_optimum],
            "reason": codes[reason_of_row],
            "flags": flags[advice.saving_is_doubted.astype(int)],
            **advice.columns,
        }

    def refuse_wrong_columns(self, name: str) -> None:
        """Raise InputError if most values of a column are impossible.

        Its unit or its meaning is then another.
        """
        counts = self._counts
        if counts["fuels"] >= _ENOUGH_ROWS and self.rejected[_TOO_MUCH_FUEL] > counts["fuels"] / 2:
            mapping = self._mapping
            headers = [
                header
                for each in (*FUELS, "fuel_flow_kg_h")
                for header in mapping.columns.get(each, ())
            ]
            headers += [fuel.column for fuel in mapping.fuel]
            header = headers[0] if len(headers) == 1 else "HEADER"
            raise InputError(
                f"{name}: in most rows the fuel is more than twice what the engine of "
                f"{self._ship.name} can burn in "
                f"that time. Check {', '.join(headers)}. "
                "For a column that is a rate or not in tonnes, give its unit, "
                f'as with --unit "{header}=t/day"'
            )
        most_distances_are_wrong = counts["wrong distances"] > counts["distances"] / 2
        if counts["distances"] >= _ENOUGH_ROWS and most_distances_are_wrong:
            header = self._mapping.header("distance_nm")
            raise InputError(
                f'{name}: in most rows "{header}" is not the speed times the hours. '
                "Give its unit with "
                f'--unit "{header}=km", or leave it out with --column "{header}=ignore"'
            )
