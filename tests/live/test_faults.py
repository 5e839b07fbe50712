"""Faults, against the real process."""

import json
import os
import random
import resource
import signal
import socket
import sqlite3
import subprocess
import threading
from contextlib import closing as closed
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.wire import (
    Listener,
    Terminal,
    children,
    draughts,
    nmea,
    patched,
    rows,
    serial_source,
    speed,
    until,
)
from trimkeeper.sim.broker import free_port

CONDITION = 'condition = "condition.toml"'


def count(log, table="samples"):
    return rows(log, f"SELECT count(*) AS n FROM {table}")[0]["n"]


@pytest.mark.slow
def test_a_port_that_is_unplugged_or_has_no_signal_goes_stale_and_is_reopened(
    tmp_path, broker, listener, terminal, start_daemon, closing
):
    start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    terminal.unplug()
    listener.advice(reason="no_speed")
    listener.alert("source_down:bridge")
    terminal.plug()
    listener.advice(status="advising")
    listener.alert("source_down", active=False)

    # After a USB reset the old descriptor stays open and mute, and only a new one has data.
    terminal.data = b""
    listener.advice(reason="no_speed")
    terminal.path.unlink()
    closing(Terminal(terminal.path))
    listener.advice(status="advising")


@pytest.mark.slow
def test_adapters_that_swap_names_over_a_restart_are_noticed(
    tmp_path, broker, listener, start_daemon, closing
):
    log, gauges = (
        closing(Terminal(tmp_path / "log", speed(12))),
        closing(Terminal(tmp_path / "gauges", draughts(3, 3))),
    )
    sources = serial_source(log) + serial_source(gauges)
    daemon = start_daemon(broker.port, sources)
    until(lambda: sum(advice["status"] == "advising" for advice in listener.messages["advice"]) > 2)
    daemon.stop()
    assert not any(doc["alerts"] for doc in listener.messages["alerts"])
    log.data, gauges.data = gauges.data, log.data
    start_daemon(broker.port, sources)
    assert "that of gauges" in listener.alert("source_wrong_data:log")["message"]


def test_advice_goes_on_with_a_noisy_line_and_two_logs_that_disagree(
    tmp_path, broker, listener, terminal, start_daemon, closing
):
    dirt = (
        b"$PASHR*58\r$VDVHW,,T,,M,1\r\n" + nmea("GPZDA,,,,,,") + nmea("VDVBW,nan,,A,,,") + b"\0\xc6"
    )
    terminal.data = dirt + b"$VDVBW,9.59,0.18,A,,,*1c" + draughts(3, 3)
    spare = closing(Terminal(tmp_path / "spare", speed(12)))
    start_daemon(broker.port, serial_source(terminal) + serial_source(spare))
    assert "bridge is used" in listener.alert("sources_disagree")["message"]
    assert listener.advice(status="advising")["speed_kn"] == 9.59


def test_a_pi_that_boots_in_the_past_takes_gnss_time(broker, listener, terminal, start_daemon):
    steady = terminal.data
    terminal.data = lambda: steady + nmea(f"GPZDA,{datetime.now(UTC):%H%M%S,%d,%m,%Y},,")
    start_daemon(
        broker.port,
        serial_source(terminal),
        start=patched("import time\nreal = time.time\ntime.time = lambda: real() - 3e7"),
    )
    stamped = datetime.fromisoformat(listener.advice(status="advising")["time"])
    assert abs((stamped - datetime.now(UTC)).total_seconds()) < 60


@pytest.mark.slow
def test_the_daemon_survives_a_broker_that_is_down_at_the_start_and_again_later(
    start_broker, terminal, start_daemon, closing
):
    port = free_port()
    daemon = start_daemon(port, serial_source(terminal))
    for outages in (1, 2):
        until(
            lambda outages=outages: daemon.errors.read_text().count("alert broker_down") == outages
        )
        back = datetime.now(UTC)
        broker = start_broker(port)
        listener = closing(Listener(port))
        listener.latest("status", lambda status: status == "online")
        listener.alert("broker_down", active=False)
        listener.latest("savings")
        # Nothing was queued: at most the last advice is from before the broker came back.
        assert (
            sum(
                datetime.fromisoformat(advice["time"]) < back
                for advice in listener.messages["advice"]
            )
            <= 1
        )
        broker.close()


