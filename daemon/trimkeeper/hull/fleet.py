"""The usual ship of a type and deadweight: her dimensions, speed and engine."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import read_table

_TERMS = ("factor", "a", "b", "origin", "exponent", "c")
# How well each of Lützen and Kristensen's regressions could be confirmed, where that is less than
# fully.
_DOUBTS = {
    "exponent_restored": "; unconfirmed exponent",
    "power_of_ten_inferred": "; its power of ten is inferred",
}
# Knots and MCR, each as a factor, an exponent on the deadweight, and the most deadweight that
# counts (MEPC.333(76)).
_MEANS = {
    "bulk": ((10.6585, 0.02706, 1e9), (23.751, 0.54087, 1e9)),
    "tanker": ((8.1358, 0.05383, 1e9), (22.8415, 0.55826, 1e9)),
    "container": ((3.2395, 0.18294, 80_000), (0.5042, 1.03046, 95_000)),
}
_CONTAINER_SHIP = {"lpp_m": (3.656, 0.38), "breadth_m": (1.15, 0.32), "draught_m": (0.624, 0.27)}
_CONTAINER_SHIPS_T = (3_000, 250_000)
SERVICE_SHARE = 0.75
"""Of the MCR, at which the fleet's mean speed is reached."""


class Assumed(NamedTuple):
    value: float
    source: str


@cache
def _regressions() -> Table:
    path = Path(__file__).with_name("dimensions.csv")
    return read_table(
        path.read_bytes(),
        path.name,
        ("type", "dwt_above", "dwt_to", "quantity", *_TERMS, "max", "status"),
    )


def usual_dimensions(ship_type: str, deadweight_t: float) -> dict[str, Assumed]:
    """`lpp_m`, `breadth_m`, `draught_m`, and for full ships `depth_m` and `lightship_t_per_m3`.

    Or none at all.
    """
    if ship_type == "container" and _CONTAINER_SHIPS_T[0] <= deadweight_t <= _CONTAINER_SHIPS_T[1]:
        source = "Cepowski and Chorab 2021; second-hand, and real ships differ by up to 15 %"
        return {
            name: Assumed(a * deadweight_t**b, source) for name, (a, b) in _CONTAINER_SHIP.items()
        }
    table, found = _regressions(), {}
    columns = (
        table.numbers(name, 1e9).tolist() for name in ("dwt_above", "dwt_to", *_TERMS, "max")
    )
    for kind, name, status, *figures in zip(
        *map(table.texts, ("type", "quantity", "status")), *columns, strict=True
    ):
        above_t, to_t, factor, a, b, origin, exponent, c, most = map(float, figures)
        if kind == ship_type and (
            above_t < deadweight_t <= to_t or above_t == deadweight_t == 1000
        ):
            value = min(
                most, factor * (a + b * (deadweight_t - origin) ** exponent + c * deadweight_t**2)
            )
            found[name] = Assumed(value, f"Lützen and Kristensen{_DOUBTS.get(status, '')}")
    return found


def mean_speed_and_mcr(ship_type: str, deadweight_t: float) -> tuple[float, float] | None:
    if ship_type not in _MEANS:
        return None
    speed_kn, mcr_kw = (
        factor * min(deadweight_t, most_t) ** power for factor, power, most_t in _MEANS[ship_type]
    )
    return speed_kn, mcr_kw
