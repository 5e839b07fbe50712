"""Follows a daemon over MQTT, as any display would."""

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

_DOCUMENTS: dict[str, type] = {
    "advice": Advice,
    "savings": Savings,
    "alerts": Alerts,
    "trial": Trials,
}
_MAX_SHIPS = 200


@dataclass
class ShipView:
    status: str = "unknown"
    advice: Advice | None = None
    savings: Savings | None = None
    alerts: Alerts | None = None
    trial: Trials | None = None
    heard_s: float | None = None

    def current_advice(self) -> Advice | None:
        """Timed from its arrival, since this clock may differ from the ship's.

        A retained copy is never current.
        """
        advice = self.advice
        if (
            self.status != "online"
            or self.heard_s is None
            or not (advice and advice.time and advice.valid_until)
        ):
            return None
        return (
            advice
            if time.monotonic() - self.heard_s <= (advice.valid_until - advice.time).total_seconds()
            else None
        )


class Subscriber:
    def __init__(self, settings: MqttSettings) -> None:
        self.ships: dict[str, ShipView] = {}
        self.client = new_client(settings)
        self.refusal = ""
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
        elif topic in _DOCUMENTS:
            setattr(view, topic, msgspec.json.decode(message.payload, type=_DOCUMENTS[topic]))
            if topic == "advice" and not message.retain:
                view.heard_s = time.monotonic()
        if name not in self.ships and len(self.ships) < _MAX_SHIPS:
            self.ships = {**self.ships, name: view}

    def close(self) -> None:
        self.client.disconnect()
        self.client.loop_stop()
