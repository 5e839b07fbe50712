"""From the figures of one row to a sample. What is of no use for trim still counts for fuel and miles."""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

from trimkeeper.advice.documents import known
from trimkeeper.advice.trim import advise_trim
from trimkeeper.records import Sample, advised_columns, logged_flags, utc_text, utc_time
from trimkeeper.ship.fuels import is_oil
from trimkeeper.ship.loading import from_draughts
from trimkeeper.ship.model import STOPPED_KN, Ship
from trimkeeper.ship.sailing import Sailing
from trimkeeper.shore.foreign.mapping import CARRIED, Mapping

OUTSIDE_TABLE = "outside the ship's table"

_LEAST_DRAUGHT_M, _MOST_KN, _MOVING_KN = 0.1, 70.0, 3.0
# Times what the engine burns at its full power.
_MOST_FUEL = 2.0
# A total may exceed the sum of its parts by this share, because each figure is rounded.
_ROUNDING_SHARE = 0.01
_GROUND_SPEED = re.compile(r"ground|(?<![a-z])(sog|gps|gnss|vg)(?![a-z])", re.IGNORECASE)

Row = dict[str, float]
"""By quantity, and each fuel by its number. NaN is unknown."""


def beaufort_kn(force: Any) -> Any:
    """The WMO's scale: 0.836 m/s times the force to the power of 1.5."""
    return 1.625 * abs(force) ** 1.5


def _first(*values: float) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)


class _Burnt(NamedTuple):
    """One fuel of one row."""

    tonnes: float
    co2_t_per_t: float | None
    main_engine: bool


def _co2_t(parts: list[_Burnt], total_t: float, own_factor: float | None) -> float:
    """Return the CO2 of a row's total fuel, or NaN if it is unknown. `own_factor` is that of the ship's fuel."""
    if total_t == 0:
        return 0.0
    burnt = [part for part in parts if part.tonnes]
    if not burnt:
        return math.nan if own_factor is None else total_t * own_factor

    co2_t = 0.0
    for part in burnt:
        if part.co2_t_per_t is None:
            return math.nan
        co2_t += part.tonnes * part.co2_t_per_t

    # Beside oil, the rest of a total is oil too. Beside gas or alcohol it may be either that, or oil.
    listed_t = sum(part.tonnes for part in burnt)
    has_unlisted_fuel = total_t - listed_t > _ROUNDING_SHARE * total_t
    if has_unlisted_fuel and not all(is_oil(part.co2_t_per_t) for part in burnt):
        return math.nan
    return co2_t * total_t / listed_t


