"""Notices faults of senders: they disagree, read an impossible value, or send too slowly.

It also notices a total of shafts or meters that lacks a part.
"""

from trimkeeper.live.sensing.instruments import DRAUGHTS, Instruments
from trimkeeper.live.sensing.sender import Fault, Sender
from trimkeeper.records import Problems
from trimkeeper.ship.model import STOPPED_KN
from trimkeeper_drivers.reading import OF_SHAFTS, SUMMED

WATER = "speed_through_water_kn"
GROUND = "speed_over_ground_kn"

# The numbers below are chosen.
# How far two senders of one quantity may differ, in its own unit.
_AGREEMENT = {WATER: 1.0, **dict.fromkeys(DRAUGHTS, 0.15)}
# Once they disagree, they must come within this share of that to agree again.
_AGREE_AGAIN_SHARE = 0.7
# Few currents carry a stopped ship faster than this.
_DRIFTING_KN = 3.0
# Few currents run past a berth faster than this.
_TIDEWAY_KN = 7.0
# Above this speed the ship is under power, or coasts for no longer than `_COASTING_S`.
_DRIVEN_KN = 4.0
_COASTING_S = 600.0
# A shaft turns above this rate.
_TURNING_RPM = 10.0
# A shaft stands if its sensor reads less than this, in the sensor's own unit.
_STANDING_READING = 0.5
# On a ship under power, a sensor that reads less than this is dead.
_DEAD_READING = 0.05

_WORDS = {
    WATER: "speed log",
    GROUND: "speed over ground",
    "shaft_power_kw": "shaft power",
    "fuel_flow_kg_h": "fuel flow",
    "pitch_deg": "inclinometer",
}
# A slow sender gets a warning only for these quantities.
_NEEDED = (WATER, GROUND, *DRAUGHTS, "pitch_deg", "tank_t", *SUMMED)


def sensor_words(quantity: str) -> str:
    """Return the name of a quantity's sensor, for a message."""
    _, _, tank = quantity.partition(":")
    if tank:
        return f"gauge of tank {tank}"
    if quantity in DRAUGHTS:
        position = quantity.split("_")[1]
        return f"{position} draught gauge"
    return _WORDS.get(quantity, quantity)


def _fault_words(fault: Fault, sender: Sender) -> str:
    """Return what is wrong with a sender, as the end of a sentence."""
    if fault.kind == "zero":
        return "reads zero, which cannot be true just now, and is not used"
    if fault.kind == "implausible":
        return "reads what is not possible for this ship, and is not used; check it and its scale"
    return f"is sent less often than each {sender.stale_s:g} s; raise stale_s for its source"


