"""Take readings from MQTT messages, such as those of an automation system or of Node-RED."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub

from trimkeeper_drivers.mapping import Scaling
from trimkeeper_drivers.reading import Reading
from trimkeeper_drivers.stream import READ_TIMEOUT_S

MAX_PAYLOAD_BYTES = 65_536
# A `valid_field` with one of these values, in any case, says that the value is valid.
_VALID_WORDS = ("true", "1", "1.0", "a", "ok", "good", "valid")
# A filter with wildcards may match any number of topics.
_MAX_TIMES_KEPT = 1000
_MAX_NAME_IN_MESSAGE = 200
_QOS_AT_MOST_ONCE = 0


@dataclass(frozen=True)
class Topic:
    """Where a quantity is found in the messages that match a topic filter."""

    scaling: Scaling
    topic: str
    field: str | None = None
    """Keys and list positions joined by dots. Without it the message is the number itself."""
    time_field: str | None = None
    """A value is used only if this field differs from the last message's.

    A gateway may repeat an old value.
    """
    valid_field: str | None = None
    """A value is used only if this field says that it is valid."""


class MqttDriver:
    """Subscribes to topics, and turns their messages into readings.

    It runs paho's loop inside `read`, so it needs no thread and no queue.
    """

    def __init__(self, new_client: Callable[[], Client], topics: Sequence[Topic]) -> None:
        self._new_client = new_client
        self._topics = topics
        self._client: Client | None = None
        self._readings: list[Reading] = []
        self._refusal: str | None = None
        self._faults: dict[Topic, str] = {}
        self._last_times: dict[tuple[Topic, str], str] = {}
        """The last value of each `time_field`, by the filter and the message's own topic."""

    @property
    def fault(self) -> str | None:
        """The message for the first topic that has a fault, or None."""
        messages = list(self._faults.values())
        return messages[0] if messages else None

    def open(self) -> None:
        self._client = self._new_client()
        self._client.on_connect = self._on_connect
        self._client.on_message = self._on_message
        self._refusal = None
        self._client.reconnect()

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"the broker says: {reason}"
            return
        different_filters = dict.fromkeys(topic.topic for topic in self._topics)
        client.subscribe([(topic_filter, _QOS_AT_MOST_ONCE) for topic_filter in different_filters])

    def read(self) -> list[Reading]:
        # The loop calls `_on_message`, and returns an error code if the connection has failed.
        if self._client is None or self._client.loop(READ_TIMEOUT_S):
            raise OSError(self._refusal or "the connection to the broker is lost")
        readings = self._readings
        self._readings = []
        return readings

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        topics = [topic for topic in self._topics if topic_matches_sub(topic.topic, message.topic)]
        # A retained message may be of any age. New messages arrive without that flag.
        if message.retain:
            return
        document = _parse_json(bytes(message.payload))
        for topic in topics:
            self._take_reading(topic, message.topic, document)

    def _take_reading(self, topic: Topic, name: str, document: object) -> None:
        """Keep the reading in a message, or else set a fault. `name` is the message's own topic."""
        raw = _number_at(document, topic.field)
        if raw is None and topic.field and isinstance(document, dict):
            # An object without the field is no fault: senders often give only what has changed.
            return
        if raw is not None and not self._is_valid_and_new(topic, name, document):
            return
        quantity = topic.scaling.quantity
        where = f"{topic.field} of {name}" if topic.field else name
        value = math.nan if raw is None else topic.scaling.value(raw)
        if math.isnan(value):
            self._faults[topic] = f"{where[:_MAX_NAME_IN_MESSAGE]} holds no plausible {quantity}"
            return
        self._faults.pop(topic, None)
        self._readings.append(Reading(quantity, value, topic.scaling.origin(where)))

    def _is_valid_and_new(self, topic: Topic, name: str, document: object) -> bool:
        """Check the fields for validity and for time.

        A topic's first time does not count as new, because there is nothing to compare it with.
        """
        short_name = name[:_MAX_NAME_IN_MESSAGE]
        if topic.valid_field:
            validity = str(_value_at(document, topic.valid_field))
            if validity.lower() not in _VALID_WORDS:
                self._faults[topic] = (
                    f"{topic.valid_field} of {short_name} does not say that the value is valid"
                )
                return False
        if topic.time_field is None:
            return True
        time = _value_at(document, topic.time_field)
        if time is None:
            self._faults[topic] = f"{short_name} has no field {topic.time_field}"
            return False
        if len(self._last_times) >= _MAX_TIMES_KEPT:
            self._last_times.clear()
        last_time = self._last_times.get((topic, name))
        self._last_times[topic, name] = str(time)
        return last_time not in (None, str(time))

    def close(self) -> None:
        if self._client:
            self._client.disconnect()
            self._client.loop(0)
            self._client = None


def _parse_json(payload: bytes) -> object:
    """Return the document, or None if the payload is too large or is not JSON."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        return None
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        return None


def _value_at(document: object, field: str | None) -> object:
    """Follow a path of keys and list positions that are joined by dots. Return None if it fails."""
    value = document
    path = field.split(".") if field else []
    while path:
        if isinstance(value, dict):
            length = _longest_key_length(value, path)
            value = value.get(".".join(path[:length]))
            path = path[length:]
        elif isinstance(value, list) and path[0].isdecimal() and int(path[0]) < len(value):
            value = value[int(path[0])]
            path = path[1:]
        else:
            return None
    return value


def _longest_key_length(members: dict[str, object], path: list[str]) -> int:
    """Return how many parts of the path make the next key. A key may have dots, as in Signal K."""
    for length in range(len(path), 1, -1):
        if ".".join(path[:length]) in members:
            return length
    return 1


def _number_at(document: object, field: str | None) -> float | None:
    """Return the number at a path, also if it is written as a string. Otherwise return None."""
    value = _value_at(document, field)
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        return float(value)
    except (ValueError, OverflowError):
        return None
