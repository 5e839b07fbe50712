"""Whether the ship is turning, by its rate of turn and its rudder."""

from trimkeeper.files.config import AdviceSettings
from trimkeeper.live.estimation.last_readings import LastReadings
from trimkeeper.records import Problems

# A sensor that stops in a turn shows that turn for this long. A full circle at 15 degrees a minute
# takes 24 minutes.
_LONGEST_TURN_S = 1800.0
_SENSOR_NAMES = {"rate_of_turn_deg_min": "Rate of turn", "rudder_deg": "Rudder angle"}


class TurnWatch:
    """Keeps a turn in force until its sensor shows the end, or for `_LONGEST_TURN_S`."""

    def __init__(self, stale_s: float, settings: AdviceSettings, last: LastReadings) -> None:
        self._stale_s = stale_s
        self._limits = {
            "rate_of_turn_deg_min": settings.max_turn_deg_min,
            "rudder_deg": settings.max_rudder_deg,
        }
        self._seen_s = last.turn_seen_s
        self._lost: list[str] = []

    @property
    def is_turning(self) -> bool:
        return bool(self._seen_s)

    def review(self, turning: dict[str, float | None], clock_s: float) -> None:
        """Call this in each cycle.

        `clock_s` is the reference condition's clock, which goes on over a restart.
        """
        self._lost = []
        for quantity, limit in self._limits.items():
            size = turning.get(quantity)
            if size is not None and size > limit:
                self._seen_s[quantity] = clock_s
            elif quantity in self._seen_s:
                since_turn_s = clock_s - self._seen_s[quantity]
                if size is not None or since_turn_s > _LONGEST_TURN_S:
                    del self._seen_s[quantity]
                elif quantity not in turning and since_turn_s > self._stale_s:
                    self._lost.append(quantity)

    def problems(self) -> Problems:
        problems: Problems = {}
        for quantity in self._lost:
            message = (
                f"{_SENSOR_NAMES[quantity]} input lost during a turn. "
                f"No trim advice until it is back, for {_LONGEST_TURN_S / 60:.0f} minutes at most."
            )
            problems[f"turn_sensor_lost:{quantity}"] = ("warning", message)
        return problems
