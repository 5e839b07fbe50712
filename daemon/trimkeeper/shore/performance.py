"""Hull and propeller performance after ISO 19030: calm-weather power against the table, day by day.

Its logarithm has a level for each stretch between cleanings, one rate of fouling, and terms for
speed, displacement and trim, which take up what the table has wrong. Days within a fortnight may
share their errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.records import utc_text, utc_time
from trimkeeper.ship.axis import Bools, Floats, Ints
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import Ship
from trimkeeper.shore.maintenance import DOCKING
from trimkeeper.shore.measured import Steady
from trimkeeper.shore.regression import HUBER_INSIDE, YEAR_S, credible, from_usual, robust_fit

DAY_S = 86400.0
LEAST_DAYS, _LEAST_GROUPS = 30, 8
_GROUP_DAYS = (3, 14)
# A stretch with fewer groups of days has no level of its own that could be trusted.
_STRETCH_GROUPS = 2
# A work is judged only with days this near to it on both sides.
NEAR_DAYS = 120
_RECENT_DAYS = 30
_BANDS, _LEAST_BAND_DAYS, _LEAST_BIN_DAYS = 3, 12, 3

Figures = dict[str, Any]
Works = Sequence[tuple[float, tuple[str, ...]]]


def _stamp(time_s: float) -> str:
    return utc_text(utc_time(float(time_s)))


class Days(NamedTuple):
    """Means of her steady hours.

    `logs` are of calm-weather power over the table's at her usual trim.
    """

    time_s: Floats
    logs: Floats
    calm_kw: Floats
    speed_kn: Floats
    displacement_t: Floats
    trim_m: Floats
    stretch: Ints
    """From 0, among the stretches that have days."""
    works: Works

    @classmethod
    def of(cls, ship: Ship, steady: Steady, works: Works) -> "Days | None":
        if not (hours := steady.hours).size:
            return None
        # The table's shape over trim may be wrong, so it is left to the trim's own terms.
        table_kw = ship.brake_power_kw(
            hours.speed_kn, hours.displacement_t, float(np.median(hours.trim_m))
        )
        logs = np.log(steady.calm_kw / np.where(np.isnan(table_kw), hours.table_kw, table_kw))
        hours, calm_kw, logs = hours.only(kept := credible(logs)), steady.calm_kw[kept], logs[kept]
        stretch = np.searchsorted([time_s for time_s, _ in works], hours.time_s)
        _, first, day = np.unique(
            hours.time_s // DAY_S + stretch, return_index=True, return_inverse=True
        )
        columns = (hours.time_s, logs, calm_kw, hours.speed_kn, hours.displacement_t, hours.trim_m)
        means = (
            np.bincount(day, each * hours.seconds) / np.bincount(day, hours.seconds)
            for each in columns
        )
        time_s, logs, calm_kw, speed_kn, displacement_t, trim_m = means
        stretch = np.unique(stretch[first], return_inverse=True)[1]
        return cls(time_s, logs, calm_kw, speed_kn, displacement_t, trim_m, stretch, works)


class _Model:
    """Of one ship's days, or of several sisters' together, whose stretches are numbered one after
    another.
    """

    def __init__(self, sisters: Sequence[Days]) -> None:
        time_s, self.logs, _, speed_kn, displacement_t, trim_m = np.hstack(
            [np.array(each[:6]) for each in sisters]
        )
        self.firsts = np.cumsum([0, *(int(each.stretch.max()) + 1 for each in sisters)])
        stretch = np.concatenate(
            [each.stretch + first for each, first in zip(sisters, self.firsts, strict=False)]
        )
        self.from_s, self.to_s = (
            np.array([end(time_s[stretch == n]) for n in range(self.firsts[-1])])
            for end in (np.min, np.max)
        )
        group_s = DAY_S * np.clip(np.ptp(time_s) / DAY_S / 12, *_GROUP_DAYS)
        since_s = time_s - self.from_s[stretch]
        keys, groups = np.unique([stretch, since_s // group_s], axis=1, return_inverse=True)
        self._sound: Bools = np.bincount(keys[0].astype(np.intp)) >= _STRETCH_GROUPS
        speed, load = (
            from_usual(speed_kn, speed_kn, 0.2),
            from_usual(displacement_t, displacement_t, 0.08),
        )
        trim = trim_m.clip(*np.percentile(trim_m, [2, 98])) - np.median(trim_m)
        trim = trim * (np.ptp(trim) > 0.2)
        self.rate, self.trim = len(self._sound), len(self._sound) + 1
        """The columns of the rate of fouling, and of the first of the trim's two."""
        levels = np.eye(len(self._sound))[stretch]
        self.x = np.column_stack(
            [levels, since_s / YEAR_S, trim, trim**2, speed, load, speed**2, speed * load]
        )
        spare = keys.shape[1] - len(self._sound)
        enough = (
            spare >= _LEAST_GROUPS - 1 and (self.to_s - self.from_s).sum() >= LEAST_DAYS * DAY_S
        )
        self.fit = robust_fit(self.x, self.logs, groups.ravel()) if enough else None
        # Student's t at 95 %, within 1 % from seven degrees of freedom on.
        self._student = (1.96 + 2.7 / max(spare, 1)) / HUBER_INSIDE

    def unit(self, column: int) -> Floats:
        return np.asarray(np.eye(self.x.shape[1])[column])

    def level(self, stretch: int, time_s: float) -> Floats:
        """At her usual speed, displacement and trim, as a sum of the coefficients."""
        return np.asarray(
            self.unit(stretch) + self.unit(self.rate) * (time_s - self.from_s[stretch]) / YEAR_S
        )

    def percent(self, contrast: Floats) -> Figures | None:
        """With half of its 95 % interval; None if it rests on too few days."""
        if self.fit is None or contrast[: self.rate][~self._sound].any():
            return None
        value, half = (
            float(contrast @ self.fit.coefficients),
            self._student * float(self.fit.errors(contrast)),
        )
        return {
            "value": known(100 * np.expm1(value), 2),
            "plus_minus": known(100 * np.exp(value) * half, 2),
        }

    def sound_stretches(self, sister: int = 0) -> list[int]:
        return [n for n in range(self.firsts[sister], self.firsts[sister + 1]) if self._sound[n]]

    def reference(self, days: Days, sister: int = 0) -> tuple[int, float]:
        """The first sound stretch after her last docking, or else of all; and that docking's time,
        or 0.
        """
        sound = self.sound_stretches(sister) or [int(self.firsts[sister])]
        dockings_s = (
            at_s
            for at_s, kinds in days.works
            if DOCKING in kinds and at_s <= self.from_s[sound[-1]]
        )
        docked_s = max(dockings_s, default=0)
        return next(n for n in sound if self.from_s[n] >= docked_s), docked_s

    def changes(self, days: Days, sister: int = 0) -> list[tuple[float, list[str], Floats | None]]:
        """For the works between each two stretches: the last one's time, their kinds, and the step
        in her level.
        """
        found = []
        for after in range(self.firsts[sister] + 1, self.firsts[sister + 1]):
            works = [
                (at_s, kinds)
                for at_s, kinds in days.works
                if self.to_s[after - 1] <= at_s <= self.from_s[after]
            ]
            first_s, last_s = works[0][0], works[-1][0]
            near = (
                max(first_s - self.to_s[after - 1], self.from_s[after] - last_s)
                <= NEAR_DAYS * DAY_S
            )
            step = self.level(after, last_s) - self.level(after - 1, first_s)
            found.append(
                (
                    last_s,
                    sorted({kind for _, kinds in works for kind in kinds}),
                    step if near else None,
                )
            )
        return found


