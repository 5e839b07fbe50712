"""Notices senders that disagree, read zero against other evidence, or are of no use; and sums that
lack a part.
"""

from trimkeeper.live.sensing.instruments import DRAUGHTS, Instruments
from trimkeeper.live.sensing.sender import Fault, Sender
from trimkeeper.records import Problems
from trimkeeper.ship.model import STOPPED_KN
from trimkeeper_drivers.reading import OF_SHAFTS, SUMMED

WATER, GROUND = "speed_through_water_kn", "speed_over_ground_kn"
# How far two senders of one quantity may differ.
_AGREEMENT = {WATER: 1.0, **dict.fromkeys(DRAUGHTS, 0.15)}
# Few currents carry a ship that lies still in the water, or run past a berth, faster than these.
_DRIFTING_KN, _TIDEWAY_KN = 3.0, 7.0
# Above this the ship is under power, or will not coast for long.
_DRIVEN_KN, _COASTING_S = 4.0, 600.0
_TURNING_RPM, _ZERO = 10.0, 0.5
_WORDS = {
    WATER: "speed log",
    GROUND: "speed over ground",
    "shaft_power_kw": "shaft power",
    "fuel_flow_kg_h": "fuel flow",
    "pitch_deg": "inclinometer",
}
_NEEDED = (WATER, GROUND, *DRAUGHTS, "pitch_deg", "tank_t", *SUMMED)


def sensor_words(quantity: str) -> str:
    tank = quantity.partition(":")[2]
    if tank:
        return f"gauge of tank {tank}"
    return (
        f"{quantity.split('_')[1]} draught gauge"
        if quantity in DRAUGHTS
        else _WORDS.get(quantity, quantity)
    )


class SenderWatch:
    def __init__(self, instruments: Instruments, stale_s: float) -> None:
        self._instruments, self._stale_s = instruments, stale_s
        self._disagreeing: set[str] = set()

    def review(self, now_s: float) -> Problems:
        self._weigh_evidence(now_s)
        return self._disagreements(now_s) | self._faults(now_s) | self._incomplete_sums(now_s)

    def heed_speeds(self, now_s: float) -> None:
        """Call this in each cycle. A zero is refused only while other sensors contradict it."""
        speeds = (
            *self._instruments.channels.get(WATER, ()),
            *self._instruments.channels.get(GROUND, ()),
        )
        if any(sender.refusing for sender in speeds):
            self._weigh_evidence(now_s)

    def _fastest_kn(self, quantity: str, now_s: float) -> float:
        senders = self._instruments.channels.get(quantity, ())
        return max(
            (
                min(abs(sender.recent), abs(sender.last))
                for sender in senders
                if sender.fresh(now_s)
            ),
            default=0.0,
        )

    def _weigh_evidence(self, now_s: float) -> None:
        """Tell each sender whether a reading of zero is possible."""
        channels = self._instruments.channels
        water_kn, ground_kn = self._fastest_kn(WATER, now_s), self._fastest_kn(GROUND, now_s)
        for sender in channels.get(WATER, ()):
            sender.cannot_read_below(STOPPED_KN if max(water_kn, ground_kn) > _DRIFTING_KN else 0.0)
        for sender in channels.get(GROUND, ()):
            sender.cannot_read_below(
                STOPPED_KN if water_kn > _TIDEWAY_KN or ground_kn > _DRIFTING_KN else 0.0
            )
        driven = (water_kn or ground_kn) > _DRIVEN_KN
        shafts = (sender for sender in channels.get("shaft_rpm", ()) if sender.fresh(now_s))
        turning = {sender.origin.part for sender in shafts if abs(sender.recent) > _TURNING_RPM}
        for quantity in (*OF_SHAFTS, "wind_speed_kn"):
            senders = channels.get(quantity, [])
            for sender in senders:
                # One of twin shafts may well stand, but not both.
                twins = [other for other in senders if other.origin.part != sender.origin.part]
                alone = all(abs(other.last) < _ZERO for other in twins)
                turns = quantity == "shaft_power_kw" and sender.origin.part in turning
                sender.cannot_read_below(_ZERO / 10 if driven and (alone or turns) else 0.0)

    def _disagreements(self, now_s: float) -> Problems:
        problems: Problems = {}
        for quantity, tolerance in _AGREEMENT.items():
            senders = self._instruments.channels.get(quantity, ())
            sound = [sender for sender in senders if sender.fresh(now_s) and sender.settled]
            tolerance *= 0.7 if quantity in self._disagreeing else 1
            self._disagreeing.discard(quantity)
            for rival in sound[1:]:
                if abs(rival.value - sound[0].value) > tolerance:
                    self._disagreeing.add(quantity)
                    used, other = (self._name(quantity, sender) for sender in (sound[0], rival))
                    message = (
                        f"The {sensor_words(quantity)}s on {used} and {other} disagree; "
                        f"{used} is used."
                    )
                    problems[f"sources_disagree:{quantity}"] = ("warning", message)
        return problems

    def _name(self, quantity: str, sender: Sender) -> str:
        rivals = sum(
            other.source == sender.source for other in self._instruments.channels[quantity]
        )
        return f"{sender.source} ({sender.origin.label})" if rivals > 1 else sender.source

    def fault_of(self, quantity: str, now_s: float) -> tuple[Fault, str] | None:
        """With a sentence on it, which stays the same while the fault does."""
        for sender in self._instruments.channels.get(quantity, ()):
            if fault := sender.fault(now_s):
                why = {
                    "zero": "reads zero, which cannot be true just now, and is not used",
                    "implausible": (
                        "reads what is not possible for this ship, and is not used; "
                        "check it and its scale"
                    ),
                    "slow": (
                        f"is sent less often than each {sender.stale_s:g} s; "
                        "raise stale_s for its source"
                    ),
                }[fault.kind]
                return (
                    fault,
                    f"The {sensor_words(quantity)} on {self._name(quantity, sender)} {why}.",
                )
        return None

    def _faults(self, now_s: float) -> Problems:
        problems: Problems = {}
        for quantity in self._instruments.channels:
            if found := self.fault_of(quantity, now_s):
                fault, message = found
                may_pass = fault.kind == "zero" and quantity not in (WATER, GROUND, *DRAUGHTS)
                matters = fault.kind != "slow" or (
                    quantity.startswith(_NEEDED) and not self._served(quantity, now_s)
                )
                if matters and now_s - fault.since_s > (_COASTING_S if may_pass else self._stale_s):
                    problems[f"sensor_fault:{quantity}"] = ("warning", message)
        return problems

    def _served(self, quantity: str, now_s: float) -> bool:
        best = self._instruments.best(quantity, now_s)
        return best is not None and best.settled

    def _incomplete_sums(self, now_s: float) -> Problems:
        problems: Problems = {}
        for quantity in SUMMED:
            heard = [
                sender
                for sender in self._instruments.channels.get(quantity, ())
                if sender.fresh(now_s)
            ]
            if heard and heard[0].settled and self._instruments.value(quantity, now_s) is None:
                missing = sorted(
                    {*heard[0].origin.whole} - {sender.origin.part for sender in heard}
                )
                why = f"lacks {', '.join(missing)}" if missing else "is not possible for this ship"
                message = f"The sum of the {_WORDS[quantity]} {why}, so none is logged."
                problems[f"sum_incomplete:{quantity}"] = (
                    "warning",
                    f"{message} Sensors of one shaft must state it.",
                )
        return problems
