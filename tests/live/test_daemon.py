"""The real process, between a pseudo-terminal and a broker."""

import json
from importlib.resources import files

import jsonschema
import pytest

from tests.support.wire import Listener, Terminal, rows, serial_source, until

CONDITION = "gm_m = 3.9\n[tanks]\nFPT = 60\nAPT = 0\n"
SET = "trimkeeper/feeder-100teu/condition/set"


def test_readings_on_a_port_give_advice_plans_and_totals_on_mqtt_and_in_the_log(
    tmp_path, broker, listener, terminal, start_daemon, closing
):
    condition = tmp_path / "condition.toml"
    condition.write_text(CONDITION)
    daemon = start_daemon(broker.port, serial_source(terminal), 'condition = "condition.toml"')
    advice = listener.latest("advice", lambda advice: advice["plan"])
    assert advice["plan"]["steps"] == [
        {"action": "transfer", "from": "FPT", "to": "APT", "tonnes": 60, "minutes": 36, "done_t": 0}
    ]
    assert advice["current"]["brake_power_kw"] == 1350.84
    assert listener.latest("status") == "online"

    condition.write_text(CONDITION.replace("FPT = 60", "FTP = 40"))
    assert 'did you mean "FPT"' in listener.alert("condition_invalid")["message"]
    listener.advice(status="advising", plan=None)
    condition.write_text(CONDITION.replace("60", "40"))
    listener.latest(
        "advice", lambda advice: advice["plan"] and advice["plan"]["steps"][0]["tonnes"] == 40
    )

    assert daemon.stop() == 0
    listener.latest("status", lambda status: status == "offline")
    assert listener.advice(reason="shut_down")["plan"] is None
    for topic in ("advice", "savings", "alerts", "curve", "sensors"):
        schema = json.loads((files("trimkeeper") / f"schemas/{topic}.schema.json").read_text())
        assert listener.messages[topic]
        for message in listener.messages[topic]:
            jsonschema.validate(message, schema)
    before = listener.latest("savings")["lifetime"]
    assert before["fuel_t"] == pytest.approx(266.874 * before["advised_s"] / 3.6e6, rel=0.01)
    assert rows(daemon.log, "PRAGMA journal_mode") == [{"journal_mode": "wal"}]
    assert rows(daemon.log, "SELECT trim_m, fuel_kg_h FROM samples")[-1] == {
        "trim_m": 0,
        "fuel_kg_h": 266.874,
    }
    plans = [
        (row["state"], row["reason"]) for row in rows(daemon.log, "SELECT state, reason FROM plans")
    ]
    assert plans == [("given", None), ("withdrawn", "water_went_elsewhere"), ("given", None)]
    assert {row["name"] for row in rows(daemon.log, "SELECT name FROM ship_files")} >= {
        "ship.toml",
        "power.csv",
    }

    start_daemon(broker.port, serial_source(terminal))
    late = closing(Listener(broker.port))
    late.latest("status", lambda status: status == "online")
    assert late.latest("savings")["lifetime"]["fuel_t"] >= before["fuel_t"] > 0


@pytest.mark.slow
def test_a_condition_by_message_is_validated_answered_logged_and_kept(
    broker, listener, terminal, start_daemon
):
    daemon = start_daemon(broker.port, serial_source(terminal), mqtt="accept_condition = true")
    listener.advice(status="advising")
    for payload, error in (
        ("{", "not JSON"),
        ('{"tanks": {"FPT": 600}}', "capacity"),
        (" " * 2_200_000, "limit"),
    ):
        listener.client.publish(SET, payload)
        assert not listener.latest(
            "condition/result", lambda answer, error=error: error in answer["error"]
        )["accepted"]
    listener.client.publish(SET, '{"gm_m": 3.9, "tanks": {"FPT": 60, "APT": 0}}')
    listener.latest("condition/result", lambda answer: answer["accepted"])
    listener.latest("advice", lambda advice: advice["plan"])
    daemon.stop()
    assert {"condition", "condition_refused"} <= {
        row["kind"] for row in rows(daemon.log, "SELECT kind FROM events")
    }
    listener.advice(reason="shut_down")
    start_daemon(broker.port, serial_source(terminal))
    listener.latest("advice", lambda advice: advice["plan"])


@pytest.mark.slow
def test_conditions_by_message_are_off_by_default(broker, listener, terminal, start_daemon):
    start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    listener.client.publish(SET, '{"tanks": {"FPT": 60, "APT": 0}}', qos=1).wait_for_publish()
    count = len(listener.messages["advice"])
    until(lambda: len(listener.messages["advice"]) > count + 3)
    assert not listener.messages["condition/result"]
    assert listener.latest("advice")["no_plan"] is None


@pytest.mark.slow
def test_the_daemon_reads_the_sikuliaq_recording_through_four_ports(
    tmp_path, field_data, broker, listener, start_daemon, closing
):
    """The first nine minutes, twenty times as fast: 27 s."""

    def player(name):
        lines = [
            line.split(" ", 1)
            for line in (field_data / f"nmea/skq_{name}.log").read_text().splitlines()
        ]
        slices = [b""] * 270
        for stamp, sentence in lines:
            if stamp[11:16] < "00:09":
                slices[(int(stamp[14:16]) * 60 + int(stamp[17:19])) // 2] += (
                    f"{sentence}\r\n".encode()
                )
        return slices

    tapes = {name: player(name) for name in ("speedlog", "gnss", "gyro", "echosounder")}
    ports = {name: closing(Terminal(tmp_path / name, b"")) for name in tapes}
    (tmp_path / "condition.toml").write_text("draught_aft_m = 3.07\ndraught_fore_m = 3.07\n")
    daemon = start_daemon(
        broker.port,
        "".join(map(serial_source, ports.values())),
        'condition = "condition.toml"',
        window_s=4,
    )
    listener.advice(reason="no_speed")
    for name, port in ports.items():
        port.data = lambda tape=tapes[name]: tape.pop(0) if tape else b""
    until(lambda: not tapes["speedlog"], 90)
    daemon.stop()
    advised = [advice for advice in listener.messages["advice"] if advice["status"] == "advising"]
    assert len(advised) > 15
    assert all("draught_declared" in advice["flags"] for advice in advised)
    assert sum(advice["speed_kn"] for advice in advised) / len(advised) == pytest.approx(
        9.12, abs=0.2
    )
    last = rows(daemon.log, "SELECT * FROM samples WHERE status = 'advising'")[-1]
    assert (last["latitude_deg"], last["speed_over_ground_kn"]) == pytest.approx(
        (48.2, 8.53), abs=0.2
    )
