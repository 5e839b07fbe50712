"""Hull and propeller performance after ISO 19030: added power, speed loss and their cost.

The figures come from the fit of `performance_model.py`, for one ship or for sister ships together.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.hydrostatics import DRAUGHT
from trimkeeper.ship.model import Ship
from trimkeeper.shore.figures import Figures, time_text
from trimkeeper.shore.performance_model import Days, PerformanceModel
from trimkeeper.shore.trim_bands import TrimBand, bands_of

# The cost of added power is calculated at the median power of this many days. It is a chosen value.
_RECENT_DAYS = 30
_T_DAY_PER_KG_H = 0.024

# The exponent n of power = c * speed^n is read from the table, between these shares of the usual
# speed. Outside the table, the cube law is assumed. The shares and the limits are chosen values.
_SLOWER = 0.97
_FASTER = 1.03
_CUBE_LAW_EXPONENT = 3
_MIN_EXPONENT = 2
_MAX_EXPONENT = 6


def _speed_exponent(ship: Ship, days: Days) -> float:
    """Return the table's n in power = c * speed^n, at the usual speed, displacement and trim."""
    speeds_kn = float(np.median(days.speed_kn)) * np.array([_SLOWER, _FASTER])
    usual_t = np.median(days.displacement_t)
    usual_trim_m = np.median(days.trim_m)
    slower_kw, faster_kw = ship.brake_power_kw(speeds_kn, usual_t, usual_trim_m)
    exponent = np.log(faster_kw / slower_kw) / np.log(_FASTER / _SLOWER)
    exponent = np.nan_to_num(exponent, nan=_CUBE_LAW_EXPONENT)
    return float(np.clip(exponent, _MIN_EXPONENT, _MAX_EXPONENT))


class Performance:
    """One ship's power, compared with its own power at the start of its reference stretch."""

    def __init__(self, ship: Ship, days: Days) -> None:
        self._ship = ship
        self.days = days
        model = PerformanceModel([days])
        self._model = model
        self._reference, self._docked_s = model.reference()
        self._reference_level = model.level(self._reference, model.start_s[self._reference])
        self._last_usable_stretch = max(model.usable_stretches(), default=0)
        self._speed_exponent = _speed_exponent(ship, days)

    def _log_ratios_without(self, columns: slice | list[int]) -> Floats:
        """Return the log ratios [day], less the fitted effect of these columns of the model."""
        model = self._model
        if model.fit is None:
            return model.log_ratios
        effect = model.terms[:, columns] @ model.fit.coefficients[columns]
        return np.asarray(model.log_ratios - effect)

    def speed_loss_percent(self, added_percent: Any) -> Any:
        """Return the speed that is lost at equal power, for a number or an array of added power.

        With power = c * speed^n, the loss is 1 - (1 + added)^(-1/n).
        """
        power_ratio = 1 + added_percent / 100
        return 100 * (1 - power_ratio ** (-1 / self._speed_exponent))

    def added_percent(self) -> tuple[Floats, Floats] | None:
        """Return the added power [day] as measured and as fitted, or None if there is no fit.

        The fitted power is NaN in a stretch with too few days.
        """
        model = self._model
        if model.fit is None:
            return None
        coefficients = model.fit.coefficients
        hull_columns = slice(model.trim_column)
        table_error_columns = slice(model.trim_column, None)

        measured = self._log_ratios_without(table_error_columns)
        fitted = model.terms[:, hull_columns] @ coefficients[hull_columns]
        is_usable = np.isin(self.days.stretch, model.usable_stretches())
        fitted = np.where(is_usable, fitted, np.nan)
        reference = self._reference_level @ coefficients
        return 100 * np.expm1(measured - reference), 100 * np.expm1(fitted - reference)

    def _figures_at(self, stretch: int, time_s: float) -> Figures:
        """Return the added power and the speed loss at one time."""
        added = self._model.percent(self._model.level(stretch, time_s) - self._reference_level)
        speed_loss_percent = None
        if added is not None:
            speed_loss_percent = known(self.speed_loss_percent(added["value"]), 2)
        return {
            "time": time_text(time_s),
            "added_power_percent": added,
            "speed_loss_percent": speed_loss_percent,
        }

    def cost_of(self, added: Figures) -> Figures:
        """Return the fuel and money that added power takes in a day, at the ship's recent power.

        `added` has a "value" and a "plus_minus" in percent. Fuel and money have the same keys.
        """
        calm_kw = self.days.calm_kw[self.days.stretch <= self._last_usable_stretch]
        recent_kw = np.median(calm_kw[-_RECENT_DAYS:])
        fuel_t_day = _T_DAY_PER_KG_H * float(self._ship.fuel_kg_h(recent_kw))
        # The recent fuel already includes the added power.
        extra_t_day = {
            key: fuel_t_day * percent / (100 + added["value"]) for key, percent in added.items()
        }
        price_per_t = self._ship.spec.fuel.price_per_t
        cost_per_day = None
        if price_per_t:
            cost_per_day = {key: round(tonnes * price_per_t) for key, tonnes in extra_t_day.items()}
        return {
            "fuel_t_day": {key: round(tonnes, 3) for key, tonnes in extra_t_day.items()},
            "cost_per_day": cost_per_day,
        }

    def _latest_figures(self) -> Figures:
        """Return the figures at the end of the last stretch that has enough days."""
        end_s = self._model.end_s[self._last_usable_stretch]
        figures = self._figures_at(self._last_usable_stretch, end_s)
        figures |= self.cost_of(figures["added_power_percent"])
        last_day_s = self.days.time_s[-1]
        works = self.days.works
        figures["cleaned_since"] = any(end_s < work.time_s <= last_day_s for work in works)
        return figures

    def _stretch_figures(self, stretch: int) -> Figures:
        return {
            "days": int((self.days.stretch == stretch).sum()),
            "start": self._figures_at(stretch, self._model.start_s[stretch]),
            "end": self._figures_at(stretch, self._model.end_s[stretch]),
        }

    def figures(self) -> Figures | None:
        """Return the report's figures of performance, or None with too few days."""
        model = self._model
        if model.fit is None or not model.usable_stretches():
            return None
        works = []
        for time_s, kinds, contrast in model.work_effects():
            percent = None if contrast is None else model.percent(contrast)
            works.append({"time": time_text(time_s), "kinds": kinds, "power_percent": percent})
        return {
            "days": len(self.days.time_s),
            "reference": time_text(model.start_s[self._reference]),
            "docked": time_text(self._docked_s) if self._docked_s else None,
            "fouling_percent_per_year": model.fouling_percent_per_year(),
            "now": self._latest_figures(),
            "stretches": [self._stretch_figures(number) for number in range(len(model.start_s))],
            "works": works,
        }

    @cached_property
    def trim_bands(self) -> list[TrimBand]:
        """Return the observed power against trim, in bands of draught."""
        days = self.days
        trim_columns = (self._model.trim_column, self._model.trim_column + 1)
        all_columns = range(self._model.terms.shape[1])
        other_columns = [column for column in all_columns if column not in trim_columns]
        draught_m = self._ship.hydrostatics.many(DRAUGHT, days.displacement_t, days.trim_m)
        return bands_of(draught_m, days.trim_m, self._log_ratios_without(other_columns))