@dataclass(frozen=True)
class TrimBand:
    """The days within a range of draught.

    `percent` is power against their median, less the effects of all but trim.
    """

    draught_m: Floats
    trim_m: Floats
    percent: Floats

    @cached_property
    def bins(self) -> Floats:
        """[trim and percent and days, bin], for the trims that she sailed on several days."""
        step_m = max(round(float(np.ptp(self.trim_m)) / 7, 1), 0.1)
        own = (self.trim_m / step_m).round()
        found = [
            (self.trim_m[own == n].mean(), np.median(self.percent[own == n]), (own == n).sum())
            for n in np.unique(own)
        ]
        return np.reshape([each for each in found if each[2] >= _LEAST_BIN_DAYS], (-1, 3)).T

    def figures(self) -> Figures:
        return {
            "draught_m": [round(float(end(self.draught_m)), 2) for end in (np.min, np.max)],
            "days": len(self.trim_m),
            "sailed_m": np.percentile(self.trim_m, [5, 95]).round(2).tolist(),
            "points": [
                {"trim_m": round(trim_m, 2), "power_percent": round(percent, 2), "days": int(days)}
                for trim_m, percent, days in self.bins.T.tolist()
            ],
        }


class Performance:
    """Of one ship, against herself at the start of her reference stretch."""

    def __init__(self, ship: Ship, days: Days) -> None:
        self._ship, self.days, self._model = ship, days, (model := _Model([days]))
        self._reference, self._docked_s = model.reference(days)
        self._last = (model.sound_stretches() or [0])[-1]
        self._clean = model.level(self._reference, model.from_s[self._reference])
        speed_kn, at = (
            float(np.median(days.speed_kn)),
            (np.median(days.displacement_t), np.median(days.trim_m)),
        )
        slower_kw, faster_kw = ship.brake_power_kw(speed_kn * np.array([0.97, 1.03]), *at)
        self._exponent = float(
            np.clip(np.nan_to_num(np.log(faster_kw / slower_kw) / np.log(1.03 / 0.97), nan=3), 2, 6)
        )

    def _less(self, columns: slice | list[int]) -> Floats:
        """Each day's logarithm without the effect of these terms."""
        model = self._model
        return np.asarray(
            model.logs - (model.x[:, columns] @ model.fit.coefficients[columns] if model.fit else 0)
        )

    def speed_loss_percent(self, added_percent: Any) -> Any:
        """At the same power, by the table's own slope."""
        return 100 * (1 - (1 + added_percent / 100) ** (-1 / self._exponent))

    def added_percent(self) -> tuple[Floats, Floats] | None:
        """For each day: as measured, and as fitted where its stretch has enough days."""
        if (fit := (model := self._model).fit) is None:
            return None
        fitted = model.x[:, : model.trim] @ fit.coefficients[: model.trim]
        fitted = np.where(np.isin(self.days.stretch, model.sound_stretches()), fitted, np.nan)
        measured, line = 100 * np.expm1(
            np.array([self._less(slice(model.trim, None)), fitted]) - self._clean @ fit.coefficients
        )
        return measured, line

    def _state(self, stretch: int, time_s: float) -> Figures:
        added = self._model.percent(self._model.level(stretch, time_s) - self._clean)
        loss = added and known(self.speed_loss_percent(added["value"]), 2)
        return {"time": _stamp(time_s), "added_power_percent": added, "speed_loss_percent": loss}

    def cost_of(self, added: Figures) -> Figures:
        """What this added power takes of a day's fuel, at the power of her last days."""
        recent_kw = np.median(self.days.calm_kw[self.days.stretch <= self._last][-_RECENT_DAYS:])
        day_t, price = (
            0.024 * float(self._ship.fuel_kg_h(recent_kw)),
            self._ship.spec.fuel.price_per_t,
        )
        extra_t = {key: day_t * percent / (100 + added["value"]) for key, percent in added.items()}
        return {
            "fuel_t_day": {key: round(tonnes, 3) for key, tonnes in extra_t.items()},
            "cost_per_day": {key: round(tonnes * price) for key, tonnes in extra_t.items()}
            if price
            else None,
        }

    def _now(self) -> Figures:
        """At the end of her last stretch that has enough days."""
        now = self._state(self._last, end_s := self._model.to_s[self._last])
        later = any(end_s < at_s <= self.days.time_s[-1] for at_s, _ in self.days.works)
        return now | self.cost_of(now["added_power_percent"]) | {"cleaned_since": later}

    def figures(self) -> Figures | None:
        """None with too few days."""
        if (model := self._model).fit is None or not model.sound_stretches():
            return None
        return {
            "days": len(self.days.time_s),
            "reference": _stamp(model.from_s[self._reference]),
            "docked": _stamp(self._docked_s) if self._docked_s else None,
            "fouling_percent_per_year": model.percent(model.unit(model.rate)),
            "now": self._now(),
            "stretches": [
                {
                    "days": int((self.days.stretch == n).sum()),
                    "start": self._state(n, start_s),
                    "end": self._state(n, end_s),
                }
                for n, (start_s, end_s) in enumerate(zip(model.from_s, model.to_s, strict=True))
            ],
            "works": [
                {
                    "time": _stamp(time_s),
                    "kinds": kinds,
                    "power_percent": None if step is None else model.percent(step),
                }
                for time_s, kinds, step in model.changes(self.days)
            ],
        }

    @cached_property
    def trim_bands(self) -> list[TrimBand]:
        days, model = self.days, self._model
        logs = self._less(
            [n for n in range(model.x.shape[1]) if n not in (model.trim, model.trim + 1)]
        )
        draught_m = self._ship.hydrostatics.many(DRAUGHT, days.displacement_t, days.trim_m)
        count = min(
            len(logs) // _LEAST_BAND_DAYS,
            _BANDS if np.ptp(draught_m) > 0.08 * np.median(draught_m) else 1,
        )
        bands = np.array_split(np.argsort(draught_m, kind="stable"), count) if count else []
        return [
            TrimBand(
                draught_m[own], days.trim_m[own], 100 * np.expm1(logs[own] - np.median(logs[own]))
            )
            for own in bands
        ]


