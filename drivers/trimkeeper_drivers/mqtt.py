"""Readings from MQTT messages, such as an automation system's or Node-RED's."""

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
_VALID = ("true", "1", "1.0", "a", "ok", "good", "valid")
# A filter with wildcards may match any number of topics.
_MOST_TIMES_KEPT = 1000


@dataclass(frozen=True)
class Topic:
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
    """It runs paho's loop in `read`, so there is no thread to die and no queue to grow."""

    def __init__(self, new_client: Callable[[], Client], topics: Sequence[Topic]) -> None:
        self._new_client, self._topics = new_client, topics
        self._client: Client | None = None
        self._readings: list[Reading] = []
        self._refusal: str | None = None
        self._faults: dict[Topic, str] = {}
        self._times: dict[tuple[Topic, str], str] = {}

    @property
    def fault(self) -> str | None:
        return next(iter(list(self._faults.values())), None)

    def open(self) -> None:
        self._client = client = self._new_client()
        client.on_connect, client.on_message, self._refusal = (
            self._on_connect,
            self._on_message,
            None,
        )
        client.reconnect()

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"the broker says: {reason}"
        else:
            client.subscribe(
                [(topic, 0) for topic in dict.fromkeys(each.topic for each in self._topics)]
            )

    def read(self) -> list[Reading]:
        if self._client is None or self._client.loop(READ_TIMEOUT_S):
            raise OSError(self._refusal or "the connection to the broker is lost")
        readings, self._readings = self._readings, []
        return readings

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        topics = [each for each in self._topics if topic_matches_sub(each.topic, message.topic)]
        # What the broker had kept may be from any time. Once subscribed, the same messages come
        # without the flag.
        if message.retain:
            return
        document = _parsed(bytes(message.payload))
        for each in topics:
            raw = _number_at(document, each.field)
            value = math.nan if raw is None else each.scaling.value(raw)
            where = f"{each.field} of {message.topic}" if each.field else message.topic
            if raw is not None and not self._is_current(each, message.topic, document):
                continue
            if not math.isnan(value):
                self._faults.pop(each, None)
                self._readings.append(
                    Reading(each.scaling.quantity, value, each.scaling.origin(where))
                )
            elif raw is not None or not isinstance(document, dict) or not each.field:
                # An object without the field is no fault: senders often give only what has changed.
                self._faults[each] = f"{where[:200]} holds no plausible {each.scaling.quantity}"

    def _is_current(self, topic: Topic, name: str, document: object) -> bool:
        """Check the fields for validity and time.

        The first time of a topic has nothing to be compared with.
        """
        if topic.valid_field and str(_value_at(document, topic.valid_field)).lower() not in _VALID:
            self._faults[topic] = (
                f"{topic.valid_field} of {name[:200]} does not say that the value is valid"
            )
            return False
        if topic.time_field is None:
            return True
        time = _value_at(document, topic.time_field)
        if time is None:
            self._faults[topic] = f"{name[:200]} has no field {topic.time_field}"
            return False
        if len(self._times) >= _MOST_TIMES_KEPT:
            self._times.clear()
        last_time = self._times.get((topic, name))
        self._times[topic, name] = str(time)
        return last_time not in (None, str(time))

    def close(self) -> None:
        if self._client:
            self._client.disconnect()
            self._client.loop(0)
            self._client = None


def _parsed(payload: bytes) -> object:
    try:
        return json.loads(payload) if len(payload) <= MAX_PAYLOAD_BYTES else None
    except (ValueError, RecursionError):
        return None


def _value_at(value: object, field: str | None) -> object:
    keys = field.split(".") if field else []
    while keys:
        if isinstance(value, dict):
            # A key may have dots of its own, as Signal K's paths have.
            count = next((n for n in range(len(keys), 0, -1) if ".".join(keys[:n]) in value), 1)
            value, keys = value.get(".".join(keys[:count])), keys[count:]
        elif isinstance(value, list) and keys[0].isdecimal() and int(keys[0]) < len(value):
            value, keys = value[int(keys[0])], keys[1:]
        else:
            return None
    return value


def _number_at(document: object, field: str | None) -> float | None:
    value = _value_at(document, field)
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        return float(value)
    except (ValueError, OverflowError):
        return None
