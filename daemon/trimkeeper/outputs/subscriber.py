"""Receives the documents of one or more daemons over MQTT, as any remote display would."""

import time
from dataclasses import dataclass
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.trial.documents import Trials
from trimkeeper.files.broker import MqttSettings, new_client
from trimkeeper.outputs.totals import Savings
from trimkeeper.records import Alerts

_DOCUMENT_TYPES: dict[str, type] = {
    "advice": Advice,
    "savings": Savings,
    "alerts": Alerts,
    "trial": Trials,
}
_MAX_SHIPS = 200


@dataclass
class ShipView:
    """The last status and the last documents that were received from one ship.

    The field for each document has the name of its topic.
    """

    status: str = "unknown"
    advice: Advice | None = None
    savings: Savings | None = None
    alerts: Alerts | None = None
    trial: Trials | None = None
    advice_received_s: float | None = None
    """The monotonic time at which advice last arrived. A retained copy does not count."""

    def current_advice(self) -> Advice | None:
        """Return the advice if the daemon is online and the advice has not expired, or else None.

        Its age is counted from its arrival, because this clock may differ from the ship's.
        """
        advice = self.advice
        if self.status != "online" or self.advice_received_s is None:
            return None
        if not (advice and advice.time and advice.valid_until):
            return None
        age_s = time.monotonic() - self.advice_received_s
        valid_for_s = (advice.valid_until - advice.time).total_seconds()
        return advice if age_s <= valid_for_s else None


class Subscriber:
    """Keeps a view of each ship that publishes on the broker, in `ships`, by its topic name."""

    def __init__(self, settings: MqttSettings) -> None:
        self.ships: dict[str, ShipView] = {}
        self.client = new_client(settings)
        self.refusal = ""
        """A sentence with the broker's reason for refusing the connection, or an empty text."""
        self.client.on_connect = self._on_connect
        self.client.on_message = self._on_message
        self.client.loop_start()

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any
    ) -> None:
        self.refusal = f" It says: {reason}; see --username." if reason.is_failure else ""
        client.subscribe("trimkeeper/+/+")

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        _, name, topic = message.topic.split("/")
        view = self.ships.get(name) or ShipView()
        if topic == "status":
            view.status = message.payload.decode(errors="replace")
        elif topic in _DOCUMENT_TYPES:
            document: object = msgspec.json.decode(message.payload, type=_DOCUMENT_TYPES[topic])
            setattr(view, topic, document)
            if topic == "advice" and not message.retain:
                view.advice_received_s = time.monotonic()
        if name not in self.ships and len(self.ships) < _MAX_SHIPS:
            # The dictionary is replaced and not changed, because another thread reads it.
            self.ships = {**self.ships, name: view}

    def close(self) -> None:
        self.client.disconnect()
        self.client.loop_stop()