class SenderWatch:
    """Compares the senders with each other, and words their faults as warnings."""

    def __init__(self, instruments: Instruments, stale_s: float) -> None:
        self._instruments = instruments
        self._stale_s = stale_s
        self._disagreeing: set[str] = set()

    def review(self, now_s: float) -> Problems:
        """Judge all senders, and return the warnings."""
        self._judge_zeros(now_s)
        return self._disagreements(now_s) | self._faults(now_s) | self._incomplete_sums(now_s)

    def review_zero_speeds(self, now_s: float) -> None:
        """Accept a speed of zero again as soon as nothing contradicts it. Call this each cycle."""
        channels = self._instruments.channels
        speed_senders = (*channels.get(WATER, ()), *channels.get(GROUND, ()))
        if any(sender.refusing for sender in speed_senders):
            self._judge_zeros(now_s)

    def _fastest_kn(self, quantity: str, now_s: float) -> float:
        """Return the highest speed that a sender shows in both its last and its recent readings."""
        senders = self._instruments.fresh(quantity, now_s)
        speeds_kn = [min(abs(sender.recent), abs(sender.last)) for sender in senders]
        return max(speeds_kn, default=0.0)

    def _judge_zeros(self, now_s: float) -> None:
        """Tell each sender whether a reading of zero is possible."""
        channels = self._instruments.channels
        water_kn = self._fastest_kn(WATER, now_s)
        ground_kn = self._fastest_kn(GROUND, now_s)

        moves_through_water = max(water_kn, ground_kn) > _DRIFTING_KN
        for sender in channels.get(WATER, ()):
            sender.cannot_read_below(STOPPED_KN if moves_through_water else 0.0)

        moves_over_ground = water_kn > _TIDEWAY_KN or ground_kn > _DRIFTING_KN
        for sender in channels.get(GROUND, ()):
            sender.cannot_read_below(STOPPED_KN if moves_over_ground else 0.0)

        is_driven = (water_kn or ground_kn) > _DRIVEN_KN
        turning_shafts = {
            sender.origin.part
            for sender in self._instruments.fresh("shaft_rpm", now_s)
            if abs(sender.recent) > _TURNING_RPM
        }
        for quantity in (*OF_SHAFTS, "wind_speed_kn"):
            senders = channels.get(quantity, [])
            for sender in senders:
                # One of two shafts may stand, but not both.
                shaft = sender.origin.part
                others = [other for other in senders if other.origin.part != shaft]
                others_stand = all(abs(other.last) < _STANDING_READING for other in others)
                must_give_power = quantity == "shaft_power_kw" and shaft in turning_shafts
                cannot_be_zero = is_driven and (others_stand or must_give_power)
                sender.cannot_read_below(_DEAD_READING if cannot_be_zero else 0.0)

    def _disagreements(self, now_s: float) -> Problems:
        """Return a warning for each quantity whose redundant sensors differ too much."""
        problems: Problems = {}
        for quantity, tolerance in _AGREEMENT.items():
            if quantity in self._disagreeing:
                tolerance *= _AGREE_AGAIN_SHARE
            self._disagreeing.discard(quantity)
            fresh = self._instruments.fresh(quantity, now_s)
            settled = [sender for sender in fresh if sender.settled]
            if not settled:
                continue
            used, *others = settled
            for other in others:
                if abs(other.value - used.value) > tolerance:
                    self._disagreeing.add(quantity)
                    used_name = self._name(quantity, used)
                    other_name = self._name(quantity, other)
                    message = (
                        f"The {sensor_words(quantity)}s on {used_name} and {other_name} disagree; "
                        f"{used_name} is used."
                    )
                    problems[f"sources_disagree:{quantity}"] = ("warning", message)
        return problems

    def _name(self, quantity: str, sender: Sender) -> str:
        """Return the sender's source, and its label too if that source has several senders."""
        sources = [other.source for other in self._instruments.channels[quantity]]
        if sources.count(sender.source) > 1:
            return f"{sender.source} ({sender.origin.label})"
        return sender.source

    def fault_of(self, quantity: str, now_s: float) -> tuple[Fault, str] | None:
        """Return the first fault among a quantity's senders, and a sentence about it.

        The sentence stays the same while the fault lasts.
        """
        for sender in self._instruments.channels.get(quantity, ()):
            fault = sender.fault(now_s)
            if fault is not None:
                sensor = f"{sensor_words(quantity)} on {self._name(quantity, sender)}"
                return fault, f"The {sensor} {_fault_words(fault, sender)}."
        return None

    def _faults(self, now_s: float) -> Problems:
        """Return a warning for each fault that matters and has lasted."""
        problems: Problems = {}
        for quantity in self._instruments.channels:
            found = self.fault_of(quantity, now_s)
            if found is None:
                continue
            fault, message = found
            if fault.kind == "slow":
                is_missed = quantity.startswith(_NEEDED) and not self._is_settled(quantity, now_s)
                if not is_missed:
                    continue
            may_be_coasting = fault.kind == "zero" and quantity not in (WATER, GROUND, *DRAUGHTS)
            delay_s = _COASTING_S if may_be_coasting else self._stale_s
            if now_s - fault.since_s > delay_s:
                problems[f"sensor_fault:{quantity}"] = ("warning", message)
        return problems

    def _is_settled(self, quantity: str, now_s: float) -> bool:
        best = self._instruments.best(quantity, now_s)
        return best is not None and best.settled

    def _incomplete_sums(self, now_s: float) -> Problems:
        """Return a warning for each power or flow that is received but has no usable total."""
        problems: Problems = {}
        for quantity in SUMMED:
            senders = self._instruments.fresh(quantity, now_s)
            is_received = bool(senders) and senders[0].settled
            if not is_received or self._instruments.value(quantity, now_s) is not None:
                continue
            received_parts = {sender.origin.part for sender in senders}
            missing = sorted(set(senders[0].origin.whole) - received_parts)
            why = f"lacks {', '.join(missing)}" if missing else "is not possible for this ship"
            message = (
                f"The sum of the {_WORDS[quantity]} {why}, so none is logged. "
                "Sensors of one shaft must state it."
            )
            problems[f"sum_incomplete:{quantity}"] = ("warning", message)
        return problems
