"""Steady periods in deep water, filtered after ISO 19030-2."""

from functools import cache
from statistics import NormalDist

import numpy as np

from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.model import M_S_PER_KN, Ship

Columns = dict[str, Floats]

BLOCK_S = 600
_MOST_SPREAD = {"shaft_rpm": 3.0, "speed_kn": 0.5, "speed_over_ground_kn": 0.5, "rudder_deg": 1.0}
_CHAUVENET = (*_MOST_SPREAD, "shaft_power_kw", "fuel_flow_kg_h", "wind_speed_kn")
_MOST_WIND_KN, _MOST_RUDDER_DEG = 7.9 / M_S_PER_KN, 5.0
# The fields of an observation: the mean of an hour's steady blocks.
OBSERVED = (
    "time_s",
    "speed_kn",
    "displacement_t",
    "trim_m",
    "table_kw",
    "shaft_kw",
    "flow_kw",
    "wind_kn2",
    "head_wind_kn",
)


def starts_of(*keys: Floats | Bools) -> Ints:
    """Where a run of rows with equal keys begins."""
    return np.flatnonzero(np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0)))


def _means(values: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The mean of each run without its NaN, and the count behind it."""
    known = ~np.isnan(values)
    counts = np.add.reduceat(known * 1.0, starts)
    return np.add.reduceat(np.where(known, values, 0), starts) / np.where(counts, counts, np.nan), counts


@cache
def _chauvenet_limit(count: float) -> float:
    """In standard deviations: further out, fewer than half a reading is to be expected."""
    return NormalDist().inv_cdf(1 - 0.25 / max(count, 1))


def _true_wind_kn(rows: Columns) -> tuple[Floats, Floats]:
    """Its speed, and the part of it from ahead."""
    angle = np.radians(rows["wind_angle_deg"])
    ground_kn = np.where(np.isnan(rows["speed_over_ground_kn"]), rows["speed_kn"], rows["speed_over_ground_kn"])
    ahead_kn = rows["wind_speed_kn"] * np.cos(angle) - ground_kn
    worked_out_kn = np.hypot(ahead_kn, rows["wind_speed_kn"] * np.sin(angle))
    return np.where(np.isnan(rows["true_wind_speed_kn"]), worked_out_kn, rows["true_wind_speed_kn"]), ahead_kn


def observations(rows: Columns, ship: Ship) -> Floats:
    """[hour, field of OBSERVED]. A channel that is not logged bars nothing. Powers are at the engine."""
    measured = (rows["shaft_power_kw"] > 0) | (rows["fuel_flow_kg_h"] > 0)
    usable = (
        measured
        & np.isfinite(rows["brake_power_kw"] + rows["trim_m"] + rows["displacement_t"])
        & (rows["uncertain"] == 0)
    )
    if not usable.any():
        return np.zeros((0, len(OBSERVED)))
    rows = {name: values[usable] for name, values in rows.items()}
    starts = starts_of(np.ceil(rows["time_s"] / BLOCK_S), rows["run_id"])
    sizes = np.diff(starts, append=usable.sum())

    def spread(values: Floats) -> tuple[Floats, Floats, Floats]:
        means, counts = _means(values, starts)
        apart = values - means.repeat(sizes)
        return apart, np.sqrt(_means(apart**2, starts)[0]), counts

    outlier = np.zeros(usable.sum(), bool)
    for name in _CHAUVENET:
        apart, deviation, counts = spread(rows[name])
        outlier |= np.abs(apart) > (deviation * [_chauvenet_limit(count) for count in counts.tolist()] + 1e-9).repeat(
            sizes
        )

    def mean(values: Floats) -> Floats:
        return _means(np.where(outlier, np.nan, values), starts)[0]

    engine = ship.spec.engine
    powers_kw = np.linspace(0, 1.5 * engine.mcr_kw, 151)
    flow_kw = np.interp(rows["fuel_flow_kg_h"], ship.fuel_kg_h(powers_kw), powers_kw)
    (wind_kn, ahead_kn), speed_kn = map(mean, _true_wind_kn(rows)), mean(rows["speed_kn"])
    barred = np.add.reduceat(rows["interval_s"] * ~outlier, starts) < BLOCK_S / 2
    for name, most in _MOST_SPREAD.items():
        barred |= spread(np.where(outlier, np.nan, rows[name]))[1] > most
    deep_m = ship.deep_water_m(mean(rows["draught_aft_m"] + rows["draught_fore_m"]) / 2, speed_kn)
    barred |= (
        (wind_kn > _MOST_WIND_KN)
        | (np.abs(mean(rows["rudder_deg"])) > _MOST_RUDDER_DEG)
        | (mean(rows["depth_m"]) < deep_m)
    )
    at_engine = (rows["shaft_power_kw"] / engine.gear_efficiency, flow_kw)
    blocks = np.array(
        [
            *(mean(rows[name]) for name in (*OBSERVED[:4], "brake_power_kw")),
            *(mean(np.where(power_kw > 0, power_kw, np.nan)) for power_kw in at_engine),
            wind_kn**2,
            ahead_kn,
        ]
    )[:, ~barred]
    if not blocks.size:
        return np.zeros((0, len(OBSERVED)))
    # An hour is parted where speed or trim changes, so that its means still belong together.
    hours = starts_of(np.ceil(blocks[0] / 3600), blocks[1].round(), (blocks[3] * 4).round())
    return np.array([_means(field, hours)[0] for field in blocks]).T
