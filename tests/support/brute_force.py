"""Every ballast plan that the default rules allow, tried in turn. It shares no code with the
planner.

All operations but the last empty their source or fill their target, or are half of that; the last
has any of many sizes. It knows no GZ curve, so where that binds it finds more than a plan may have.
"""

import itertools

import numpy as np
from scipy.ndimage import map_coordinates

GM_MARGIN_M, TRIM_MARGIN_M, DRAUGHT_MARGIN_M, LEAST_MINUTES = 0.15, 0.1, 0.05, 5


def groups_of(reference):
    """[group, tank]. Twins are named alike but for a last P or S."""
    stems = [name.rstrip("PS") for name in reference.names]
    return np.array([[stem == own for own in stems] for stem in dict.fromkeys(stems)])


def slack_groups(reference, levels):
    share = levels / reference.tank["capacity_t"]
    return int((groups_of(reference) & (share > 0.005) & (share < 0.98)).any(axis=1).sum())


class BruteForce:
    """For an upright ship with level twins. States are [state, group] in tonnes."""

    def __init__(self, reference, tonnes, trim, gm, start, hours, intake, discharge):
        self.reference, self.hours, self.pump = reference, hours, reference.spec["pump"]
        groups, tank = groups_of(reference), reference.tank
        self.capacity, self.surface, self.start = (
            groups @ v for v in (tank["capacity_t"], tank["free_surface_tm"], start)
        )
        self.lcg, self.low, self.high = (
            groups @ tank[key] / groups.sum(axis=1)
            for key in ("lcg_m", "vcg_empty_m", "vcg_full_m")
        )
        self.dry_t, self.dry_tm = (
            tonnes - start.sum(),
            tonnes * reference.lcb(tonnes, trim) - self.start @ self.lcg,
        )
        self.dry_up = (
            tonnes * (reference.km(tonnes, trim) - gm) - self._height(self.start[None], False)[0]
        )
        ends = [*range(len(groups)), None]
        self.arcs = [
            (a, b)
            for a, b in itertools.permutations(ends, 2)
            if (intake or a is not None) and (discharge or b is not None)
        ]
        self._tabulate(tonnes, trim, self.dry_t + start.sum() * (not discharge), intake)
        self.now = reference.fuel(tonnes, trim).item()
        self.least_gm = min(reference.limits["min_gm_m"] + GM_MARGIN_M, gm) - 1e-9

    def _tabulate(self, tonnes, trim, lightest, intake):
        """Fuel, and KM, on a fine grid of displacement and LCG. The fuel is NaN where she may not
        be.
        """
        reference, limits = self.reference, self.reference.limits
        self.loads = np.linspace(
            lightest - 1e-3, (self.dry_t + self.capacity.sum() if intake else tonnes) + 1e-3, 150
        )
        centres = reference.lcb(self.loads[:, None], reference.trims)
        self.centres = np.linspace(np.nanmin(centres), np.nanmax(centres), 1500)
        trims = np.array(
            [np.interp(-self.centres, -row, reference.trims, np.nan, np.nan) for row in centres]
        )
        loads = self.loads[:, None] + 0 * self.centres
        per_m = 20 / (reference.draught(tonnes, trim) - reference.draught(tonnes - 20, trim))

        def margins(weight, trim):
            mid = reference.draught(weight, trim)
            return [
                (limits.get("max_stern_trim_m", limits.get("max_trim_m")) - trim, TRIM_MARGIN_M),
                (limits.get("max_bow_trim_m", limits.get("max_trim_m")) + trim, TRIM_MARGIN_M),
                (mid + trim / 2 - limits.get("min_draught_aft_m", -9), DRAUGHT_MARGIN_M),
                (mid - trim / 2 - limits.get("min_draught_fore_m", -9), DRAUGHT_MARGIN_M),
                (limits.get("max_draught_m", 99) - mid - trim / 2, DRAUGHT_MARGIN_M),
                (limits.get("max_draught_m", 99) - mid + trim / 2, DRAUGHT_MARGIN_M),
                (limits.get("max_displacement_t", 1e9) - weight, DRAUGHT_MARGIN_M * per_m),
            ]

        pairs = zip(margins(loads, trims), margins(tonnes, trim), strict=True)
        allowed = np.all(
            [left >= min(kept, now) - 2e-3 for (left, kept), (now, _) in pairs], axis=0
        )
        self.fuel, self.km = (
            np.where(allowed, reference.fuel(loads, trims), np.nan),
            reference.km(loads, trims),
        )

    def _look_up(self, table, states):
        weight = self.dry_t + states.sum(axis=1)
        centre = (self.dry_tm + states @ self.lcg) / weight
        places = [
            (v - axis[0]) / (axis[1] - axis[0])
            for v, axis in ((weight, self.loads), (centre, self.centres))
        ]
        return map_coordinates(table, places, order=1, cval=np.nan)

    def _slack(self, states):
        return (states > 0.005 * self.capacity) & (states < 0.98 * self.capacity)

    def _height(self, states, pumped):
        up = states * (self.low + (self.high - self.low) * states / self.capacity)
        return up.sum(axis=1) + (self._slack(states) | pumped) @ self.surface

    def _safe(self, before, after):
        safe = np.ones(len(after), bool)
        for share in (0.01, 0.5, 1):
            states = before + share * (after - before)
            kg = (self.dry_up + self._height(states, after != before)) / (
                self.dry_t + states.sum(axis=1)
            )
            safe &= self._look_up(self.km, states) - kg >= self.least_gm
            safe &= np.isfinite(self._look_up(self.fuel, states))
        return safe

    def _moves(self, states, pumped, shares):
        """Each arc and share in turn: the states before and after, and the tonnes pumped in all."""
        for (source, target), share in itertools.product(self.arcs, shares):
            water = (
                np.inf
                if source is None
                else states[:, source] * (states[:, source] <= self.start[source])
            )
            room = np.inf
            if target is not None:
                room = (self.capacity[target] - states[:, target]) * (
                    states[:, target] >= self.start[target]
                )
            tonnes = share * np.minimum(water, room)
            worth = tonnes >= LEAST_MINUTES / 60 * self.pump["rate_t_h"]
            before, tonnes = states[worth], tonnes[worth]
            after = before.copy()
            for end, sign in ((source, -1), (target, 1)):
                if end is not None:
                    after[:, end] += sign * tonnes
            yield before, after, pumped[worth] + tonnes

    def best_kg(self, operations, halves=True, sizes=20):
        """The greatest saving over the passage, less the pump's fuel and half its time."""
        states, pumped, best = self.start[None], np.zeros(1), 0.0
        most_slack = self._slack(self.start).sum() + 1
        for left in reversed(range(operations)):
            for before, after, tonnes in self._moves(
                states, pumped, np.arange(1, sizes + 1) / sizes
            ):
                hours = tonnes / self.pump["rate_t_h"]
                saved = (self.now - self._look_up(self.fuel, after)) * (self.hours - hours / 2)
                saved -= hours * self.pump["power_kw"] * 0.22
                better = np.flatnonzero((saved > best) & (hours <= self.hours))
                better = better[self._slack(after[better]).sum(axis=1) <= most_slack]
                best = saved[better][self._safe(before[better], after[better])].max(initial=best)
            if not left:
                break
            found = [
                np.column_stack([after, tonnes])[self._safe(before, after)]
                for before, after, tonnes in self._moves(
                    states, pumped, (1, 0.5) if halves else (1,)
                )
            ]
            found = np.vstack(found)
            found = found[np.argsort(found[:, -1], kind="stable")]
            found = found[
                np.unique(
                    (found[:, :-1] @ np.sqrt(self.lcg + np.arange(len(self.lcg)))).round(5), True
                )[1]
            ]
            states, pumped = found[:, :-1], found[:, -1]
        return best
