"""Modbus as it is in engine rooms: against servers of other people's, and one of our own that
misbehaves.
"""

import asyncio
import struct
import threading
import time

import pytest
from pyModbusTCP.server import ModbusServer

from tests.support.modbus_gauge import RtuGauge, RtuOverTcp
from tests.support.wire import Terminal, until, values_of
from trimkeeper import InputError
from trimkeeper.files.config import read_setup
from trimkeeper.sim.broker import free_port

AFT_AND_FORE = [("draught_aft_m", 0, "scale = 0.001"), ("draught_fore_m", 10, "scale = 0.001")]
DRAUGHTS = {3: {0: 3500, 10: 2500}}


def source(where, registers, name="gauges"):
    sections = (
        f'[[source.register]]\nquantity = "{q}"\naddress = {at}\n{more}\n'
        for q, at, more in registers
    )
    return (
        f'[[source]]\nname = "{name}"\nkind = "modbus"\npoll_s = 0.05\n{where}\n{"".join(sections)}'
    )


def setup_of(tmp_path, *sources):
    (tmp_path / "t.toml").write_text('ship = "feeder-100teu"\n' + "".join(sources))
    return read_setup(tmp_path / "t.toml")


@pytest.fixture
def drivers(tmp_path, closing):
    def opened(*sources):
        setup = setup_of(tmp_path, *sources)
        rig = setup.rig()
        found = [closing(each.driver(rig)) for each in setup.config.source]
        for driver in found:
            driver.open()
        return found

    return opened


def polled(driver, enough):
    """All readings, until there is `enough` of them."""
    readings = []
    until(lambda: readings.extend(driver.read()) or enough(readings))
    return readings


@pytest.fixture
def other_server():
    server = ModbusServer("127.0.0.1", free_port(), no_block=True)
    server.start()
    yield server
    server.stop()


@pytest.fixture
def bus(tmp_path, closing):
    return closing(Terminal(tmp_path / "bus", b""))


@pytest.mark.parametrize(
    ("kind", "form"), [("float32", "f"), ("int32", "i"), ("float64", "d"), ("uint16", "H")]
)
@pytest.mark.parametrize("words", ["high_first", "low_first"])
@pytest.mark.parametrize("order", ["high_first", "low_first"])
@pytest.mark.slow
def test_every_byte_order_is_read_from_another_projects_server(
    drivers, other_server, kind, form, words, order
):
    data = struct.pack(f">{form}", 1351)
    pairs = [
        data[at : at + 2][:: -1 if order == "low_first" else 1] for at in range(0, len(data), 2)
    ]
    other_server.data_bank.set_holding_registers(
        7, [int.from_bytes(pair) for pair in pairs[:: -1 if words == "low_first" else 1]]
    )
    keys = f'type = "{kind}"\nword_order = "{words}"\nbyte_order = "{order}"'
    (driver,) = drivers(
        source(f'host = "127.0.0.1"\nport = {other_server.port}', [("shaft_power_kw", 7, keys)])
    )
    assert values_of(polled(driver, bool)) == [("shaft_power_kw", 1351)]


@pytest.mark.parametrize(
    ("quantity", "keys", "read"),
    [("shaft_power_kw", "", []), ("heel_deg", "scale = 0.001\noffset = -32.767", [0])],
)
def test_32767_is_an_error_code_unless_it_is_the_middle_of_a_range(
    drivers, other_server, quantity, keys, read
):
    other_server.data_bank.set_holding_registers(0, [32767])
    (driver,) = drivers(
        source(f'host = "127.0.0.1"\nport = {other_server.port}', [(quantity, 0, keys)])
    )
    assert [
        value for _, value, _ in polled(driver, lambda found: found or driver.fault)
    ] == pytest.approx(read)


def test_a_float_in_another_order_is_not_read_as_zero_and_its_order_is_named(drivers, other_server):
    other_server.data_bank.set_holding_registers(
        0, list(struct.unpack(">HH", struct.pack("<f", 3.5)))
    )
    where = f'host = "127.0.0.1"\nport = {other_server.port}'
    (driver,) = drivers(source(where, [("draught_aft_m", 0, 'type = "float32"')]))
    assert polled(driver, lambda _: driver.fault) == []
    assert 'word_order = "low_first" and byte_order = "low_first"' in driver.fault


def test_rtu_over_tcp_is_read_from_a_pymodbus_server(drivers):
    from pymodbus import FramerType
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    port, loop, servers = free_port(), asyncio.new_event_loop(), []

    async def serve():
        device = SimDevice(
            1, [SimData(0, values=[3500, *[0] * 9, 2500], datatype=DataType.REGISTERS)]
        )
        server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        servers.append(server)
        await server.serving

    thread = threading.Thread(target=loop.run_until_complete, args=(serve(),), daemon=True)
    thread.start()
    until(lambda: servers)
    (driver,) = drivers(source(f'host = "127.0.0.1"\nport = {port}\nframing = "rtu"', AFT_AND_FORE))
    assert values_of(polled(driver, lambda found: len(found) == 2)) == [
        ("draught_aft_m", 3.5),
        ("draught_fore_m", 2.5),
    ]
    asyncio.run_coroutine_threadsafe(servers[0].shutdown(), loop)
    thread.join(10)


