"""How the ship is sailing: what the advice is for."""

from dataclasses import dataclass

from trimkeeper.ship.loading import Afloat


@dataclass(frozen=True)
class Sailing:
    """The speed, the displacement, the trim, and what is known of the weather and the depth."""

    speed_kn: float
    afloat: Afloat
    heavy_weather: str | None = None
    """What makes the weather heavy, in words for the officer."""
    weather_is_known: bool = False
    """The wind is measured, or the officer has entered `heavy_weather`."""
    depth_is_known: bool = False
    """An echo sounder shows that the water is deep."""
