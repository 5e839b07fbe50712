"""What release 0.1.0 (commit b4720e3) had stored. `first_start.py` takes it over."""

from msgspec import Struct


class SentCondition(Struct, frozen=True):
    """A condition from the display or from MQTT. It was in force until the file changed."""

    file: str | None
    """The digest of the file's condition at that time."""
    content: str


class TrimAtEntry(Struct, frozen=True):
    """The measured trim and the gauged tanks, when the other tanks' contents were entered."""

    declared: str
    """The digest of the entered contents."""
    first_trim_m: float
    trim_m: float
    gauged_t: dict[str, float]


class FirstReleaseState(Struct, frozen=True):
    condition: SentCondition | None
    levels: TrimAtEntry | None
    carries: dict[str, list[str]]
    """The quantities that each source has sent."""
    water_was_pumped: bool
    last_displacement_t: float | None
    last_speed_kn: float | None
