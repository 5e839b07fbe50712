"""Publishes the daemon's documents over MQTT, and receives loading conditions and plan actions.

A plan action starts or declines a plan, or marks one of its operations as done.

Only the latest document of each topic is kept for a broker that cannot be reached, because old
advice is of no use.
"""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTMessageInfo

from trimkeeper.files.broker import MqttSettings, new_client
from trimkeeper.outputs.json_text import to_json
from trimkeeper.records import Answer, Moment, Problems

MAX_MESSAGE_BYTES = 2 * 2**20
# A shorter loss of the connection raises no alert.
_ALERT_DELAY_S = 5.0
_REPEAT_STATUS_S = 5.0
_WAIT_FOR_LAST_STATUS_S = 3
_WAIT_FOR_THREAD_S = 1.5
# A condition that the broker has kept is used if it cannot be older than this. A restart or an
# upgrade takes less.
_MAX_KEPT_CONDITION_AGE_S = 300.0
# A broker sends what it has kept at once. It has finished after this long without a message.
_BACKLOG_PAUSE_S = 1.0
# A sender that never pauses must not keep the daemon offline.
_MAX_BACKLOG_S = 10.0
_MAY_BE_OLD = (
    "the condition was sent while Trimkeeper was offline, and may be out of date; send it again"
)
# The characters that MQTT reserves or forbids, the space that some brokers refuse, and the percent
# sign itself.
_UNSAFE_IN_A_TOPIC = re.compile(r"[%/+#\x00-\x20\x7f-\x9f\ufdd0-\ufdef\ufffe\uffff]")

Subject = Literal["condition", "plan"]


def topic_root(ship_name: str) -> str:
    """Return the start of all topics of this ship. Percent-encoding makes any name one level."""
    name = _UNSAFE_IN_A_TOPIC.sub(lambda match: f"%{ord(match[0]):02X}", ship_name)
    return f"trimkeeper/{name}"


class _Backlog:
    """The time just after connecting, in which the broker sends the messages that it has kept."""

    def __init__(self) -> None:
        self._started_s = time.monotonic()
        self.last_message_s = self._started_s

    @property
    def is_over(self) -> bool:
        now_s = time.monotonic()
        has_paused = now_s - self.last_message_s >= _BACKLOG_PAUSE_S
        has_taken_too_long = now_s - self._started_s >= _MAX_BACKLOG_S
        return has_paused or has_taken_too_long


@dataclass(frozen=True)
class InboundMessage:
    """A message on `condition/set` or `plan/set`."""

    subject: Subject
    payload: bytes
    refusal: str | None
    """Why it must be refused whatever it says, or None."""
    answer: Callable[[str | None], None]
    """Takes the reason for a refusal, or None to accept.

    Until it is called, the broker keeps a condition that was sent with QoS 1. It never keeps a plan
    action.
    """


def _refusal_of(subject: Subject, message: MQTTMessage) -> str | None:
    """Return why the message must be refused whatever it says, or None."""
    if message.retain:
        what = "condition" if subject == "condition" else "action"
        return f"a retained {what} may be from any time; send it again without the retain flag"
    if len(message.payload) > MAX_MESSAGE_BYTES:
        return f"the message is larger than the limit of {MAX_MESSAGE_BYTES:,} bytes"
    return None


def _start_network_thread(client: Client) -> threading.Thread:
    """Start the client's thread, and return it so that it can be watched.

    paho has no public way to get the thread, and still reports a connection if the thread dies.
    """
    earlier_threads = set(threading.enumerate())
    client.loop_start()
    new_threads = set(threading.enumerate()) - earlier_threads
    return next(thread for thread in new_threads if thread.name.startswith("paho"))


