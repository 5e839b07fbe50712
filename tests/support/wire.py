"""Real parts: a pseudo-terminal, a subscriber and the daemon as a process."""

import http.client
import json
import os
import socket
import sqlite3
import subprocess
import sys
import threading
import time
import tty
from collections import defaultdict
from contextlib import closing, suppress
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from trimkeeper.sim.broker import free_port


def nmea(body):
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\r\n".encode()


def speed(knots):
    return nmea(f"VDVBW,{knots:.2f},0.0,A,,,V")


def draughts(aft_m, fore_m):
    return nmea(f"IIXDR,D,{aft_m:.3f},M,DRAFT_AFT,D,{fore_m:.3f},M,DRAFT_FWD")


def tank_levels(ship, levels_t):
    capacity_t = dict(zip(ship.tanks.names, ship.tanks.capacity_t, strict=True))
    return b"".join(
        nmea(f"IIXDR,V,{100 * t / capacity_t[name]:.2f},P,{name}") for name, t in levels_t.items()
    )


STEADY = speed(12) + draughts(3.07, 3.07)


def values_of(readings):
    """Return each reading as its quantity and value."""
    return [(reading.quantity, reading.value) for reading in readings]


def until(condition, seconds=30):
    """Waits for something true, and returns it."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.02)
    return result


def children(pid):
    found = []
    for path in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):  # The thread may have ended meanwhile.
            found += path.read_text().split()
    return found


def rows(path, query, *values):
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(query, values)]


def ask(daemon, path, body=None, viewer="127.0.0.1", **headers):
    with closing(
        http.client.HTTPConnection("127.0.0.1", daemon.http_port, 60, (viewer, 0))
    ) as connection:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request(
            "GET" if body is None else "POST",
            path,
            data,
            {"Content-Type": "application/json", **headers},
        )
        response = connection.getresponse()
        text = response.read()
        return response.status, json.loads(text) if text.startswith((b"{", b"[")) else text


def patched(code):
    """Starts the real command, after a few lines that plant a fault."""
    return ("-c", f"import sys\n{code}\nfrom trimkeeper.cli.main import main\nsys.exit(main())")


class Talker:
    """Sends `data` ten times a second: bytes, or a function that returns them."""

    def __init__(self, write, data=STEADY):
        self.data, self._write, self._stop = data, write, threading.Event()
        self._thread = threading.Thread(target=self._talk, daemon=True)
        self._thread.start()

    def _talk(self):
        while not self._stop.wait(0.1):
            with suppress(OSError):
                self._write(self.data() if callable(self.data) else self.data)

    def close(self):
        self._stop.set()
        self._thread.join()


class Terminal(Talker):
    """A pseudo-terminal behind a stable name, as udev gives an adapter."""

    def __init__(self, path, data=STEADY):
        self.path, self._ends, self._mutex = path, (), threading.Lock()
        self.plug()
        super().__init__(self.write, data)

    @property
    def far_end(self):
        return self._ends[0]

    def write(self, data):
        with self._mutex:
            if self._ends:
                os.write(self._ends[0], data)

    def plug(self):
        ends = os.openpty()
        tty.setraw(ends[1])
        os.set_blocking(ends[0], False)
        self.path.symlink_to(os.ttyname(ends[1]))
        self._ends = ends

    def unplug(self):
        with self._mutex:
            self.path.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()

    def close(self):
        super().close()
        self.unplug()


class Listener:
    """Everything that is published, by the topic's part after the ship's name."""

    def __init__(self, port, prepare=lambda client: None):
        self.messages, self.topics = defaultdict(list), set()
        self.client = Client(CallbackAPIVersion.VERSION2)
        subscribed = threading.Event()
        self.client.on_connect = lambda client, *_: client.subscribe("trimkeeper/#", 1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = self._store
        prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert subscribed.wait(10)

    def _store(self, _client, _data, message):
        topic = message.topic.split("/", 2)[2]
        self.topics.add(message.topic)
        self.messages[topic].append(
            message.payload.decode()
            if topic in ("status", "condition/set")
            else json.loads(message.payload)
        )

    def latest(self, topic, test=lambda message: True):
        """Waits until the topic's last message passes the test."""
        return until(lambda: (seen := self.messages[topic][-1:]) and test(seen[0]) and seen)[0]

    def advice(self, **fields):
        return self.latest(
            "advice", lambda advice: all(advice[key] == value for key, value in fields.items())
        )

    def alert(self, name, active=True):
        found = self.latest(
            "alerts", lambda doc: any(a["name"].startswith(name) for a in doc["alerts"]) == active
        )
        return next((alert for alert in found["alerts"] if alert["name"].startswith(name)), None)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


def serial_source(terminal, extra=""):
    return f'[[source]]\nname = "{terminal.path.name}"\ndevice = "{terminal.path}"\n{extra}\n'


class DaemonProcess:
    """`trimkeeper run`, on loopback, with a short window so that it settles at once."""

    def __init__(
        self,
        folder,
        port,
        sources,
        top="",
        mqtt="",
        display="",
        ship="feeder-100teu",
        window_s=1,
        stale_s=2,
        **options,
    ):
        self.log, self.config, self.errors = (
            folder / "voyage.db",
            folder / "trimkeeper.toml",
            folder / "stderr.txt",
        )
        self.http_port = options.pop("http_port", None) or free_port()
        self.config.write_text(
            f'ship = "{ship}"\n{top}\n[mqtt]\nport = {port or free_port()}\n{mqtt}\n'
            f"[display]\nport = {self.http_port}\n{display}\n"
            f"[smoothing]\nwindow_s = {window_s}\nstale_s = {stale_s}\n{sources}"
        )
        command = [sys.executable, *options.pop("start", ("-m", "trimkeeper")), "run", self.config]
        with self.errors.open("ab") as errors:
            self.process = subprocess.Popen(command, stderr=errors, **options)

    def wait_for_display(self):
        def answers():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.http_port)) == 0

        until(answers)

    def stop(self):
        self.process.terminate()
        return self.process.wait(20)

    def close(self):
        self.process.kill()
        self.process.wait()
