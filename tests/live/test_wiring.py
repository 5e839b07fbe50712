"""Every kind of source, into the real process."""

import json
import socket
import struct
import termios

import pytest

from tests.support.modbus_gauge import RtuGauge, TcpGauge
from tests.support.ships import write_rows
from tests.support.wire import (
    STEADY,
    Talker,
    Terminal,
    draughts,
    nmea,
    rows,
    serial_source,
    speed,
    until,
)
from trimkeeper.files.config import RecordSettings
from trimkeeper.outputs.recorder import Recorder
from trimkeeper.sim.broker import free_port

REGISTERS = """
[[source.register]]
quantity = "draught_aft_m"
address = 0
scale = 0.001
[[source.register]]
quantity = "draught_fore_m"
address = 10
table = "input"
type = "float32"
[[source.register]]
quantity = "shaft_power_kw"
address = 2
type = "int32"
word_order = "low_first"
scale = 0.01
[[source.register]]
quantity = "tank_sounding_m"
tank = "FPT"
address = 4
type = "int16"
scale = 0.01
[[source.register]]
quantity = "tank_m3"
tank = "APT"
address = 5
"""


def network_source(kind, port, host="127.0.0.1", extra=""):
    return (
        f'[[source]]\nname = "{kind}"\nkind = "{kind}"\nhost = "{host}"\nport = {port}\n{extra}\n'
    )


