"""Publishes the current documents.

Nothing is queued for a broker that is away: old advice is of no use.
"""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTMessageInfo

from trimkeeper.files.broker import MqttSettings, new_client
from trimkeeper.records import Answer, Moment, Problems

MAX_MESSAGE_BYTES = 2 * 2**20
_GRACE_S = 5.0
_REPEAT_S = 5.0
# A condition that the broker has kept is used if it cannot be older than this. A restart or an
# upgrade takes less.
_OLDEST_KEPT_CONDITION_S = 300.0
# A broker sends what it has kept at once. It has finished after this long without a message.
_BACKLOG_SILENCE_S = 1.0
# A sender that never pauses must not keep the daemon offline.
_LONGEST_BACKLOG_S = 10.0
_MAY_BE_OLD = (
    "the condition was sent while Trimkeeper was offline, and may be out of date; send it again"
)

Subject = Literal["condition", "plan"]


def topic_root(ship_name: str) -> str:
    """Any name becomes one level: what MQTT reserves, and the space that some brokers refuse, is
    percent-encoded.
    """
    name = re.sub(
        r"[%/+#\x00-\x20\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]",
        lambda found: f"%{ord(found[0]):02X}",
        ship_name,
    )
    return f"trimkeeper/{name}"


class _Backlog:
    """The time just after connecting, in which the broker sends the old messages
    that it has kept.
    """

    def __init__(self) -> None:
        self._started_s = time.monotonic()
        self.last_message_s = self._started_s

    @property
    def is_over(self) -> bool:
        now_s = time.monotonic()
        return (
            now_s - self.last_message_s >= _BACKLOG_SILENCE_S
            or now_s - self._started_s >= _LONGEST_BACKLOG_S
        )


@dataclass(frozen=True)
class InboundMessage:
    """A message on `condition/set` or `plan/set`."""

    subject: Subject
    payload: bytes
    refusal: str | None
    """Why it must be refused whatever it says, or None."""
    answer: Callable[[str | None], None]
    """Takes the reason for a refusal, or None to accept.

    Until it is called, the broker keeps the message.
    """


def _refusal_of(subject: Subject, message: MQTTMessage) -> str | None:
    if message.retain:
        what = "condition" if subject == "condition" else "action"
        return f"a retained {what} may be from any time; send it again without the retain flag"
    if len(message.payload) > MAX_MESSAGE_BYTES:
        return f"the message is larger than the limit of {MAX_MESSAGE_BYTES:,} bytes"
    return None


