"""The middle of three holds against the outer two, and how that same comparison scatters while no
water moves.

Figures are in percent of power, as 100 times a natural logarithm, so that they add.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from trimkeeper.advice.trial.blocks import BLOCK_S, Blocks
from trimkeeper.ship.axis import Bools, Floats
from trimkeeper.ship.model import M_S_PER_KN, Ship

Holds = tuple[Blocks, Blocks, Blocks]
"""The first, the middle and the last hold, of any number of comparisons."""

HOLD_S = 3 * BLOCK_S
SETTLE_S = 300.0
"""After pumping, for her speed and the smoothing to follow."""
STILL_M = 0.1
LEAST_STEP_M = 0.25
MOST_TURN_DEG = 10.0
MOST_RPM_SHARE = 0.03
# The top of Beaufort 5. A trial is begun only below this share of it, which is the top of Beaufort
# 4.
_MOST_WIND_KN, _RESERVE_SHARE = 10.7 / M_S_PER_KN, 0.74
_MOST_SPEED_SHARE, _MOST_WEIGHT_SHARE = 0.1, 0.03
_QUIET_SPACINGS_S, _QUIET_MOST_COUNT = (3600, 5400, 7800, 11400, 16200), 200.0

# The terms of a comparison: power at one speed and weight, and three things that may have moved it
# besides trim.
POWER, LOG_ERROR, WIND, WAVES = range(4)
# How much of each of the three is taken off before her own hours have told, and the doubt in that.
_SHARES, _SHARE_DOUBT = np.array([0.0, 1.0, 0.5]), 0.5
# Assumed likewise, for holds an hour apart, and counted as this many comparisons until her own
# replace them.
_ASSUMED_PERCENT, _ASSUMED_COUNT = 1.7, 4.0
_LEAST_PERCENT = 0.1
# Speed is turned into power by the table's slope, which is not the ship's.
SLOPE_SHARE = 0.1


class OperatingPoint(NamedTuple):
    speed_kn: float
    displacement_t: float


class Trial(Struct, frozen=True):
    """One step out and back.

    The first hold has `first_share` of the outer two's weight, by its nearness in time.
    """

    time_s: float
    speed_kn: float
    displacement_t: float
    trims_m: tuple[float, float, float]
    first_share: float
    spacing_s: float
    hold_s: float
    terms: tuple[float, float, float, float]

    @property
    def from_m(self) -> float:
        return self.first_share * self.trims_m[0] + (1 - self.first_share) * self.trims_m[2]

    @property
    def to_m(self) -> float:
        return self.trims_m[1]


class Scatter(Struct, frozen=True):
    """Of `count` independent comparisons without a step: the sums of the products of their terms,
    as 4 by 4.
    """

    count: float = 0.0
    products: tuple[float, ...] = (0.0,) * 16

    def __add__(self, other: "Scatter") -> "Scatter":
        return Scatter(
            self.count + other.count, tuple(np.add(self.products, other.products).tolist())
        )

    def scaled(self, count: float, size: float = 1.0) -> "Scatter":
        """As if from this many comparisons, each `size` times as large in its variance."""
        factor = size * count / self.count if self.count else 0.0
        return Scatter(
            round(count, 3), tuple(float(f"{factor * each:.5g}") for each in self.products)
        )


class BackgroundScatter(Struct, frozen=True):
    """The scatter for a few spacings of a trial's holds, gathered as she sails.

    Old hours fade as new ones come.
    """

    by_spacing_s: dict[int, Scatter] = {}

    def with_newest(self, ship: Ship, blocks: Blocks) -> "BackgroundScatter":
        gathered = {}
        for spacing_s in _QUIET_SPACINGS_S:
            scatter = self.by_spacing_s.get(spacing_s, Scatter()) + scatter_of(
                ship, blocks, HOLD_S, spacing_s, True
            )
            if scatter.count:
                gathered[spacing_s] = scatter.scaled(min(scatter.count, _QUIET_MOST_COUNT))
        return BackgroundScatter(gathered)

    def at(self, spacing_s: float) -> Scatter:
        """From the nearest spacing that she has sailed enough of.

        Errors that wander grow evenly with the time.
        """

        def worth(known_s: int) -> float:
            return (
                min(self.by_spacing_s[known_s].count, 10)
                * (min(known_s, spacing_s) / max(known_s, spacing_s)) ** 2
            )

        if not self.by_spacing_s:
            return Scatter()
        known_s = max(self.by_spacing_s, key=worth)
        return self.by_spacing_s[known_s].scaled(
            self.by_spacing_s[known_s].count, max(spacing_s / known_s, 1)
        )


class Measurement(NamedTuple):
    """What a trial shows.

    `error` is a standard error, of Student's distribution with `freedom` degrees.
    """

    trial: Trial
    percent: float
    error: float
    freedom: float
    assumed: bool = False


def fair(ship: Ship, blocks: Blocks, with_reserve: bool = False) -> Bools:
    """The limit on waves, where their height is given, is assumed."""
    share, most_m = (
        _RESERVE_SHARE if with_reserve else 1.0,
        2.25 * math.sqrt(ship.spec.particulars.lpp_m / 100),
    )
    return ~(blocks.wind_kn > share * _MOST_WIND_KN) & ~(blocks.given_waves_m > share * most_m)


def _log_ratio(now: Floats, then: Floats) -> Floats:
    return np.asarray(np.log(np.where(now > 0, now, np.nan) / np.where(then > 0, then, np.nan)))


def _power_ratio(now: Blocks, then: Blocks) -> Floats:
    by_shaft = _log_ratio(now.shaft_kw, then.shaft_kw)
    return np.where(np.isnan(by_shaft), _log_ratio(now.flow_kw, then.flow_kw), by_shaft)


def differences(then: Blocks, now: Blocks) -> dict[str, Bools]:
    """By what would spoil a comparison of the two: where it does."""
    turn = np.arctan2(
        now.east * then.north - now.north * then.east, now.north * then.north + now.east * then.east
    )
    wandered = np.hypot(now.north, now.east) < math.cos(math.radians(MOST_TURN_DEG))
    faster, stronger = _log_ratio(now.speed_kn, then.speed_kn), _power_ratio(now, then)
    # At one setting, more resistance means less speed. Only the telegraph moves speed and power the
    # same way.
    telegraph = (
        (faster * stronger > 0)
        & (np.abs(faster) > MOST_RPM_SHARE)
        & (np.abs(stronger) > 3 * MOST_RPM_SHARE)
    )
    return {
        "heading": (np.abs(turn) > math.radians(MOST_TURN_DEG)) | wandered,
        "setting": (np.abs(_log_ratio(now.rpm, then.rpm)) > MOST_RPM_SHARE) | telegraph,
        "speed": np.abs(faster) > _MOST_SPEED_SHARE,
        "sensors": np.isnan(stronger) | (np.abs(now.over_ground - then.over_ground) > 0.01),
        "weight": np.abs(_log_ratio(now.displacement_t, then.displacement_t)) > _MOST_WEIGHT_SHARE,
    }


def comparable(ship: Ship, holds: Holds) -> Bools:
    spoilt = [
        found
        for hold in holds
        for found in (*differences(holds[0], hold).values(), ~fair(ship, hold))
    ]
    return np.asarray(~np.any(spoilt, axis=0))


def _first_share(holds: Holds) -> Floats:
    first_s, middle_s, last_s = (hold.time_s for hold in holds)
    return (last_s - middle_s) / (last_s - first_s)


def terms(ship: Ship, holds: Holds) -> Floats:
    """[comparison, term]. Whatever changes evenly with time cancels."""
    at = holds[0]
    slower, faster = (
        ship.brake_power_kw(at.speed_kn * share, at.displacement_t, at.trim_m)
        for share in (0.98, 1.02)
    )
    exponent = np.nan_to_num(np.log(faster / slower) / math.log(1.02 / 0.98), nan=3.0).clip(2, 6)
    by_shaft = np.isfinite(sum(hold.shaft_kw for hold in holds))

    def of(hold: Blocks) -> Floats:
        power_kw = np.where(by_shaft, hold.shaft_kw, hold.flow_kw)
        # With the weight, by the Admiralty coefficient.
        alike = (
            np.log(power_kw)
            - exponent * np.log(hold.speed_kn)
            - 2 / 3 * np.log(hold.displacement_t)
        )
        log_error = exponent * np.nan_to_num(_log_ratio(hold.ground_kn, hold.speed_kn))
        return 100 * np.column_stack(
            [alike, log_error, hold.wind_kw / power_kw, hold.waves_kw / power_kw]
        )

    share = _first_share(holds)[:, None]
    return np.asarray(of(holds[1]) - share * of(holds[0]) - (1 - share) * of(holds[2]))


def trial_of(ship: Ship, holds: Holds) -> Trial:
    """Each hold is one mean."""
    first, middle, last = holds
    first_m, middle_m, last_m = (round(hold.trim_m.item(), 3) for hold in holds)
    return Trial(
        time_s=round(middle.time_s.item()),
        speed_kn=round(first.speed_kn.item(), 2),
        displacement_t=round(first.displacement_t.item(), 1),
        trims_m=(first_m, middle_m, last_m),
        first_share=round(_first_share(holds).item(), 3),
        spacing_s=round((last.time_s - first.time_s).item() / 2),
        hold_s=round(min(hold.seconds.item() for hold in holds)),
        terms=tuple(terms(ship, holds)[0].round(3).tolist()),
    )


def scatter_of(
    ship: Ship, blocks: Blocks, hold_s: float, spacing_s: float, newest_only: bool = False
) -> Scatter:
    """From every three holds of this length and spacing that the blocks have at one trim."""
    if not blocks.size:
        return Scatter()
    time_s, block_s = blocks.time_s, max(float(np.median(blocks.seconds)), BLOCK_S)
    last_s = time_s[-1:] if newest_only else time_s
    spacing_s, reach_s = max(round(spacing_s / block_s), 1) * block_s, block_s / 2
    ends_s = last_s - spacing_s * np.array([[2], [1], [0]]) + reach_s
    firsts, ends = (
        np.searchsorted(time_s, ends_s - max(hold_s, block_s)),
        np.searchsorted(time_s, ends_s),
    )
    whole = ((ends - firsts) * block_s >= 0.6 * hold_s).all(axis=0)
    first, middle, last = (
        blocks.means(begun[whole], ended[whole]) for begun, ended in zip(firsts, ends, strict=True)
    )
    still = np.ptp([first.trim_m, middle.trim_m, last.trim_m], axis=0) <= STILL_M
    kept = still & comparable(ship, (first, middle, last))
    found = terms(ship, (first.only(kept), middle.only(kept), last.only(kept)))
    # Neighbours overlap, so only one in each spacing is news.
    weight = block_s / spacing_s
    return Scatter(weight * len(found), tuple((weight * found.T @ found).ravel().tolist()))


def _measurement(trial: Trial, scatter: Scatter, by_ground: bool) -> Measurement:
    products, own = np.reshape(scatter.products, (4, 4)), np.array(trial.terms)
    assumed = _ASSUMED_PERCENT**2 * trial.spacing_s / 3600
    assumed_count = max(_ASSUMED_COUNT - scatter.count / 3, 0.0)
    freedom = scatter.count + assumed_count
    # A ridge regression over her own hours says how much of the three other terms to take off.
    rough = (products[POWER, POWER] + assumed_count * assumed) / freedom + _LEAST_PERCENT**2
    trust = np.array([1e6 if by_ground else 1, 1, 1]) * rough / _SHARE_DOUBT**2
    inverse = np.linalg.inv(products[1:, 1:] + np.diag(trust))
    shares = inverse @ (products[1:, POWER] + trust * (_SHARES + np.array([by_ground, 0, 0])))
    mix, fitted = np.append(1, -shares), float(np.trace(inverse @ products[1:, 1:]))
    variance = (max(mix @ products @ mix, 0) + assumed_count * assumed) / (freedom - fitted)
    percent = float(mix @ own)
    variance += (
        rough * (own[1:] @ inverse @ own[1:]) + (SLOPE_SHARE * percent) ** 2 + _LEAST_PERCENT**2
    )
    return Measurement(
        trial, percent, math.sqrt(variance), freedom - fitted, assumed_count > scatter.count
    )


def log_follows_trim(trials: Sequence[Trial], scatters: Sequence[Scatter]) -> bool:
    """A log in the hull's boundary layer may read otherwise at another trim.

    No step cancels that; GNSS shows it.
    """
    evidence = spread = 0.0
    for trial, scatter in zip(trials, scatters, strict=True):
        squares = np.reshape(scatter.products, (4, 4))[LOG_ERROR, LOG_ERROR]
        variance = (squares + _ASSUMED_COUNT * _ASSUMED_PERCENT**2) / (
            scatter.count + _ASSUMED_COUNT
        )
        step_m = trial.to_m - trial.from_m
        evidence += step_m * trial.terms[LOG_ERROR] / variance
        spread += step_m**2 / variance
    return abs(evidence) > 3 * math.sqrt(spread)


def measurements(trials: Sequence[Trial], scatters: Sequence[Scatter]) -> list[Measurement]:
    """Each trial with the scatter for its own timing."""
    by_ground = log_follows_trim(trials, scatters)
    return [
        _measurement(trial, scatter, by_ground)
        for trial, scatter in zip(trials, scatters, strict=True)
    ]
