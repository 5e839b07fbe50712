"""What a ship's meters say: her power in calm weather, and the trials in her log."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.shore.steady import weather_shares
from trimkeeper.shore.steps import Steps, find_steps, running_trim
from trimkeeper.shore.summary import Summary
from trimkeeper.shore.voyages import voyage_numbers


@dataclass(frozen=True)
class Steady:
    """The steady hours, with their measured power as it would have been in calm weather."""

    basis: str
    hours: Blocks
    calm_kw: Floats
    over_ground: bool
    """Speed over ground stands for the log's in most of them."""
    weather: dict[str, float] | None


def measurements(summary: Summary) -> Steady:
    """From the shaft or the flow meter, whichever has more; never from both."""
    hours = summary.hours
    # Speed over ground holds the current, so it serves only where there is little else.
    hours = (
        hours.only(hours.over_ground == 0)
        if (hours.over_ground == 0).sum() > hours.size / 2
        else hours
    )
    by_shaft = np.isfinite(hours.shaft_kw).sum() >= np.isfinite(hours.flow_kw).sum()
    hours = hours.only(np.isfinite(hours.shaft_kw if by_shaft else hours.flow_kw))
    # An hour without weather data is not a calm hour. Beside corrected hours, its wind would look
    # like fouling.
    has_weather = np.isfinite(hours.wind_kn) | np.isfinite(hours.given_waves_m)
    corrects_weather = has_weather.sum() > hours.size / 2
    if corrects_weather:
        hours = hours.only(has_weather)
    basis, measured_kw = (
        ("shaft_power", hours.shaft_kw) if by_shaft else ("fuel_flow", hours.flow_kw)
    )
    over_ground = bool(hours.over_ground.sum() > hours.size / 2)
    if not corrects_weather:
        return Steady(basis, hours, measured_kw, over_ground, None)
    shares = weather_shares(hours, measured_kw, voyage_numbers(summary, hours.time_s))
    added_kw = shares[:, None] * np.array([hours.wind_kw, hours.waves_kw])
    figures = [*(100 * added_kw.sum(axis=1) / measured_kw.sum()), *shares]
    names = ("wind_percent", "waves_percent", "wind_share", "waves_share")
    weather = {name: round(float(figure), 2) for name, figure in zip(names, figures, strict=True)}
    return Steady(
        basis,
        hours,
        np.maximum(measured_kw - added_kw.sum(axis=0), measured_kw / 4),
        over_ground,
        weather,
    )


def at_rest(blocks: Blocks, m_per_kn2: float | None) -> Blocks:
    return blocks._replace(trim_m=blocks.trim_m - (m_per_kn2 or 0.0) * blocks.speed_kn**2)


def steps_of(summary: Summary, ship: Ship) -> tuple[Steps, float | None]:
    """With the running trim that was taken off."""
    detail = summary.detail
    blocks = at_rest(detail.blocks, running := running_trim(detail.blocks, detail.rests))
    return find_steps(
        ship, blocks, voyage_numbers(summary, blocks.time_s), detail.trials_s
    ), running