class Publisher:
    """With `accept_condition`, `on_message` is given each inbound message in the client's thread.

    The broker then keeps the conditions that come while the daemon is away. They carry no time, so
    all that is known of their age is how long the daemon was away: since `last_listened`. After a
    long time away they are refused. The status stays `offline` until the broker has sent them all,
    or for 10 s at most. So a message that is sent after `online` is never taken for an old one.
    """

    def __init__(
        self,
        settings: MqttSettings,
        ship_name: str,
        on_message: Callable[[InboundMessage], None] | None = None,
        last_listened: Moment | None = None,
    ) -> None:
        self._settings = settings
        self._root = topic_root(ship_name)
        self._on_message = on_message if settings.accept_condition else None
        self._current: dict[str, bytes] = {}
        self._sending: dict[str, MQTTMessageInfo] = {}
        self._behind: set[str] = set()
        self._mutex = threading.RLock()
        self._connection_error = ""
        self._said_s = 0.0
        self._echoed = False
        self._closing = False
        self._last_connected_s = time.monotonic()
        self._backlog: _Backlog | None = None
        self.last_listened = last_listened
        self.connected = threading.Event()
        self._start()

    def _start(self) -> None:
        self._mark_offline()
        session_name = None
        if self._on_message:
            # MQTT 3.1.1 promises only that a name of up to 23 letters and digits is accepted.
            session_name = "trimkeeper" + hashlib.sha256(self._root.encode()).hexdigest()[:12]
        client = new_client(self._settings, session_name)
        self._client = client
        client.will_set(f"{self._root}/status", "offline", qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_disconnect = lambda *_: self._mark_offline()
        client.message_callback_add(f"{self._root}/status", self._on_status)
        # paho logs a callback's exception by the callback's name, which a `partial` does not have.
        client.message_callback_add(
            f"{self._root}/condition/set", lambda *given: self._on_inbound("condition", *given)
        )
        client.message_callback_add(
            f"{self._root}/plan/set", lambda *given: self._on_inbound("plan", *given)
        )
        before = set(threading.enumerate())
        client.loop_start()
        # paho does not hand out its thread, and goes on saying that it is connected if the thread
        # dies.
        self._thread = next(
            t for t in set(threading.enumerate()) - before if t.name.startswith("paho")
        )

    def _on_connect(
        self, client: Client, _data: Any, flags: ConnectFlags, reason: Any, _properties: Any
    ) -> None:
        self._connection_error = f" It says: {reason}." if reason.is_failure else ""
        if reason.is_failure:
            return
        if self._on_message:
            client.subscribe(f"{self._root}/condition/set", qos=1)
            # With QoS 0, so that an action is never kept for later, and never delivered twice.
            client.subscribe(f"{self._root}/plan/set", qos=0)
        was_away_briefly = (
            self.last_listened is not None
            and Moment.now().seconds_since(self.last_listened) <= _OLDEST_KEPT_CONDITION_S
        )
        with self._mutex:
            if flags.session_present and not was_away_briefly:
                self._backlog = _Backlog()
            else:
                self._go_online()

    def _mark_offline(self) -> None:
        with self._mutex:
            self._backlog = None
            self.connected.clear()

    def _go_online(self) -> None:
        self._backlog = None
        self._sending.clear()
        self._behind = set(self._current)
        self.connected.set()
        self._flush()
        self._echoed = False
        self._say_online()
        # With QoS 0, so that the broker keeps no old status for the next connection.
        self._client.subscribe(f"{self._root}/status", qos=0)

    def _say_online(self) -> None:
        with self._mutex:
            if self.connected.is_set() and not self._closing:
                self._said_s = time.monotonic()
                self._client.publish(f"{self._root}/status", "online", qos=1, retain=True)

    def _on_status(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        """The will of a connection that broke on this side alone comes late, and so may a replay's
        goodbye.
        """
        self._echoed = True
        if message.payload != b"online":
            self._say_online()

    def _on_inbound(
        self, subject: Subject, client: Client, _data: Any, message: MQTTMessage
    ) -> None:
        assert self._on_message is not None

        def answer(refusal: str | None) -> None:
            result = Answer(accepted=refusal is None, error=refusal)
            client.publish(f"{self._root}/{subject}/result", msgspec.json.encode(result))
            client.ack(message.mid, message.qos)

        backlog = self._backlog
        if backlog is not None and subject == "condition":
            # The answer cannot wait for the loop: a broker may send the next old message only after
            # it.
            answer(_MAY_BE_OLD)
            backlog.last_message_s = time.monotonic()
            self._on_message(InboundMessage(subject, b"", _MAY_BE_OLD, answer=lambda _: None))
            return
        try:
            self._on_message(
                InboundMessage(
                    subject, bytes(message.payload), _refusal_of(subject, message), answer
                )
            )
        except Exception:
            # Without an answer the broker would send the same message again after each start.
            answer(f"Trimkeeper failed while it read the {subject}; see its journal")
            raise

    def _update_connection(self) -> None:
        """This needs a call in each cycle."""
        if not self._thread.is_alive():
            self._start()
        with self._mutex:
            if self._backlog is not None and self._backlog.is_over:
                self._go_online()
            if self._on_message and self.connected.is_set():
                self.last_listened = Moment.now()

    def publish(self, topic: str, document: object) -> None:
        self._update_connection()
        with self._mutex:
            self._current[topic] = msgspec.json.encode(document)
            self._behind.add(topic)
            self._flush()
        # Where the broker does not let it read its own status, it can only repeat it.
        if (
            not self._echoed
            and self.connected.is_set()
            and time.monotonic() - self._said_s > _REPEAT_S
        ):
            self._say_online()

    def _flush(self, patient: bool = False) -> None:
        if not self.connected.is_set():
            return
        for topic in sorted(self._behind):
            last = self._sending.get(topic)
            if patient or last is None or last.rc or last.is_published():
                self._sending[topic] = self._client.publish(
                    f"{self._root}/{topic}", self._current[topic], retain=True
                )
                self._behind.discard(topic)

    def problems(self) -> Problems:
        if self.connected.is_set() or self._backlog is not None:
            self._last_connected_s = time.monotonic()
        if time.monotonic() - self._last_connected_s < _GRACE_S:
            return {}
        hint = ""
        if self._settings.encrypted:
            hint = " Check that its certificate is signed by ca_file, for this host name."
        where = f"{self._settings.host}:{self._settings.port}"
        return {
            "broker_down": (
                "warning",
                f"The MQTT broker at {where} cannot be reached.{self._connection_error or hint}",
            )
        }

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