def _pooled_ships(model: PerformanceModel, sisters: Mapping[str, Performance]) -> list[Figures]:
    """Return each ship's latest power, against its own reference and against the sisters' mean."""
    ships = []
    latest_levels = []
    for sister, (name, performance) in enumerate(sisters.items()):
        usable_stretches = model.usable_stretches(sister)
        if not usable_stretches:
            continue
        latest_s = model.end_s[usable_stretches[-1]]
        latest_level = model.level(usable_stretches[-1], latest_s)
        reference, _ = model.reference(sister)
        reference_level = model.level(reference, model.start_s[reference])
        added = model.percent(latest_level - reference_level) or {}
        ship = {"ship": name, "time": time_text(latest_s), "added_power_percent": added}
        ships.append(ship | performance.cost_of(added))
        latest_levels.append(latest_level)
    for figures, level in zip(ships, latest_levels, strict=True):
        figures["against_sisters_percent"] = model.percent(level - np.mean(latest_levels, axis=0))
    return ships


def _pooled_works(model: PerformanceModel, sister_count: int) -> list[Figures]:
    """Return the mean effect of each kind of work, over all sisters."""
    contrasts_by_kinds = defaultdict(list)
    for sister in range(sister_count):
        for effect in model.work_effects(sister):
            if effect.contrast is not None and model.percent(effect.contrast):
                contrasts_by_kinds[" and ".join(effect.kinds)].append(effect.contrast)
    works = []
    for kinds, contrasts in sorted(contrasts_by_kinds.items()):
        mean_percent = model.percent(np.mean(contrasts, axis=0))
        works.append({"kinds": kinds, "count": len(contrasts), "power_percent": mean_percent})
    return works


def pooled(sisters: Mapping[str, Performance]) -> Figures | None:
    """Return the figures of one fit to several sister ships, or None with too few days.

    They share the rate of fouling and the effects of speed, displacement and trim. Each ship has
    its own levels.
    """
    model = PerformanceModel([performance.days for performance in sisters.values()])
    if model.fit is None:
        return None
    return {
        "days": len(model.log_ratios),
        "fouling_percent_per_year": model.fouling_percent_per_year(),
        "trim_percent_per_m": model.percent(model.coefficient(model.trim_column)),
        "ships": _pooled_ships(model, sisters),
        "works": _pooled_works(model, len(sisters)),
    }
