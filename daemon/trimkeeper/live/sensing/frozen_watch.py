"""Notices a sender that repeats one value, as a gateway does when the sensor behind it has died."""

from trimkeeper.live.sensing.instruments import DRAUGHTS, Instruments
from trimkeeper.live.sensing.sender import Sender
from trimkeeper.live.sensing.sender_watch import GROUND, WATER, sensor_words
from trimkeeper.live.sensing.sensor_use import AT_REST_KN
from trimkeeper.records import Problems

_WATCHED = (WATER, *DRAUGHTS, "pitch_deg")
_LEAST_STILL_S = 180.0
# A lively sender is frozen when it stands still for this many times as long as its last turning
# points took.
_STILL_TIMES = 4.0
# A speed log is frozen when it stands still while the speed over ground changes by this much.
_GROUND_CHANGE_KN = 2.0
# A sender that was never lively may be good, and strongly damped. After this long under way, there
# is a warning.
_SUSPECT_DRAUGHT_S = 3600.0
_SUSPECT_SPEED_S = 6 * 3600.0


class FrozenWatch:
    """A frozen sender is not used until it sends another value.

    `frozen_at` is stored, and is changed in place.
    """

    def __init__(self, instruments: Instruments, frozen_at: dict[str, float]) -> None:
        self._instruments = instruments
        self._frozen_at = frozen_at
        self._under_way_since_s: float | None = None
        self._ground_kn: dict[Sender, tuple[float, float]] = {}
        """For each speed log: when it last changed, and the speed over ground just after that."""
        self.problems: Problems = {}

    def review(self, now_s: float, *, is_under_way: bool) -> None:
        """Freeze or release each watched sender, and update `problems`."""
        if not is_under_way:
            self._under_way_since_s = None
        elif self._under_way_since_s is None:
            self._under_way_since_s = now_s

        sentences = []
        for quantity in _WATCHED:
            for sender in self._instruments.channels.get(quantity, ()):
                self._follow(quantity, sender, now_s)
                name = f"The {sensor_words(quantity)} on {sender.source}"
                if sender.is_repeating(now_s):
                    sentences.append(
                        f"{name} repeats {sender.last:g}, and is not used. "
                        "Check it and its gateway."
                    )
                elif self._is_suspect(quantity, sender, now_s):
                    sentences.append(
                        f"{name} has not changed for a long time. Check it and its gateway."
                    )
        self.problems = {"sensor_frozen": ("warning", " ".join(sentences))} if sentences else {}

    def _follow(self, quantity: str, sender: Sender, now_s: float) -> None:
        key = f"{quantity} {sender.source} {sender.origin.sender}"
        was_frozen_at_this_value = self._frozen_at.get(key) == sender.last
        if was_frozen_at_this_value or self._has_frozen(quantity, sender, now_s):
            self._frozen_at[key] = sender.last
            sender.freeze()
        elif sender.fresh(now_s):
            self._frozen_at.pop(key, None)

    def _still_s(self, sender: Sender, now_s: float) -> float:
        """Return how long the sender has not changed while the ship was under way.

        In port, that is normal.
        """
        if self._under_way_since_s is None or not sender.fresh(now_s):
            return 0.0
        return now_s - max(sender.changed_s, self._under_way_since_s)

    def _has_frozen(self, quantity: str, sender: Sender, now_s: float) -> bool:
        if quantity == WATER and self._ground_speed_has_changed(sender, now_s):
            return True
        longest_still_s = max(_LEAST_STILL_S, _STILL_TIMES * sender.lively_span_s)
        return self._still_s(sender, now_s) > longest_still_s

    def _ground_speed_has_changed(self, log: Sender, now_s: float) -> bool:
        """Return whether the speed over ground has changed while this speed log has not."""
        ground = self._instruments.best(GROUND, now_s)
        if ground is None or not ground.settled or not log.fresh(now_s):
            return False
        if abs(log.last) <= AT_REST_KN:
            # A log may rightly show no speed for a long time. `SenderWatch` judges that.
            return False
        changed_s, ground_then_kn = self._ground_kn.get(log, (None, 0.0))
        if changed_s != log.changed_s:
            self._ground_kn[log] = (log.changed_s, ground.recent)
            return False
        log_is_still = now_s - log.changed_s > _LEAST_STILL_S
        return log_is_still and abs(ground.recent - ground_then_kn) > _GROUND_CHANGE_KN

    def _is_suspect(self, quantity: str, sender: Sender, now_s: float) -> bool:
        longest_s = _SUSPECT_SPEED_S if quantity == WATER else _SUSPECT_DRAUGHT_S
        return self._still_s(sender, now_s) > longest_s
