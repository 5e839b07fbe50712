"""The IMO's efficiency indices, simplified and indicative: they show no compliance."""

from typing import Any

import numpy as np

from trimkeeper.ship import eedi as design_index
from trimkeeper.ship.model import Ship

CII_NOTES = {
    "predicted": (
        "Indicative: it covers only the fuel that was logged, "
        "predicted for the main engine under way."
    ),
    "main_engine": (
        "Indicative: it covers only the fuel that was logged, as measured for the main engine."
    ),
    "all": "Indicative: it covers only the fuel that was logged, as reported for all consumers.",
}

# a, c, and the four bounds between the ratings A to E.
_CII_LINES = {
    "container": (1984, 0.489, (0.83, 0.94, 1.07, 1.19)),
    "bulk": (4745, 0.622, (0.86, 0.94, 1.06, 1.18)),
    "tanker": (5247, 0.610, (0.82, 0.93, 1.08, 1.28)),
    "general_cargo": (588, 0.3885, (0.83, 0.94, 1.06, 1.19)),
    "large_general_cargo": (31948, 0.792, (0.83, 0.94, 1.06, 1.19)),
}
_REDUCTION_PERCENT = dict(enumerate((5, 7, 9, 11, 13.625, 16.25, 18.875, 21.5), 2023))


def cii(
    ship_type: str,
    deadweight_t: float,
    year: int,
    co2_t: float,
    distance_nm: float,
    fuel: str = "predicted",
) -> dict[str, Any]:
    """In grams of CO2 for each tonne of deadweight and mile."""
    capacity_t = min(deadweight_t, 279_000) if ship_type == "bulk" else deadweight_t
    attained, required, rating = 1e6 * co2_t / (capacity_t * distance_nm), None, None
    line = _CII_LINES.get(
        "large_general_cargo"
        if ship_type == "general_cargo" and deadweight_t >= 20_000
        else ship_type
    )
    if line and year in _REDUCTION_PERCENT:
        required = (1 - _REDUCTION_PERCENT[year] / 100) * line[0] * capacity_t ** -line[1]
        rating = "ABCDE"[sum(attained > bound * required for bound in line[2])]
    return {
        "year": year,
        "attained": round(attained, 3),
        "required": required and round(required, 3),
        "rating": rating,
        "note": CII_NOTES[fuel],
    }


def eedi(ship: Ship) -> dict[str, float | None] | None:
    """On even keel at the table's deepest, at 75 % of the engine, or as near to that as the table
    reaches.
    """
    size, table = ship.spec.particulars, ship.power
    speeds_kn = np.linspace(table.speeds_kn[0], table.speeds_kn[-1], 200)
    powers_kw = table.many(speeds_kn, table.loads[-1], 0.0)
    known = np.isfinite(powers_kw)
    co2_t_per_t = ship.spec.fuel.co2_t_per_t
    if size.deadweight_t is None or co2_t_per_t is None or not known.any():
        return None
    power_kw = float(
        np.clip(0.75 * ship.spec.engine.mcr_kw, powers_kw[known][0], powers_kw[known][-1])
    )
    speed_kn = float(np.interp(power_kw, powers_kw[known], speeds_kn[known]))
    attained = design_index.attained(
        size.type, size.deadweight_t, ship.fuel_at_kg_h(power_kw) * co2_t_per_t, speed_kn
    )
    return {
        "attained": round(attained, 2),
        "reference": design_index.reference(size.type, size.deadweight_t),
        "power_kw": round(power_kw),
        "speed_kn": round(speed_kn, 2),
    }
