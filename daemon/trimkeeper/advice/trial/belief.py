"""What the table and all trials together say of power over trim, speed and displacement.

The effect of trim is a Gaussian process around the table's own (Rasmussen and Williams 2006,
chapter 2). How large and how rough it is varies widely between ships, so several are weighed by how
well each explains the trials.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from trimkeeper.advice.trial.comparison import Measurement, OperatingPoint
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import Ship

NEAR_SPEED_SHARE, NEAR_WEIGHT_SHARE = 0.10, 0.06
"""A trial covers the ellipse of speeds and displacements with these half axes."""

# A ship of ordinary size of effect, in percent: its slope and bend at a metre of trim, and what is
# left besides.
_SLOPE, _BEND, _REST, _REST_REACH_M = 4.0, 2.5, 2.0, 1.0


class _Kind(NamedTuple):
    size: float
    roughness: float
    reach: float
    """Over speed and displacement, in those ellipses."""
    noise: float
    """Times the trials' stated errors, which all rest on the same quiet hours and so are wrong
    together.
    """


# Each setting with its chance beforehand. The published curves run from 1 to 25 % over a metre.
_SETTINGS = (
    {0.15: 0.15, 0.4: 0.25, 1.0: 0.45, 2.5: 0.15},
    {1.0: 0.75, 3.0: 0.25},
    {2.5: 0.7, 1.3: 0.3},
)
_NOISES = np.array([0.55, 0.8, 1.17, 1.8])
# However many her quiet hours, those of her trials may be unlike them.
_MOST_FREEDOM = 8.0
# The doubt in how much of the table's own shape is true, and what a tested table leaves for the
# ship to differ by.
_TABLE_DOUBT, _TESTED_TABLE_DOUBT, _TESTED_SIZE = 1.0, 0.3, 0.4


class Curve(NamedTuple):
    """Power at some trims against that at one, in percent as a logarithm, with its covariance."""

    trims_m: Floats
    percent: Floats
    covariance: Floats

    @property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(np.diag(self.covariance).clip(0)))


def table_percent(ship: Ship, place: OperatingPoint, trims_m: Floats) -> Floats:
    """The table's own shape, level across its holes and beyond its ends."""
    powers_kw = ship.power_curve_kw(place.speed_kn, place.displacement_t)
    if not (known := np.isfinite(powers_kw)).any():
        return np.zeros(np.shape(trims_m))
    percent = 100 * np.log(powers_kw[known])
    return np.asarray(np.interp(trims_m, ship.power.trims_m[known], percent - percent.mean()))


class _Sums(NamedTuple):
    """Weighted sums of the effect at a few trims each: a trial, or a point of a curve against
    another.
    """

    places: Floats
    """[sum, 2], in ellipses."""
    trims_m: Floats
    """[sum, term], like `weights`."""
    weights: Floats
    table: Floats
    """What the table says of each sum."""


def _in_ellipses(place: OperatingPoint) -> Floats:
    return np.log([place.speed_kn, place.displacement_t]) / (NEAR_SPEED_SHARE, NEAR_WEIGHT_SHARE)


class _Likeness:
    """The parts of the covariance between two sets of sums that do not depend on the
    kind of ship.
    """

    def __init__(self, one: _Sums, other: _Sums) -> None:
        def moment(sums: _Sums, power: int) -> Floats:
            return np.asarray((sums.weights * sums.trims_m**power).sum(axis=1))

        self._smooth = _SLOPE**2 * np.outer(moment(one, 1), moment(other, 1))
        self._smooth += _BEND**2 * np.outer(moment(one, 2), moment(other, 2))
        apart = np.sqrt(3) * np.abs(np.subtract.outer(one.trims_m, other.trims_m)) / _REST_REACH_M
        matern = (1 + apart) * np.exp(-apart)
        self._rest = _REST**2 * np.einsum("ia,iajb,jb->ij", one.weights, matern, other.weights)
        self._table = np.outer(one.table, other.table)
        self._squares = ((one.places[:, None] - other.places[None]) ** 2).sum(axis=-1)

    def covariance(self, kind: _Kind, table_doubt: float) -> Floats:
        over_trim = (
            kind.size**2 * (self._smooth + kind.roughness**2 * self._rest)
            + table_doubt**2 * self._table
        )
        return np.asarray(over_trim * np.exp(-self._squares / (2 * kind.reach**2)))