@pytest.mark.parametrize("line", ["serial", "network"])
@pytest.mark.parametrize("late_s", [0.3, 3.3])
@pytest.mark.slow
def test_a_late_answer_is_never_another_registers_value(drivers, bus, closing, line, late_s):
    """The second comes even after the unit has been left alone and is asked again."""
    gauge = closing(RtuGauge(DRAUGHTS, bus) if line == "serial" else RtuOverTcp(DRAUGHTS))
    where = (
        f'device = "{bus.path}"'
        if line == "serial"
        else f'host = "127.0.0.1"\nport = {gauge.port}\nframing = "rtu"'
    )
    (driver,) = drivers(source(f"{where}\ntimeout_s = 0.2", AFT_AND_FORE))
    gauge.delays_s = [0, 0, late_s]
    readings = polled(driver, lambda found: len(found) >= 12)
    assert set(values_of(readings)) == {("draught_aft_m", 3.5), ("draught_fore_m", 2.5)}


def test_a_slow_unit_is_read_once_the_timeout_allows_for_it(drivers, bus, closing):
    closing(RtuGauge(DRAUGHTS, bus)).delays_s = [0.3] * 99
    (driver,) = drivers(source(f'device = "{bus.path}"\ntimeout_s = 0.2', AFT_AND_FORE))
    assert polled(driver, lambda _: driver.fault) == []
    assert "raise timeout_s" in driver.fault
    driver.close()
    time.sleep(0.3)  # Its late answer is the subject here.
    (driver,) = drivers(source(f'device = "{bus.path}"', AFT_AND_FORE))
    assert values_of(polled(driver, lambda found: len(found) == 2)) == [
        ("draught_aft_m", 3.5),
        ("draught_fore_m", 2.5),
    ]


def test_a_unit_that_is_off_is_seldom_asked_and_the_others_go_on(drivers, bus, closing):
    gauge = closing(RtuGauge(DRAUGHTS, bus))
    absent = [("shaft_rpm", 2 * n, "unit = 9") for n in range(11)]
    (driver,) = drivers(source(f'device = "{bus.path}"\ntimeout_s = 0.3', AFT_AND_FORE + absent))
    polled(driver, lambda found: len(found) >= 20)
    assert sum(unit == 9 for unit, *_ in gauge.requests) <= 2
    assert driver.fault.startswith("unit 9 does not answer")


def test_neighbours_are_one_request_until_one_of_them_is_refused(drivers, bus, closing):
    tables = {3: {0: 3500, 1: 2500, 2: 3000}}
    gauge = closing(RtuGauge(tables, bus))
    registers = [
        (f"draught_{end}_m", at, "scale = 0.001") for at, end in enumerate(("aft", "fore", "mid"))
    ]
    (driver,) = drivers(source(f'device = "{bus.path}"', registers))
    assert [value for _, value, _ in polled(driver, bool)] == [3.5, 2.5, 3]
    assert gauge.requests == [(1, 3, 0, 3)]
    del tables[3][1]
    assert [value for _, value, _ in polled(driver, lambda found: len(found) == 2)] == [3.5, 3]
    assert "register 1 (draught_fore_m) of unit 1 is refused" in driver.fault


def test_two_sources_share_one_line(drivers, bus, closing, tmp_path):
    closing(RtuGauge(DRAUGHTS, bus))
    (tmp_path / "alias").symlink_to(bus.path)
    aft, fore = (
        source(f'device = "{path}"', [each], each[0])
        for path, each in zip((bus.path, tmp_path / "alias"), AFT_AND_FORE, strict=True)
    )
    found = {}
    threads = [
        threading.Thread(
            target=lambda d=driver: found.update(
                {d: set(values_of(polled(d, lambda got: len(got) >= 10)))}
            )
        )
        for driver in drivers(aft, fore)
    ]
    for act in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            act(thread)
    assert sorted(map(sorted, found.values())) == [
        [("draught_aft_m", 3.5)],
        [("draught_fore_m", 2.5)],
    ]
    with pytest.raises(InputError, match="baud must be the same"):
        setup_of(tmp_path, aft, fore.replace("poll_s", "baud = 19200\npoll_s"))


def test_a_manuals_address_gets_a_hint(drivers, bus, closing, tmp_path, cli):
    closing(RtuGauge(DRAUGHTS, bus))
    (driver,) = drivers(source(f'device = "{bus.path}"', [("draught_aft_m", 40011, "")]))
    polled(driver, lambda _: driver.fault)
    for said in (driver.fault, cli("check", tmp_path / "t.toml")[1]):
        assert 'write address = 10 and table = "holding"' in said
    with pytest.raises(InputError, match='write address = 4 and table = "input"'):
        setup_of(tmp_path, source('device = "x"', [("draught_aft_m", 300005, "")]))
