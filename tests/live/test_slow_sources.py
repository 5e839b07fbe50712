"""Each source, topic and register may have its own `stale_s`, and a message may say that its value
is old.
"""

import json

import pytest

from tests.support.voyage import Voyage
from tests.support.wire import STEADY, tank_levels, until
from trimkeeper import InputError
from trimkeeper.files.config import read_setup
from trimkeeper.live.sensing.instruments import SourceRules

MODBUS = """ship = "feeder-100teu"
[[source]]
kind = "modbus"
host = "127.0.0.1"
poll_s = 70
{source}
[[source.register]]
address = 0
quantity = "tank_percent"
tank = "FPT"
{register}
"""


def test_slow_tank_gauges_do_not_keep_a_dead_log_in_use(feeder):
    levels = tank_levels(feeder, {"FPT": 60, "APT": 0})

    def slowly(now):
        return levels if now % 70 == 1 else b""

    sources = {"bridge": SourceRules(), "tanks": SourceRules(stale_s=100, longest_stale_s=100)}
    voyage = Voyage(feeder, sources=sources, gm_m=3.9)
    assert voyage.sail(400, STEADY, tanks=slowly).plan
    assert not voyage.alerts_raised
    advice = voyage.sail(11, tanks=slowly)
    assert (advice.reason, advice.plan) == ("no_speed", None)


@pytest.mark.parametrize("where", ["source", "register"])
def test_a_slow_poll_needs_stale_s_on_its_source_or_its_register(tmp_path, where):
    path = tmp_path / "t.toml"
    path.write_text(MODBUS.format(source="", register=""))
    with pytest.raises(InputError, match="stale_s"):
        read_setup(path)
    path.write_text(MODBUS.format(**{"source": "", "register": "", where: "stale_s = 100"}))
    assert SourceRules.of(read_setup(path).config.source[0]).longest_stale_s == 100


def test_a_message_is_used_only_if_it_is_valid_and_its_time_has_changed(
    tmp_path, broker, listener, closing
):
    topic = 'topic = "log"\nquantity = "speed_through_water_kn"\nfield = "kn"\nstale_s = 30\n'
    topic += 'time_field = "time"\nvalid_field = "ok"\n'
    source = f'[[source]]\nkind = "mqtt"\nport = {broker.port}\n[[source.topic]]\n{topic}'
    (tmp_path / "t.toml").write_text(f'ship = "feeder-100teu"\n{source}')
    setup = read_setup(tmp_path / "t.toml")
    driver = closing(setup.config.source[0].driver(setup.rig()))
    driver.open()
    readings = []

    def send(knots, time, ok=True):
        listener.client.publish("log", json.dumps({"kn": knots, "time": time, "ok": ok}))
        readings.extend(driver.read())

    times = iter(range(100, 10_000))
    until(lambda: send(10, next(times)) or readings)
    for message in ((11, 1), (12, 1), (13, 2, False), (14, 3)):
        send(*message)
    until(lambda: readings.extend(driver.read()) or readings[-1].value == 14)
    assert [reading.value for reading in readings if reading.value != 10] == [11, 14]
    assert readings[0].origin.stale_s == 30