@pytest.mark.parametrize("error", ["RuntimeError", "SystemExit"])
@pytest.mark.slow
def test_the_daemon_survives_an_exception_in_a_paho_callback(
    broker, listener, terminal, start_daemon, error
):
    fault = (
        "from trimkeeper.live.crew.messages import InboundMessages\n"
        "receive = InboundMessages.receive\n"
        f"errors = [{error}]\ndef fail_once(*given):\n if errors: raise errors.pop()\n"
        " receive(*given)\n"
        "InboundMessages.receive = fail_once"
    )
    daemon = start_daemon(
        broker.port, serial_source(terminal), mqtt="accept_condition = true", start=patched(fault)
    )
    listener.advice(status="advising")
    listener.client.publish("trimkeeper/feeder-100teu/condition/set", "{}", qos=1)
    if error == "SystemExit":
        # This ends paho's thread. It is started again, and the broker sends the message again: NATS
        # after 30 s.
        assert until(lambda: listener.messages["condition/result"], 60)[0]["accepted"]
    else:
        assert not listener.latest("condition/result")["accepted"]
        until(lambda: error in daemon.errors.read_text())
    seen = len(listener.messages["advice"])
    until(lambda: len(listener.messages["advice"]) > seen + 4)
    listener.latest("status", lambda status: status == "online")


def test_a_subscriber_that_comes_after_the_daemon_died_sees_it_offline(
    broker, listener, terminal, start_daemon, closing
):
    daemon = start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    daemon.close()
    listener.latest("status", lambda status: status == "offline")
    late = closing(Listener(broker.port))
    advice = late.latest("advice")
    assert late.latest("status") == "offline"
    assert (
        datetime.fromisoformat(advice["valid_until"]) - datetime.fromisoformat(advice["time"])
    ).total_seconds() == 5


@pytest.mark.slow
def test_writing_goes_on_under_a_reader_and_a_copy_is_whole(
    cli, tmp_path, broker, listener, terminal, start_daemon
):
    daemon = start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    with closed(sqlite3.connect(daemon.log)) as holder:
        holder.execute("BEGIN")
        (before,) = holder.execute("SELECT count(*) FROM samples").fetchone()
        until(lambda: count(daemon.log) > before)
    assert cli("backup", daemon.log, tmp_path / "copy.db")[0] == 0
    assert rows(tmp_path / "copy.db", "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
    assert count(tmp_path / "copy.db") > before
    assert "never replaced" in cli("backup", daemon.log, tmp_path / "copy.db")[2]


def test_a_second_daemon_on_the_same_log_is_refused(broker, listener, terminal, start_daemon):
    first = start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    assert start_daemon(broker.port, serial_source(terminal)).process.wait(30) == 2
    assert "another Trimkeeper is writing this log" in first.errors.read_text()
    assert listener.messages["status"] == ["online"]


def test_a_damaged_log_is_set_aside(tmp_path, broker, listener, terminal, start_daemon):
    (tmp_path / "voyage.db").write_bytes(junk := b"not a database" * 500)
    daemon = start_daemon(broker.port, serial_source(terminal))
    listener.alert("log_damaged")
    listener.advice(status="advising")
    daemon.stop()
    assert [path.read_bytes() for path in tmp_path.glob("voyage.db.damaged-*")] == [junk]
    assert count(daemon.log) >= 2


@pytest.mark.slow
def test_a_full_card_loses_nothing_once_there_is_room(broker, listener, terminal, start_daemon):
    daemon = start_daemon(broker.port, serial_source(terminal), "[record]")
    listener.advice(status="advising")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    listener.alert("log_failed")
    listener.alert("recording_failed")
    listener.advice(status="advising")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    listener.alert("log_failed", active=False)
    assert daemon.stop() == 0
    listener.latest("status", lambda status: status == "offline")
    totals = listener.latest("savings")["lifetime"]
    logged = rows(daemon.log, "SELECT sum(interval_s) AS seconds FROM samples")[0]["seconds"]
    assert logged == pytest.approx(totals["advised_s"] + totals["suspended_s"], abs=0.01)


def test_the_daemon_survives_a_read_only_disk(tmp_path, broker, listener, terminal, start_daemon):
    card = tmp_path / "card"
    card.mkdir(mode=0o555)
    # Root passes over permissions, so it gets a file system that is really read-only.
    mounted = os.geteuid() == 0
    if (
        mounted
        and subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "ro", "none", card], check=False
        ).returncode
    ):
        pytest.skip("root, but cannot mount a file system")
    try:
        daemon = start_daemon(
            broker.port, serial_source(terminal), '[log]\npath = "card/voyage.db"'
        )
        assert listener.alert("log_failed")["severity"] == "alarm"
        listener.advice(status="advising")
        assert daemon.stop() == 0
    finally:
        if mounted:
            subprocess.run(["umount", card], check=True)


