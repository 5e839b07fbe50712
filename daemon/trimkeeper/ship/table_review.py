"""Finds what looks wrong in a power table, such as typing errors and holes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from trimkeeper.ship.axis import Bools, Floats

# These four are chosen. A spike stands out from both neighbouring trims by this share.
_MIN_SPIKE_SHARE = 0.008
# It is no spike if a neighbouring load bends the same way by its bend divided by this, or more.
_SHARED_BEND_DIVISOR = 3
# With fewer speeds, two rows may be equal by chance.
_MIN_SPEEDS_FOR_REPEAT = 3
_MAX_SPEEDS_NAMED = 6


@dataclass(frozen=True)
class Remark:
    """One finding. It has no load and no trim if it is about the whole table."""

    kind: str
    message: str
    load: float | None = None
    trim_m: float | None = None


@dataclass(frozen=True)
class _Table:
    """The table under review. Its methods take a load and a trim by their index."""

    speeds_kn: Floats
    loads: Floats
    trims_m: Floats
    values: Floats
    load_unit: str

    def remark(self, kind: str, load: int, trim: int, finding: str) -> Remark:
        place = f"at {self.loads[load]:,g} {self.load_unit} and a trim of {self.trims_m[trim]:g} m"
        return Remark(
            kind, f"{place}, {finding}", float(self.loads[load]), float(self.trims_m[trim])
        )

    def speeds_text(self, found: Floats | Bools) -> str:
        """Name the speeds at which `found` [speed] is not zero."""
        if found.all():
            return "every speed"
        speeds_kn = self.speeds_kn[found > 0][:_MAX_SPEEDS_NAMED]
        return ", ".join(f"{speed_kn:g}" for speed_kn in speeds_kn) + " kn"

    def depends_on_trim(self) -> Bools:
        """Return, as [load], whether the value changes with trim at any speed."""
        highest = np.fmax.reduce(self.values, axis=2)
        lowest = np.fmin.reduce(self.values, axis=2)
        return np.asarray((highest > lowest).any(axis=0))


def review(
    speeds_kn: Floats, loads: Floats, trims_m: Floats, values: Floats, unit: str
) -> list[Remark]:
    """Return the remarks on `values` [speed, load, trim]. `unit` is the unit of the loads."""
    table = _Table(speeds_kn, loads, trims_m, values, unit)
    return [
        *_spikes(table),
        *_repeated_rows(table),
        *_falls_with_speed(table),
        *_holes(table),
        *_optimum_at_edge(table),
    ]


def _spikes(table: _Table) -> list[Remark]:
    remarks = []
    shares = _spike_shares(table.values)
    for load, trim in np.argwhere(shares.any(axis=0)).tolist():
        by_speed = shares[:, load, trim]
        speeds = table.speeds_text(by_speed)
        finding = f"a spike of {100 * by_speed.max():.1f} % against both neighbours, at {speeds}"
        remarks.append(table.remark("spike", load, trim, finding))
    return remarks


def _repeated_rows(table: _Table) -> list[Remark]:
    """Find each load and trim that has the same values as another one, at every speed."""
    has_enough_speeds = np.isfinite(table.values).sum(axis=0) >= _MIN_SPEEDS_FOR_REPEAT
    # One power for all trims says nothing about trim, and is no copying error.
    is_compared = has_enough_speeds & table.depends_on_trim()[:, None]
    places_by_row: dict[bytes, list[tuple[int, int]]] = defaultdict(list)
    for load, trim in np.argwhere(is_compared).tolist():
        places_by_row[table.values[:, load, trim].tobytes()].append((load, trim))

    remarks = []
    for places in places_by_row.values():
        last_load, last_trim = places[-1]
        finding = (
            f"every speed repeats the row at {table.loads[last_load]:,g} {table.load_unit} "
            f"and {table.trims_m[last_trim]:g} m"
        )
        for load, trim in places[:-1]:
            remarks.append(table.remark("repeated_row", load, trim, finding))
    return remarks


def _falls_with_speed(table: _Table) -> list[Remark]:
    values = table.values
    highest_at_lower_speeds = np.fmax.accumulate(values)[:-1]
    falls = np.concatenate([values[:1] < 0, values[1:] <= highest_at_lower_speeds])
    remarks = []
    for load, trim in np.argwhere(falls.any(axis=0)).tolist():
        finding = f"the value does not rise with speed at {table.speeds_text(falls[:, load, trim])}"
        remarks.append(table.remark("falls_with_speed", load, trim, finding))
    return remarks


def _holes(table: _Table) -> list[Remark]:
    """Name each hole between known trims, and count the holes at the ends of the trim range."""
    is_known = np.isfinite(table.values)
    known_at_lower_trim = np.maximum.accumulate(is_known, axis=2)
    known_at_higher_trim = np.maximum.accumulate(is_known[..., ::-1], axis=2)[..., ::-1]
    is_inner_hole = ~is_known & known_at_lower_trim & known_at_higher_trim
    remarks = []
    for load, trim in np.argwhere(is_inner_hole.any(axis=0)).tolist():
        speeds = table.speeds_text(is_inner_hole[:, load, trim])
        remarks.append(table.remark("hole", load, trim, f"a hole between other trims, at {speeds}"))

    outer_count = int((~is_known & ~is_inner_hole).sum())
    if outer_count:
        message = (
            f"{outer_count} of {table.values.size} nodes are holes at the ends of the trim range; "
            "no advice is given there"
        )
        remarks.append(Remark("hole", message))
    return remarks


def _optimum_at_edge(table: _Table) -> list[Remark]:
    # [curve, trim]: one curve for each speed and load that has any value.
    curves = table.values[np.isfinite(table.values).any(axis=2)]
    best_trim = np.nanargmin(curves, axis=1)
    is_known = np.isfinite(curves)
    first_trim = is_known.argmax(axis=1)
    last_trim = len(table.trims_m) - 1 - is_known[:, ::-1].argmax(axis=1)
    is_always_at_edge = ((best_trim == first_trim) | (best_trim == last_trim)).all()
    if is_always_at_edge and table.depends_on_trim().any():
        message = "the best trim is always the table's edge, so the true best may lie beyond it"
        return [Remark("optimum_at_edge", message)]
    return []


def _spike_shares(values: Floats) -> Floats:
    """Return the share by which each node stands out over trim, or 0: [speed, load, trim]."""
    one_more_trim = ((0, 0), (0, 0), (1, 1))
    one_more_load = ((0, 0), (1, 1), (0, 0))
    logs = np.pad(np.log(values), one_more_trim, constant_values=np.nan)
    above_previous = logs[..., 1:-1] - logs[..., :-2]
    above_next = logs[..., 1:-1] - logs[..., 2:]
    is_peak_or_dip = above_previous * above_next > 0
    size = np.where(is_peak_or_dip, np.minimum(np.abs(above_previous), np.abs(above_next)), 0)

    # The bend is minus the second difference over trim, so it is positive at a peak.
    # A true optimum bends the curves of the neighbouring loads too.
    bend = above_previous + above_next
    bends = np.pad(bend, one_more_load, constant_values=np.nan)
    neighbours_bend = np.fmax(bends[:, :-2] * np.sign(bend), bends[:, 2:] * np.sign(bend))
    is_not_shared = neighbours_bend < np.abs(bend) / _SHARED_BEND_DIVISOR
    # Without a neighbouring load, a dip may be the optimum, so only a peak counts.
    is_isolated = np.where(np.isnan(neighbours_bend), bend > 0, is_not_shared)

    # A spike makes a false dip of the trim beside it. Only the sharper of the two is named.
    sharpness = np.where((size > _MIN_SPIKE_SHARE) & is_isolated, np.abs(bend), 0)
    padded = np.pad(sharpness, one_more_trim)
    is_sharpest = sharpness > np.maximum(padded[..., :-2], padded[..., 2:])
    return np.where(is_sharpest, np.expm1(size), 0)
