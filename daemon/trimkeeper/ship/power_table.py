"""A positive quantity by speed, load and trim, prepared once for fast look-up.

Over speed the value is a monotone cubic in log-log, and over load and trim a straight line,
so it is exact at the nodes and never overshoots. Where the table has no answer the result is NaN.
"""

import math

import numpy as np

from trimkeeper.ship import pchip
from trimkeeper.ship.axis import ON_NODE, Axis, Floats, Ints, Values, extend, padded

SPEED_MARGIN = 0.05
LOAD_MARGIN = 0.02
TRIM_MARGIN_M = 0.1

# Rows at a time: the working arrays then stay in the processor's cache, whatever the input's size.
_CHUNK = 12_288


class PowerTable:
    """`values[speed, load, trim]`, NaN in holes. The load is displacement or mean draught."""

    def __init__(self, speeds_kn: Floats, loads: Floats, trims_m: Floats, values: Floats) -> None:
        self.speeds_kn, self.loads, self.trims_m, self.values = speeds_kn, loads, trims_m, values
        speed_ends = (speeds_kn[0] * (1 - SPEED_MARGIN), speeds_kn[-1] * (1 + SPEED_MARGIN))
        load_ends = (loads[0] * (1 - LOAD_MARGIN), loads[-1] * (1 + LOAD_MARGIN))
        trim_ends = (trims_m[0] - TRIM_MARGIN_M, trims_m[-1] + TRIM_MARGIN_M)
        self._speed = Axis(np.log(padded(speeds_kn, speed_ends)))
        self._load = Axis(padded(loads, load_ends))
        self._trim = Axis(padded(trims_m, trim_ends))

        # Level beyond the last trim, so that the margin can never look better than the table.
        logs = extend(extend(np.log(values), loads, load_ends, 1), trims_m, trim_ends, 2, flat=True)
        x = self._speed.nodes
        slope = np.nan_to_num(pchip.slopes(x[1:-1], logs), nan=3.0)
        ends = logs[:1] + slope[:1] * (x[0] - x[1]), logs[-1:] + slope[-1:] * (x[-1] - x[-2])
        logs = np.concatenate([ends[0], logs, ends[1]])
        self._known = ~np.isnan(logs)
        cubics = pchip.cubics(
            x, np.nan_to_num(logs), np.concatenate([slope[:1], slope, slope[-1:]])
        )

        # For a curve: [speed cell, load, trim, power of the speed share].
        self._curves = np.where((self._known[:-1] & self._known[1:])[..., None], cubics, np.nan)[
            :, :, 1:-1
        ].copy()
        # For points: [power, cell, corner], so that one fetch brings a coefficient of all four
        # corners.
        corners = [cubics[:, :-1, :-1], cubics[:, :-1, 1:], cubics[:, 1:, :-1], cubics[:, 1:, 1:]]
        self._cells = np.stack(corners, axis=-1).reshape(-1, 4, 4).swapaxes(0, 1).copy()
        whole = self._known[:-1] & self._known[1:]
        whole = whole[:, :-1] & whole[:, 1:]
        self._whole = (whole[:, :, :-1] & whole[:, :, 1:]).ravel()
        self._whole_or_nan = np.where(self._whole, 1.0, np.nan)
        self._load_cells, self._trim_cells = len(loads) + 1, len(trims_m) + 1
        self._box = [(float(a[0]) - 1e-6, float(a[-1]) + 1e-6) for a in (speeds_kn, loads, trims_m)]

    def covers(self, speed_kn: float, load: float, trim_m: float) -> bool:
        """Whether the point lies inside the table proper, not in its margin."""
        (slowest, fastest), (lightest, deepest), (bow, stern) = self._box
        return (
            slowest <= speed_kn <= fastest
            and lightest <= load <= deepest
            and bow <= trim_m <= stern
        )

    def at(self, speed_kn: float, load: float, trim_m: float) -> float:
        speed = self._speed.locate(math.log(speed_kn)) if speed_kn > 0 else None
        place, trim = self._load.locate(load), self._trim.locate(trim_m)
        if speed is None or place is None or trim is None:
            return math.nan
        (i, s), (j, u), (k, v) = speed, place, trim
        cell = (i * self._load_cells + j) * self._trim_cells + k
        if not self._whole[cell] and not self._known[_used(i, s), _used(j, u), _used(k, v)].all():
            return math.nan
        c0, c1, c2, c3 = self._cells[:, cell].tolist()
        p00 = math.exp(c0[0] + s * (c1[0] + s * (c2[0] + s * c3[0])))
        p01 = math.exp(c0[1] + s * (c1[1] + s * (c2[1] + s * c3[1])))
        p10 = math.exp(c0[2] + s * (c1[2] + s * (c2[2] + s * c3[2])))
        p11 = math.exp(c0[3] + s * (c1[3] + s * (c2[3] + s * c3[3])))
        return (p00 + v * (p01 - p00)) * (1 - u) + (p10 + v * (p11 - p10)) * u

    def curve(self, speed_kn: float, load: float) -> Floats:
        """The value at each of `trims_m`."""
        speed = self._speed.locate(math.log(speed_kn)) if speed_kn > 0 else None
        place = self._load.locate(load)
        if speed is None or place is None:
            return np.full(len(self.trims_m), np.nan)
        (i, s), (j, u) = speed, place
        w = 1 - u
        logs = self._curves[i, j : j + 2].dot(np.array((1.0, s, s * s, s * s * s)))
        curve: Floats = np.array((w, u)).dot(np.exp(logs))
        on_node = s < ON_NODE or u < ON_NODE or s > 1 - ON_NODE or w < ON_NODE
        if on_node and math.isnan(curve.dot(curve)):
            # A hole beside a node must not hide the node.
            return self.many(speed_kn, load, self.trims_m)
        return curve

    def many(self, speed_kn: Values, load: Values, trim_m: Values) -> Floats:
        """The value at any number of points, broadcast together."""
        with np.nditer(
            [np.asarray(speed_kn), np.asarray(load), np.asarray(trim_m), None],
            ["external_loop", "buffered", "zerosize_ok"],
            [["readonly"], ["readonly"], ["readonly"], ["writeonly", "allocate"]],
            [np.float64] * 4,
            buffersize=_CHUNK,
        ) as chunks:
            with np.errstate(all="ignore"):
                for speeds, loads, trims, out in chunks:
                    self._fill(speeds, loads, trims, out)
            return chunks.operands[3]

    def _fill(self, speeds: Floats, loads: Floats, trims: Floats, out: Floats) -> None:
        i, s = self._speed.locate_all(np.log(speeds))
        j, u = self._load.locate_all(loads)
        k, v = self._trim.locate_all(trims)
        cells = (i * self._load_cells + j) * self._trim_cells + k
        shares, p = s.repeat(4).reshape(-1, 4), self._cells[3].take(cells, axis=0, mode="clip")
        for power in (2, 1, 0):
            p *= shares
            p += self._cells[power].take(cells, axis=0, mode="clip")
        p00, p01, p10, p11 = np.exp(p, out=p).T
        values = _between(_between(p00, p10, u), _between(p01, p11, u), v)
        np.multiply(values, self._whole_or_nan.take(cells, mode="clip"), out=out)
        # That is all for points inside a cell. One on a face may be clear of the cell's hole, or be
        # off the table.
        off_middle = np.maximum(np.maximum(np.abs(s - 0.5), np.abs(u - 0.5)), np.abs(v - 0.5))
        outer = np.flatnonzero(off_middle >= 0.5 - ON_NODE)
        on_face = off_middle[outer] <= 0.5 + ON_NODE
        doubted = outer[on_face & np.isnan(out[outer])]
        out[outer[~on_face]] = np.nan
        if len(doubted):
            clear = self._clear_of_holes(
                [(cell[doubted], share[doubted]) for cell, share in ((i, s), (j, u), (k, v))]
            )
            out[doubted] = np.where(clear, values[doubted], np.nan)

    def _clear_of_holes(self, places: list[tuple[Ints, Floats]]) -> Floats:
        i, j, k = (np.stack([c + (s > 1 - ON_NODE), c + (s > ON_NODE)]) for c, s in places)
        corners = (i[:, None, None] * self._known.shape[1] + j[:, None]) * self._known.shape[2] + k
        return np.asarray(self._known.take(corners.reshape(8, -1)).all(axis=0))


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    values = end - start
    values *= share
    values += start
    return values


def _used(cell: int, share: float) -> slice:
    """The nodes of a cell that carry weight."""
    return slice(cell + (share > 1 - ON_NODE), cell + 1 + (share > ON_NODE))