class Sampler:
    """Counts, by reason, the rows that give no advice, and the values that it does not believe."""

    def __init__(self, ship: Ship, mapping: Mapping) -> None:
        self._ship, self._fuels = ship, mapping.fuel
        own_log = mapping.columns.get("speed_kn") or mapping.columns.get("log_distance_nm")
        self._has_log = own_log is not None
        self._flags = ("speed_over_ground",) if own_log is None or _GROUND_SPEED.search(own_log) else ()
        self._most_t_h = _MOST_FUEL * ship.fuel_at_kg_h(ship.spec.engine.mcr_kw) / 1000
        self.no_advice, self.doubted = Counter[str](), Counter[str]()

    def sample(self, time_s: float, hours: float, row: Row, voyage: str) -> Sample:
        """`row` has every quantity."""
        per_hour = 1 / hours if hours else math.nan
        row["speed_over_ground_kn"] = self._speed(row["distance_nm"] * per_hour, row["speed_over_ground_kn"])
        speed_kn, ground_kn = (
            self._speed(row["speed_kn"], row["log_distance_nm"] * per_hour),
            row["speed_over_ground_kn"],
        )
        dead_log = speed_kn < STOPPED_KN and ground_kn > _MOVING_KN
        speed_kn = math.nan if dead_log else speed_kn if self._has_log else ground_kn
        stopped = not hours or _first(ground_kn, speed_kn) < STOPPED_KN
        row["true_wind_speed_kn"] = _first(row["true_wind_speed_kn"], beaufort_kn(row["beaufort"]))
        row["wave_height_m"] = _first(
            math.hypot(row["wave_height_m"], row["swell_height_m"]), row["wave_height_m"], row["swell_height_m"]
        )
        columns = self._fuel(row, hours, stopped)
        for key in ("shaft_power_kw", "fuel_flow_kg_h", "depth_m"):
            # A meter that reads nought under way is a meter that is off.
            row[key] = row[key] if row[key] > 0 or stopped else math.nan
        columns |= {name: known(row[name], 6) for name in CARRIED} | {"speed_kn": known(speed_kn, 6)}
        columns |= self._advice(speed_kn, row, stopped, dead_log)
        return Sample(
            time_utc=utc_text(utc_time(time_s)),
            time_doubtful=False,
            interval_s=3600 * hours,
            voyage=voyage or None,
            **columns,
        )

    def _speed(self, *given_kn: float) -> float:
        if any(not 0 <= each <= _MOST_KN for each in given_kn if not math.isnan(each)):
            self.doubted["an impossible speed or distance"] += 1
        return _first(*(each for each in given_kn if 0 <= each <= _MOST_KN))

    def _fuel(self, row: Row, hours: float, stopped: bool) -> dict[str, Any]:
        """Return the sample's tonnes of fuel and of CO2, and set the row's flow to the main engine."""
        own_factor = self._ship.spec.fuel.co2_t_per_t
        parts = [
            _Burnt(row[str(number)], each.co2_t_per_t, each.main_engine)
            for number, each in enumerate(self._fuels)
            if not math.isnan(row[str(number)])
        ]
        has_main_engine_fuel = any(part.tonnes for part in parts if part.main_engine)
        if not has_main_engine_fuel and not math.isnan(row["fuel_t"]):
            parts.append(_Burnt(row["fuel_t"], own_factor, main_engine=True))
        if not parts and math.isnan(row["total_fuel_t"]):
            return {}

        listed_t = sum(part.tonnes for part in parts)
        burnt_t = max(listed_t, _first(row["total_fuel_t"], 0))
        if any(part.tonnes < 0 for part in parts) or burnt_t > self._most_t_h * max(hours, 24):
            self.doubted["less than no fuel, or twice what her engine can burn"] += 1
            return {}
        if not (burnt_t or stopped):
            self.doubted["no fuel under way"] += 1
            return {}

        # The engine's SFOC turns only oil into power.
        main_parts = [part for part in parts if part.main_engine and part.tonnes]
        if hours and parts and all(is_oil(part.co2_t_per_t) for part in main_parts):
            row["fuel_flow_kg_h"] = 1000 * sum(part.tonnes for part in main_parts) / hours
        return {"burnt_t": round(burnt_t, 6), "co2_t": known(_co2_t(parts, burnt_t, own_factor), 6)}

    def _advice(self, speed_kn: float, row: Row, stopped: bool, dead_log: bool) -> dict[str, Any]:
        aft_m = _first(row["draught_aft_m"], row["draught_mid_m"] + row["trim_m"] / 2)
        fore_m = _first(row["draught_fore_m"], row["draught_mid_m"] - row["trim_m"] / 2)
        afloat = from_draughts(self._ship, aft_m, fore_m) if aft_m >= _LEAST_DRAUGHT_M <= fore_m else None
        columns: dict[str, Any] = {"status": "suspended", "flags": " ".join(self._flags)}
        if afloat:
            columns |= {"draught_aft_m": round(aft_m, 6), "draught_fore_m": round(fore_m, 6)}
            columns |= {"trim_m": known(afloat.trim_m, 3), "displacement_t": known(afloat.displacement_t, 1)}
        if stopped:
            reason, why = "stopped", "stopped, or without hours"
        elif math.isnan(speed_kn):
            reason, why = "no_speed", "with a dead speed log" if dead_log else "without a speed"
        elif afloat is None:
            reason, why = "no_draught", "with a zero or missing draught"
        else:
            advice = advise_trim(self._ship, Sailing(speed_kn, afloat), self._flags)
            if advice.reason is None:
                return (
                    columns
                    | {"status": advice.status, "reason": None, "flags": logged_flags(advice)}
                    | advised_columns(advice)
                )
            reason, why = advice.reason, OUTSIDE_TABLE
        self.no_advice[why] += 1
        return columns | {"reason": reason}