@pytest.mark.parametrize("line", ["tcp", "rtu"])
@pytest.mark.slow
def test_gauges_are_read_over_modbus(
    cli, tmp_path, folder, broker, listener, terminal, start_daemon, closing, line
):
    write_rows(
        folder / "soundings.csv",
        ({"tank": "FPT", "sounding_m": m, "volume_m3": v} for m, v in ((0, 0), (2, 20), (4, 68))),
    )
    high, low = struct.unpack(">HH", struct.pack(">f", 3.07))
    tables = {
        3: {0: 3070, 2: 135_000 % 65536, 3: 135_000 // 65536, 4: 300, 5: 20},
        4: {10: high, 11: low},
    }
    if line == "tcp":
        where = f'host = "127.0.0.1"\nport = {closing(TcpGauge(tables)).server_address[1]}'
    else:
        closing(RtuGauge(tables, bus := closing(Terminal(tmp_path / "bus", b""))))
        where = f'device = "{bus.path}"'
    terminal.data = speed(12)
    source = f'[[source]]\nname = "gauges"\nkind = "modbus"\npoll_s = 0.2\n{where}\n{REGISTERS}'
    (tmp_path / "condition.toml").write_text("gm_m = 3.9")
    daemon = start_daemon(
        broker.port, serial_source(terminal) + source, 'condition = "condition.toml"', ship=folder
    )
    advice = listener.latest("advice", lambda advice: advice["plan"])
    assert advice["displacement_t"] == 2640
    assert [tank["before_t"] for tank in advice["plan"]["tanks"][::7]] == pytest.approx(
        [44 * 1.025, 20 * 1.025]
    )

    del tables[3][5]
    assert (
        "register 5 (tank_m3:APT) of unit 1 is refused"
        in listener.alert("source_down:gauges")["message"]
    )
    tables[3][0] = 65535
    listener.advice(reason="no_draught")
    daemon.stop()
    assert rows(daemon.log, "SELECT shaft_power_kw FROM samples")[-1] == {"shaft_power_kw": 1350}
    seen = json.loads(
        cli("monitor", "gauges", "--config", daemon.config, "--duration", 1, "--json")[1]
    )
    assert seen["readings"]["shaft_power_kw"]["mean"] == 1350


@pytest.mark.parametrize("host", ["127.0.0.1", "239.192.0.4"])
@pytest.mark.slow
def test_udp_with_iec_61162_450_framing_is_read(broker, listener, start_daemon, closing, host):
    port, sender = free_port(), closing(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    # The group is joined and sent to on loopback, with a time to live of 0: nothing leaves this
    # computer.
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
    closing(
        Talker(
            lambda data: [
                sender.sendto(b"UdPbC\0\\s:SI0005,n:12*7A\\" + line, (host, port))
                for line in data.splitlines(True)
            ]
        )
    )
    start_daemon(broker.port, network_source("udp", port, host, 'interface = "127.0.0.1"'))
    assert listener.advice(status="advising")["speed_kn"] == 12


@pytest.mark.slow
def test_tcp_is_preferred_fails_over_and_comes_back(
    broker, listener, terminal, start_daemon, closing
):
    server = closing(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(30)
    start_daemon(
        broker.port,
        serial_source(terminal)
        + network_source("tcp", server.getsockname()[1], extra="priority = 1"),
    )
    for _ in range(2):
        with server.accept()[0] as connection:
            talker = closing(Talker(connection.sendall, speed(11.5)))
            listener.advice(speed_kn=11.5)
            talker.close()
        listener.advice(speed_kn=12)


def test_a_flood_is_refused_and_other_sources_go_on(
    broker, listener, terminal, start_daemon, closing
):
    server = closing(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(30)
    start_daemon(
        broker.port, serial_source(terminal) + network_source("tcp", server.getsockname()[1])
    )
    connection = closing(server.accept()[0])
    connection.settimeout(1)
    closing(Talker(connection.sendall, nmea("TIROT,0,A") * 20_000))
    assert "limit of 20,000 readings" in listener.alert("source_down:tcp")["message"]
    listener.advice(status="advising")


@pytest.mark.slow
def test_what_is_recorded_replays_the_same(cli, tmp_path, broker, listener, terminal, start_daemon):
    terminal.data = b"\xc6" + speed(11) + nmea("KMDFT,3.07,") + nmea("IIXDR,D,3.07,M,DRAFT_FWD")
    own = '[[source.sensor]]\nquantity = "draught_aft_m"\nsentence = "KMDFT"\nfield = 1'
    daemon = start_daemon(broker.port, serial_source(terminal, own), '[record]\nfolder = "raw"')
    until(lambda: sum(advice["status"] == "advising" for advice in listener.messages["advice"]) > 2)
    live = listener.advice(status="advising")
    daemon.stop()
    arguments = (
        "--ship",
        "feeder-100teu",
        "--log",
        tmp_path / "again.db",
        "--config",
        daemon.config,
        "--json",
    )
    assert (
        json.loads(cli("replay", *(tmp_path / "raw").iterdir(), *arguments)[1])["advice"]["current"]
        == live["current"]
    )


def test_recordings_rotate_stay_under_their_cap_and_replay_as_one_source(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("not a recording")
    for start in range(0, 3000, 100):
        recorder = Recorder(tmp_path, RecordSettings(file_mb=0.02, max_mb=0.1))
        for second in range(start, start + 100):
            for part in (STEADY[:30], STEADY[30:]):
                recorder.add("../bridge", 1_700_000_000 + second, part)
        recorder.close()
    files = sorted(tmp_path.glob("bridge.*.nmea"))
    assert 0.05e6 < sum(path.stat().st_size for path in files) <= 0.1e6
    assert (files[-1].name, (tmp_path / "notes.txt").exists()) == ("bridge.00000030.nmea", True)
    found = json.loads(
        cli("replay", *files, "--ship", "feeder-100teu", "--log", tmp_path / "v.db", "--json")[1]
    )
    assert found["totals"]["suspended_s"] <= 30


def test_monitor_finds_the_baud_rate_and_names_what_is_unmapped(cli, terminal):
    def wire():
        right = termios.tcgetattr(terminal.far_end)[4] == termios.B9600
        return (
            speed(9) + nmea("PFDLM,310,305") + draughts(3, 3)
            if right
            else bytes(range(128, 256)) * 2
        )

    terminal.data = wire
    seen = json.loads(cli("monitor", terminal.path, "--duration", 1, "--json")[1])
    assert (seen["likely_baud"], seen["readings"]["speed_through_water_kn"]["mean"]) == (9600, 9)
    assert set(seen["unmapped"]) == {"$PFDLM", "DRAFT_AFT", "DRAFT_FWD"}


def test_monitor_listens_to_the_network(cli, closing):
    port, sender = free_port(), closing(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    closing(Talker(lambda data: sender.sendto(data, ("127.0.0.1", port))))
    assert "speed_through_water_kn" in cli("monitor", f"udp://127.0.0.1:{port}", "--duration", 1)[1]
    assert "refused" in cli("monitor", f"tcp://127.0.0.1:{port}")[2]