def pooled(sisters: Mapping[str, Performance]) -> Figures | None:
    """They share the rate of fouling and the effects of speed, displacement and trim.

    Each has her own levels.
    """
    if (model := _Model([own.days for own in sisters.values()])).fit is None:
        return None
    ships, levels, steps = [], [], dict[str, list[Floats]]()
    for number, (name, own) in enumerate(sisters.items()):
        for _, kinds, step in model.changes(own.days, number):
            if step is not None and model.percent(step):
                steps.setdefault(" and ".join(kinds), []).append(step)
        if sound := model.sound_stretches(number):
            first, now_s = model.reference(own.days, number)[0], model.to_s[sound[-1]]
            levels.append(model.level(sound[-1], now_s))
            added = model.percent(levels[-1] - model.level(first, model.from_s[first])) or {}
            ships.append(
                {"ship": name, "time": _stamp(now_s), "added_power_percent": added}
                | own.cost_of(added)
            )
    return {
        "days": len(model.logs),
        "fouling_percent_per_year": model.percent(model.unit(model.rate)),
        "trim_percent_per_m": model.percent(model.unit(model.trim)),
        "ships": [
            ship | {"against_sisters_percent": model.percent(level - np.mean(levels, axis=0))}
            for ship, level in zip(ships, levels, strict=True)
        ],
        "works": [
            {
                "kinds": kinds,
                "count": len(own),
                "power_percent": model.percent(np.mean(own, axis=0)),
            }
            for kinds, own in sorted(steps.items())
        ],
    }
