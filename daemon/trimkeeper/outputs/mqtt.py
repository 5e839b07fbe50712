"""Publishes the current documents. Nothing is queued for a broker that is away: old advice is of no use."""

import re
import threading
import time
from collections.abc import Callable
from typing import Any

import msgspec
from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo

from trimkeeper.errors import InputError
from trimkeeper.files.broker import MqttSettings, new_client
from trimkeeper.records import Answer, Problems

MAX_MESSAGE_BYTES = 2 * 2**20
_GRACE_S = 5.0
_REPEAT_S = 5.0


def topic_root(ship_name: str) -> str:
    """Any name becomes one level: what MQTT reserves, and the space that some brokers refuse, is percent-encoded."""
    name = re.sub(
        r"[%/+#\x00-\x20\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]", lambda found: f"%{ord(found[0]):02X}", ship_name
    )
    return f"trimkeeper/{name}"


class Publisher:
    """`on_condition` takes a `condition/set` message, and raises InputError to refuse it."""

    def __init__(
        self, settings: MqttSettings, ship_name: str, on_condition: Callable[[bytes], None] | None = None
    ) -> None:
        self._settings, self._root = settings, topic_root(ship_name)
        self._on_condition = on_condition if settings.accept_condition else None
        self._current: dict[str, bytes] = {}
        self._sending: dict[str, MQTTMessageInfo] = {}
        self._behind: set[str] = set()
        self._mutex = threading.RLock()
        self._refusal = ""
        self._said_s, self._echoed, self._closing = 0.0, False, False
        self._last_connected_s = time.monotonic()
        self.connected = threading.Event()
        self._start()

    def _start(self) -> None:
        self.connected.clear()
        self._client = client = new_client(self._settings)
        client.will_set(f"{self._root}/status", "offline", qos=1, retain=True)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.message_callback_add(f"{self._root}/status", self._on_status)
        client.on_disconnect = lambda *_: self.connected.clear()
        before = set(threading.enumerate())
        client.loop_start()
        # paho does not hand out its thread, and goes on saying that it is connected if the thread dies.
        self._thread = next(t for t in set(threading.enumerate()) - before if t.name.startswith("paho"))

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self._refusal = f" It says: {reason}." if reason.is_failure else ""
        if reason.is_failure:
            return
        with self._mutex:
            self._sending.clear()
            self._behind = set(self._current)
            self.connected.set()
            self._flush()
        self._echoed = False
        self._say_online()
        client.subscribe(f"{self._root}/status", qos=1)
        if self._on_condition:
            client.subscribe(f"{self._root}/condition/set", qos=1)

    def _say_online(self) -> None:
        with self._mutex:
            if not self._closing:
                self._said_s = time.monotonic()
                self._client.publish(f"{self._root}/status", "online", qos=1, retain=True)

    def _on_status(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        """The will of a connection that broke on this side alone comes late, and so may a replay's goodbye."""
        self._echoed = True
        if message.payload != b"online":
            self._say_online()

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        assert self._on_condition is not None
        try:
            if message.retain:
                raise InputError("a retained condition may be from any time; send it again without the retain flag")
            if len(message.payload) > MAX_MESSAGE_BYTES:
                raise InputError(f"the message is larger than the limit of {MAX_MESSAGE_BYTES:,} bytes")
            self._on_condition(bytes(message.payload))
            answer = Answer(accepted=True)
        except InputError as error:
            answer = Answer(accepted=False, error=str(error))
        client.publish(f"{self._root}/condition/result", msgspec.json.encode(answer))

    def publish(self, topic: str, document: object) -> None:
        if not self._thread.is_alive():
            self._start()
        with self._mutex:
            self._current[topic] = msgspec.json.encode(document)
            self._behind.add(topic)
            self._flush()
        # Where the broker does not let it read its own status, it can only repeat it.
        if not self._echoed and self.connected.is_set() and time.monotonic() - self._said_s > _REPEAT_S:
            self._say_online()

    def _flush(self, patient: bool = False) -> None:
        if not self.connected.is_set():
            return
        for topic in sorted(self._behind):
            last = self._sending.get(topic)
            if patient or last is None or last.rc or last.is_published():
                self._sending[topic] = self._client.publish(f"{self._root}/{topic}", self._current[topic], retain=True)
                self._behind.discard(topic)

    def problems(self) -> Problems:
        if self.connected.is_set():
            self._last_connected_s = time.monotonic()
        if time.monotonic() - self._last_connected_s < _GRACE_S:
            return {}
        hint = ""
        if self._settings.encrypted:
            hint = " Check that its certificate is signed by ca_file, for this host name."
        where = f"{self._settings.host}:{self._settings.port}"
        return {"broker_down": ("warning", f"The MQTT broker at {where} cannot be reached.{self._refusal or hint}")}

    def close(self) -> None:
        with self._mutex:
            self._closing = True
        if self.connected.is_set():
            with self._mutex:
                self._flush(patient=True)
            goodbye = self._client.publish(f"{self._root}/status", "offline", qos=1, retain=True)
            if not goodbye.rc:
                goodbye.wait_for_publish(3)
        self._client.disconnect()
        self._thread.join(1.5)