@pytest.mark.slow
def test_a_dead_reader_thread_is_started_again(broker, listener, terminal, start_daemon):
    fault = (
        "import itertools\nfrom trimkeeper_drivers.stream import NmeaDriver\n"
        "read, calls = NmeaDriver.read, itertools.count()\n"
        "NmeaDriver.read = lambda self: sys.exit() if next(calls) == 30 else read(self)"
    )
    daemon = start_daemon(broker.port, serial_source(terminal), start=patched(fault))
    until(lambda: "its reader stopped" in daemon.errors.read_text())
    seen = len(listener.messages["advice"])
    until(lambda: len(listener.messages["advice"]) > seen + 4)
    listener.advice(status="advising")


@pytest.mark.slow
def test_a_hung_solver_is_killed_and_advice_goes_on(
    tmp_path, broker, listener, terminal, start_daemon
):
    (tmp_path / "condition.toml").write_text("gm_m = 3.9\n[tanks]\nFPT = 60\nAPT = 0\n")
    daemon = start_daemon(
        broker.port,
        serial_source(terminal),
        CONDITION,
        start=patched("from trimkeeper.live.planning import child\nchild.GRACE_S = 0"),
    )

    def planners():
        """Only once it runs its own program: stopped before that, it would stop the call that
        starts it.
        """
        with suppress(OSError):
            return [
                pid
                for pid in children(daemon.process.pid)
                if b"live.planning.child" in Path(f"/proc/{pid}/cmdline").read_bytes()
            ]

    (child,) = until(planners)
    os.kill(int(child), signal.SIGSTOP)
    listener.alert("planner_failed")
    listener.advice(status="advising", plan=None)
    until(lambda: not Path(f"/proc/{child}").exists())


@pytest.mark.slow
def test_the_watchdog_is_fed_only_while_the_loop_advances(
    tmp_path, terminal, start_daemon, closing
):
    systemd = closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0trimkeeper-test-{os.getpid()}")
    fault = (
        "import itertools, time\nfrom trimkeeper.live.loop import Loop\ntick, calls = Loop.tick, "
        "itertools.count()\n"
        "Loop.tick = lambda *a, **k: time.sleep(999) if next(calls) == 3 else tick(*a, **k)"
    )
    environment = os.environ | {"NOTIFY_SOCKET": f"@trimkeeper-test-{os.getpid()}"}
    daemon = start_daemon(None, serial_source(terminal), start=patched(fault), env=environment)
    systemd.settimeout(30)
    assert all(systemd.recv(200).startswith(b"READY=1\nWATCHDOG=1\n") for _ in range(3))
    systemd.settimeout(3)
    with pytest.raises(TimeoutError):
        systemd.recv(200)
    assert daemon.process.poll() is None


@pytest.mark.slow
def test_the_log_survives_a_hundred_kills(broker, listener, terminal, start_daemon):
    """The daemon's clock runs 20 times as fast, so that the kills fall all over its cycle of
    commits.
    """
    fast = patched("from trimkeeper.live.clock import Clock\nClock.__init__.__defaults__ = (20.0,)")
    chance, published = random.Random(1), []
    for _ in range(100):
        listener.messages.clear()
        daemon = start_daemon(broker.port, serial_source(terminal), stale_s=60, start=fast)
        if early := chance.random() < 0.2:
            threading.Event().wait(chance.uniform(0.1, 0.8))
        else:
            listener.latest("advice")
            threading.Event().wait(chance.uniform(0, 6 if chance.random() < 0.1 else 0.8))
        daemon.close()
        if listener.messages["status"] or not early:
            listener.latest("status", lambda status: status == "offline")
        if not daemon.log.exists():
            continue
        with closed(sqlite3.connect(daemon.log)) as log:
            assert log.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            if not (
                log.execute("PRAGMA user_version").fetchone()[0]
                and log.execute("SELECT 1 FROM samples").fetchone()
            ):
                continue
            totals = json.loads(
                log.execute("SELECT value FROM state WHERE key = 'totals'").fetchone()[0]
            )["lifetime"]
            seconds, last = log.execute(
                "SELECT sum(interval_s), "
                "(SELECT time_utc FROM samples ORDER BY id DESC) FROM samples"
            ).fetchone()
        assert totals["advised_s"] + totals["suspended_s"] == pytest.approx(seconds, abs=0.5)
        published += [doc["lifetime"]["fuel_t"] for doc in listener.messages["savings"]]
        assert published == sorted(published)
        assert max(published, default=0) <= totals["fuel_t"] + 1e-6
        if len(advice := listener.messages["advice"]) > 30:
            assert (
                datetime.fromisoformat(advice[-1]["time"]) - datetime.fromisoformat(last)
            ).total_seconds() <= 30
    assert published[-1] > 0