class Publisher:
    """Keeps the connection to the broker, and publishes documents under the ship's topics.

    If the settings have `accept_condition`, `on_message` is called with each inbound message, in
    the client's thread. The broker then keeps the conditions that come while the daemon is away,
    and sends this backlog when the daemon connects again.

    A condition does not say when it was sent. It can be as old as `last_listened`, the last moment
    at which the daemon was ready for one. The caller stores that moment between runs.

    - If that moment was at most 5 minutes ago, the backlog is used.
    - If it was earlier, or is None, the backlog is refused. A new condition looks the same as an
      old one, so the status stays `offline` until the backlog ends, or for 10 s at most. A sender
      that waits for `online` never has its condition refused as old.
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
        self._status_topic = f"{self._root}/status"
        self._on_message = on_message if settings.accept_condition else None
        self._latest_payloads: dict[str, bytes] = {}
        self._last_sends: dict[str, MQTTMessageInfo] = {}
        """For each topic, paho's record of whether its last message has gone out."""
        self._unsent_topics: set[str] = set()
        self._lock = threading.RLock()
        self._connection_error = ""
        self._status_sent_s = 0.0
        self._status_came_back = False
        """True once the broker has sent the daemon's own status back to it."""
        self._closing = False
        self._last_connected_s = time.monotonic()
        self._backlog: _Backlog | None = None
        """None, except while a backlog is being refused."""
        self.last_listened = last_listened
        self.connected = threading.Event()
        """Set while documents can be sent. It stays clear while a backlog is being refused."""
        self._start()

    def _start(self) -> None:
        """Make a new client, which connects and reconnects in a thread of its own."""
        self._note_disconnected()
        session_name = None
        if self._on_message:
            # The broker keeps the conditions under this name, so it is the same at each start.
            # MQTT 3.1.1 promises only that a name of up to 23 letters and digits is accepted.
            session_name = "trimkeeper" + hashlib.sha256(self._root.encode()).hexdigest()[:12]
        client = new_client(self._settings, session_name)
        self._client = client
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
        client.on_connect = self._on_connect
        client.on_disconnect = lambda *_: self._note_disconnected()
        client.message_callback_add(self._status_topic, self._on_status)
        # Do not replace these lambdas with `functools.partial`. paho logs a callback's exception by
        # the callback's name, which a `partial` does not have.
        client.message_callback_add(
            f"{self._root}/condition/set", lambda *given: self._on_inbound("condition", *given)
        )
        client.message_callback_add(
            f"{self._root}/plan/set", lambda *given: self._on_inbound("plan", *given)
        )
        self._thread = _start_network_thread(client)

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
            and Moment.now().seconds_since(self.last_listened) <= _MAX_KEPT_CONDITION_AGE_S
        )
        with self._lock:
            if flags.session_present and not was_away_briefly:
                self._backlog = _Backlog()
            else:
                self._go_online()

    def _note_disconnected(self) -> None:
        with self._lock:
            self._backlog = None
            self.connected.clear()

    def _go_online(self) -> None:
        """Send the latest document of every topic again, and then the status `online`."""
        self._backlog = None
        self._last_sends.clear()
        self._unsent_topics = set(self._latest_payloads)
        self.connected.set()
        self._send_unsent()
        self._status_came_back = False
        self._publish_online_status()
        # With QoS 0, so that the broker keeps no old status for the next connection.
        self._client.subscribe(self._status_topic, qos=0)

    def _publish_online_status(self) -> None:
        with self._lock:
            if self.connected.is_set() and not self._closing:
                self._status_sent_s = time.monotonic()
                self._client.publish(self._status_topic, "online", qos=1, retain=True)

    def _on_status(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        """Correct the status if the broker shows the daemon as offline.

        The last will of an earlier, broken connection can arrive late. So can the `offline` that
        `trimkeeper replay` sends at its end.
        """
        self._status_came_back = True
        if message.payload != b"online":
            self._publish_online_status()

    def _on_inbound(
        self, subject: Subject, client: Client, _data: Any, message: MQTTMessage
    ) -> None:
        """Pass a message on to `on_message`, with a function that answers it."""
        assert self._on_message is not None

        def answer(refusal: str | None) -> None:
            result = Answer(accepted=refusal is None, error=refusal)
            client.publish(f"{self._root}/{subject}/result", to_json(result))
            client.ack(message.mid, message.qos)

        backlog = self._backlog
        if backlog is not None and subject == "condition":
            # Answer now, not in the daemon's next cycle. A broker may hold back the next old
            # message until this one is answered, and that pause would look like the backlog's end.
            answer(_MAY_BE_OLD)
            backlog.last_message_s = time.monotonic()
            # The message is passed on only so that its refusal is logged.
            self._on_message(InboundMessage(subject, b"", _MAY_BE_OLD, answer=lambda _: None))
            return
        try:
            refusal = _refusal_of(subject, message)
            self._on_message(InboundMessage(subject, bytes(message.payload), refusal, answer))
        except Exception:
            # Without an answer the broker would send the same message again after each start.
            answer(f"Trimkeeper failed while it read the {subject}; see its journal")
            raise

    def _update_connection(self) -> None:
        """Replace a client whose thread has died, end the backlog, and update `last_listened`.

        No timer does this. It relies on the daemon to call `publish` in each cycle.
        """
        if not self._thread.is_alive():
            self._start()
        with self._lock:
            if self._backlog is not None and self._backlog.is_over:
                self._go_online()
            if self._on_message and self.connected.is_set():
                self.last_listened = Moment.now()

    def publish(self, topic: str, document: object) -> None:
        """Send the document as a retained message, now or as soon as the connection allows."""
        self._update_connection()
        with self._lock:
            self._latest_payloads[topic] = to_json(document)
            self._unsent_topics.add(topic)
            self._send_unsent()
        # Some brokers do not let the daemon read its own status. It cannot see a wrong status then,
        # so it repeats the right one.
        cannot_see_status = not self._status_came_back and self.connected.is_set()
        if cannot_see_status and time.monotonic() - self._status_sent_s > _REPEAT_STATUS_S:
            self._publish_online_status()

    def _send_unsent(self, *, even_if_busy: bool = False) -> None:
        """Send the documents that the broker does not have yet.

        A topic waits while its last message is still on its way, so that no queue builds up.
        """
        if not self.connected.is_set():
            return
        for topic in sorted(self._unsent_topics):
            if even_if_busy or not self._is_still_sending(topic):
                payload = self._latest_payloads[topic]
                send = self._client.publish(f"{self._root}/{topic}", payload, retain=True)
                self._last_sends[topic] = send
                self._unsent_topics.discard(topic)

    def _is_still_sending(self, topic: str) -> bool:
        last_send = self._last_sends.get(topic)
        if last_send is None:
            return False
        has_failed = bool(last_send.rc)
        return not has_failed and not last_send.is_published()

    def problems(self) -> Problems:
        if self.connected.is_set() or self._backlog is not None:
            self._last_connected_s = time.monotonic()
        if time.monotonic() - self._last_connected_s < _ALERT_DELAY_S:
            return {}
        hint = ""
        if self._settings.encrypted:
            hint = " Check that its certificate is signed by ca_file, for this host name."
        where = f"{self._settings.host}:{self._settings.port}"
        message = f"The MQTT broker at {where} cannot be reached.{self._connection_error or hint}"
        return {"broker_down": ("warning", message)}

    def close(self) -> None:
        """Send the last documents and the status `offline`, and disconnect."""
        with self._lock:
            self._closing = True
        if self.connected.is_set():
            with self._lock:
                self._send_unsent(even_if_busy=True)
            last_status = self._client.publish(self._status_topic, "offline", qos=1, retain=True)
            if not last_status.rc:
                last_status.wait_for_publish(_WAIT_FOR_LAST_STATUS_S)
        self._client.disconnect()
        self._thread.join(_WAIT_FOR_THREAD_S)
