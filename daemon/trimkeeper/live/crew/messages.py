"""Takes the conditions and plan actions that arrive over MQTT.

Each message gets an answer. "Accepted" means that it is in the log.
"""

import threading
from collections import deque
from dataclasses import dataclass

import msgspec

from trimkeeper.errors import InputError
from trimkeeper.files.conditions import consistent_condition_from
from trimkeeper.live.loop import NOT_SAVED, Loop
from trimkeeper.outputs.mqtt import InboundMessage
from trimkeeper.records import Event, PlanAction
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.model import Ship

_SENDER = "mqtt"
_MOST_WAITING = 10
_IN_USE_BUT_NOT_SAVED = (
    "the {subject} is in use, but a restart would lose it: the log cannot be written; send it again"
)


@dataclass(frozen=True)
class _Waiting:
    """A message with its content, or with the reason why it is refused."""

    message: InboundMessage
    content: Condition | PlanAction | InputError


def _plan_action(payload: bytes) -> PlanAction | InputError:
    try:
        return msgspec.json.decode(payload, type=PlanAction)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        return InputError(f"the action cannot be used: {error}")


def _obey(loop: Loop, content: Condition | PlanAction) -> str | None:
    """Pass a message's content to the loop. Return the reason if it is refused."""
    try:
        if isinstance(content, Condition):
            loop.crew.enter_whole(content, _SENDER)
        elif content.action == "start":
            loop.crew.start_plan(content.id, _SENDER)
        elif content.action == "decline":
            loop.crew.decline_plan(content.id, content.reason, content.hours, _SENDER)
        else:
            loop.crew.mark_done(content.id, content.operation, f"{_SENDER}: step done")
    except InputError as error:
        return str(error)
    return None


class InboundMessages:
    """Reads messages in the MQTT client's thread, and enters them in order in the loop's thread."""

    def __init__(self, ship: Ship) -> None:
        self._ship = ship
        self._mutex = threading.Lock()
        self._waiting: deque[_Waiting] = deque()
        self._unanswered: list[tuple[InboundMessage, str | None]] = []
        """The messages that the loop has seen, each with the reason for its refusal, if any."""

    def receive(self, message: InboundMessage) -> None:
        waiting = _Waiting(message, self._read(message))
        with self._mutex:
            self._waiting.append(waiting)
            # A condition is whole, so the newest is the one to keep.
            oldest = self._waiting.popleft() if len(self._waiting) > _MOST_WAITING else None
        if oldest is not None:
            oldest.message.answer(
                f"more than {_MOST_WAITING} messages came in one second; "
                "only the last ones are used"
            )

    def _read(self, message: InboundMessage) -> Condition | PlanAction | InputError:
        if message.refusal is not None:
            return InputError(message.refusal)
        if message.subject == "plan":
            return _plan_action(message.payload)
        try:
            data = msgspec.json.decode(message.payload)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            return InputError(f"the condition is not JSON: {error}")
        try:
            return consistent_condition_from(data, self._ship, "condition")
        except InputError as error:
            return error

    def deliver(self, loop: Loop) -> None:
        """Before a cycle: obey the waiting messages. They are answered later, by `answer`."""
        with self._mutex:
            waiting = self._waiting
            self._waiting = deque()
        for each in waiting:
            refusal = None
            if isinstance(each.content, InputError):
                refusal = str(each.content)
            elif not loop.restored.log_was_opened:
                refusal = NOT_SAVED
            else:
                refusal = _obey(loop, each.content)
            if refusal is not None:
                loop.note(Event(f"{each.message.subject}_refused", _SENDER, refusal))
            self._unanswered.append((each.message, refusal))

    def answer(self, *, are_stored: bool) -> None:
        """Call this once the log has stored the last cycle, or has failed to.

        After a crash before then, the broker sends the messages again.
        """
        for message, refusal in self._unanswered:
            if refusal is None and not are_stored:
                refusal = _IN_USE_BUT_NOT_SAVED.format(subject=message.subject)
            message.answer(refusal)
        self._unanswered = []
