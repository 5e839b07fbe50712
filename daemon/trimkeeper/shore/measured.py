"""Gets from a ship's meters its power in calm weather, and the trim trials in its log."""

from dataclasses import dataclass

import numpy as np

from trimkeeper.advice.trial.blocks import Blocks
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.model import Ship
from trimkeeper.shore.dynamic_trim import dynamic_trim_m_per_kn2, without_dynamic_trim
from trimkeeper.shore.steady import weather_factors
from trimkeeper.shore.steps import Steps, find_steps
from trimkeeper.shore.summary import Summary
from trimkeeper.shore.voyages import voyage_numbers

# The weather correction always leaves this share of the measured power. It is a chosen value.
_MIN_CALM_SHARE = 0.25


@dataclass(frozen=True)
class CalmPower:
    """The steady hours, with their measured power as it would have been in calm weather."""

    basis: str
    """The meter: "shaft_power" or "fuel_flow"."""
    hours: Blocks
    calm_kw: Floats
    """[hour]"""
    over_ground: bool
    """Whether most of the hours have speed over ground in place of speed through the water."""
    weather: dict[str, float] | None
    """The size of the correction for wind and waves, or None if none was made."""


def calm_power(summary: Summary) -> CalmPower:
    """Return the power from the shaft meter or the flow meter, whichever has more hours."""
    hours = summary.hours
    # Speed over ground includes the current, so it is used only if there is little else.
    through_water = hours.over_ground == 0
    if through_water.sum() > hours.size / 2:
        hours = hours.only(through_water)

    has_shaft_power = np.isfinite(hours.shaft_kw)
    has_fuel_flow = np.isfinite(hours.flow_kw)
    by_shaft = has_shaft_power.sum() >= has_fuel_flow.sum()
    hours = hours.only(has_shaft_power if by_shaft else has_fuel_flow)

    # An hour without weather data is not a calm hour. Beside corrected hours, its wind would look
    # like fouling.
    has_weather = np.isfinite(hours.wind_kn) | np.isfinite(hours.given_waves_m)
    corrects_weather = has_weather.sum() > hours.size / 2
    if corrects_weather:
        hours = hours.only(has_weather)

    basis = "shaft_power" if by_shaft else "fuel_flow"
    measured_kw = hours.shaft_kw if by_shaft else hours.flow_kw
    over_ground = bool(hours.over_ground.sum() > hours.size / 2)
    if not corrects_weather:
        return CalmPower(basis, hours, measured_kw, over_ground, weather=None)

    voyages = voyage_numbers(summary, hours.time_s)
    wind_factor, waves_factor = weather_factors(hours, measured_kw, voyages)
    wind_kw = wind_factor * hours.wind_kw
    waves_kw = waves_factor * hours.waves_kw
    calm_kw = np.maximum(measured_kw - (wind_kw + waves_kw), _MIN_CALM_SHARE * measured_kw)
    weather = {
        "wind_percent": round(float(100 * wind_kw.sum() / measured_kw.sum()), 2),
        "waves_percent": round(float(100 * waves_kw.sum() / measured_kw.sum()), 2),
        "wind_share": round(float(wind_factor), 2),
        "waves_share": round(float(waves_factor), 2),
    }
    return CalmPower(basis, hours, calm_kw, over_ground, weather)


def steps_of(summary: Summary, ship: Ship) -> tuple[Steps, float | None]:
    """Return the log's steps of trim, and the dynamic trim in m/kn^2 that was subtracted first."""
    data = summary.trial_data
    m_per_kn2 = dynamic_trim_m_per_kn2(data.blocks, data.rests)
    blocks = without_dynamic_trim(data.blocks, m_per_kn2)
    voyages = voyage_numbers(summary, blocks.time_s)
    return find_steps(ship, blocks, voyages, data.led_trials_s), m_per_kn2