def _noise_chances(found: Sequence[Measurement]) -> dict[float, float]:
    """By the chi-squared distribution of a variance from so few hours."""
    freedom = float(
        np.median([min(each.freedom, _MOST_FREEDOM) for each in found] or _MOST_FREEDOM)
    )
    chances = softmax(-freedom * (np.log(_NOISES) + 0.5 / _NOISES**2))
    return dict(zip(_NOISES.tolist(), chances.tolist(), strict=True))


class Belief:
    """A `sceptic` starts from no effect of trim at all: what it finds, the trials have shown by
    themselves.
    """

    def __init__(self, ship: Ship, found: Sequence[Measurement], sceptic: bool = False) -> None:
        self.ship, self.found, self._trust = ship, found, 0.0 if sceptic else 1.0
        tested = ship.tested and not sceptic
        self._table_doubt = _TESTED_TABLE_DOUBT if tested else _TABLE_DOUBT
        self.places = [
            OperatingPoint(each.trial.speed_kn, each.trial.displacement_t) for each in found
        ]
        self._trials = trials = self._trial_sums()
        surprise = np.array([each.percent for each in found]) - self._trust * trials.table
        noise = np.array([each.error**2 for each in found])
        likeness, chances = _Likeness(trials, trials), []
        self._fits: list[tuple[_Kind, tuple[Floats, bool], Floats]] = []
        for settings in product(*(each.items() for each in (*_SETTINGS, _noise_chances(found)))):
            kind = _Kind(*(value for value, _ in settings))
            kind = kind._replace(size=kind.size * _TESTED_SIZE) if tested else kind
            factor = cho_factor(
                likeness.covariance(kind, self._table_doubt) + np.diag(kind.noise**2 * noise)
            )
            pull = cho_solve(factor, surprise)
            beforehand = np.log([chance for _, chance in settings]).sum()
            chances.append(beforehand - surprise @ pull / 2 - np.log(np.diag(factor[0])).sum())
            self._fits.append((kind, factor, pull))
        self._chances = softmax(chances)

    def _trial_sums(self) -> _Sums:
        trials = [each.trial for each in self.found]
        trims_m = np.reshape([trial.trims_m for trial in trials], (-1, 3))
        weights = np.reshape(
            [(-trial.first_share, 1, trial.first_share - 1) for trial in trials], (-1, 3)
        )
        table = [table_percent(self.ship, *each) for each in zip(self.places, trims_m, strict=True)]
        places = np.reshape([_in_ellipses(place) for place in self.places], (-1, 2))
        return _Sums(places, trims_m, weights, (np.reshape(table, (-1, 3)) * weights).sum(axis=1))

    def distances(self, place: OperatingPoint) -> Floats:
        """Of each trial, in ellipses: up to 1, it covers the place."""
        return np.asarray(np.hypot(*(self._trials.places - _in_ellipses(place)).T))

    def tried_m(self, which: Bools) -> tuple[float, float]:
        """The least and greatest trim of these trials."""
        return float(self._trials.trims_m[which].min()), float(self._trials.trims_m[which].max())

    def curve(self, place: OperatingPoint, trims_m: Floats, against_m: float) -> Curve:
        pairs_m = np.column_stack([trims_m, np.full(len(trims_m), against_m)])
        weights = np.broadcast_to([1.0, -1.0], pairs_m.shape)
        table = (table_percent(self.ship, place, pairs_m) * weights).sum(axis=1)
        wanted = _Sums(np.broadcast_to(_in_ellipses(place), pairs_m.shape), pairs_m, weights, table)
        own, across = _Likeness(wanted, wanted), _Likeness(wanted, self._trials)
        mean, squares = np.zeros(len(trims_m)), np.zeros((len(trims_m), len(trims_m)))
        for chance, (kind, factor, pull) in zip(self._chances, self._fits, strict=True):
            shared = across.covariance(kind, self._table_doubt)
            percent = self._trust * table + shared @ pull
            left = own.covariance(kind, self._table_doubt) - shared @ cho_solve(factor, shared.T)
            mean += chance * percent
            squares += chance * (left + np.outer(percent, percent))
        return Curve(trims_m, mean, squares - np.outer(mean, mean))
