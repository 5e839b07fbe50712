"""Several senders on one feed, and values that a working ship's feeds send and that are not so."""

import pytest

import trimkeeper
from tests.support.reasons import text_for
from tests.support.ships import append
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, draughts, nmea, speed, values_of
from trimkeeper.files.config import read_setup
from trimkeeper.files.sources.source import decoder_for
from trimkeeper.live.clock import TimeOfDay
from trimkeeper.live.sensing.instruments import SourceRules

LEVEL = draughts(3.07, 3.07)


def ground(knots):
    return nmea(f"GPVTG,90,T,,M,{knots},N,,K,A")


def xdr(talker="ER", **values):
    return nmea(f"{talker}XDR," + ",".join(f"G,{value},,{name}" for name, value in values.items()))


def fitted(folder, *sensors):
    for sensor in sensors:
        append(folder / "ship.toml", "[[sensor]]\n" + sensor.replace("; ", "\n"))
    return trimkeeper.load_ship(folder)


def power(name, more=""):
    return f'quantity = "shaft_power_kw"; transducer = "{name}"; {more}'


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (speed(12), nmea("IIVHW,,T,,M,10.6,N,,K")),
        (speed(12), nmea("VWVBW,10.6,0,A,,,V")),
        (b"\\s:VD0001*00\\" + speed(12), b"UdPbC\0\\g:1-1-7*00\\\\s:VD0002,n:4*00\\" + speed(10.6)),
    ],
)
@pytest.mark.parametrize("heard_first", [0, 1])
def test_redundant_logs_are_ranked_compared_and_replace_each_other(
    feeder, first, second, heard_first
):
    voyage = Voyage(feeder)
    assert (
        voyage.sail(60, (second + first if heard_first else first + second) + LEVEL).speed_kn == 12
    )
    assert "is used" in voyage.alerts["sources_disagree:speed_through_water_kn"].message
    assert voyage.sail(15, second + LEVEL).speed_kn == 10.6
    assert voyage.sail(45, first + second + LEVEL).speed_kn == 12
    assert {frame.advice.speed_kn for frame in voyage.frames[1:]} == {12, 10.6}


def test_the_source_says_which_sender_it_prefers(feeder):
    voyage = Voyage(feeder, sources={"bridge": SourceRules(prefer=("ii",))})
    assert voyage.sail(60, STEADY + nmea("IIVHW,,T,,M,10.6,N,,K")).speed_kn == 10.6
    (source,) = voyage.loop.instruments.sources(voyage.now)
    logs = [
        (each.sender, each.value)
        for each in source.readings
        if each.quantity == "speed_through_water_kn"
    ]
    assert logs == [("IIVHW", 10.6), ("VDVBW", 12)]


def test_two_gauges_for_one_draught_are_redundant_and_preferred_as_listed(folder):
    voyage = Voyage(fitted(folder, 'quantity = "draught_fore_m"; transducer = "BOW2"'))
    assert voyage.sail(60, nmea("IIXDR,D,2.5,M,BOW2") + STEADY).current.trim_m == 0
    assert "sources_disagree:draught_fore_m" in voyage.alerts


def test_shafts_are_added_up_and_an_incomplete_total_is_not_used(folder):
    voyage = Voyage(fitted(folder, power("PORT"), power("STBD")))
    voyage.sail(60, STEADY + xdr(PORT=400))
    assert {sample.shaft_power_kw for sample in voyage.samples} == {None}
    assert "lacks STBD" in voyage.alerts["sum_incomplete:shaft_power_kw"].message
    voyage.sail(60, STEADY + xdr(PORT=400, STBD=300))
    assert (voyage.samples[-1].shaft_power_kw, voyage.alerts) == (700, {})
    (source,) = voyage.loop.instruments.sources(voyage.now)
    shown = {each.quantity: each.value for each in source.readings if "power" in each.quantity}
    assert shown == {"shaft_power_kw": 700, "shaft_power_kw:PORT": 400, "shaft_power_kw:STBD": 300}
    voyage.sail(200, STEADY + xdr(PORT=400, STBD=0))
    assert voyage.samples[-1].shaft_power_kw == pytest.approx(400, abs=3)
    voyage.sail(20, STEADY + xdr(PORT=400))
    assert voyage.samples[-1].shaft_power_kw is None


def test_sensors_of_one_shaft_are_redundant_and_talkers_can_be_shafts(folder):
    ship = fitted(
        folder,
        power("PWR", 'sender = "E1"; shaft = 1'),
        power("SPARE", "shaft = 1"),
        power("PWR", 'sender = "e2"; shaft = 2'),
    )
    voyage = Voyage(ship)
    voyage.sail(60, STEADY + xdr("E1", PWR=400, SPARE=410) + xdr("E2", PWR=300))
    assert voyage.samples[-1].shaft_power_kw == 700
    voyage.sail(30, STEADY + xdr("E1", SPARE=410) + xdr("E2", PWR=300))
    assert voyage.samples[-1].shaft_power_kw == 710


@pytest.mark.parametrize(
    ("shafts", "both", "one"), [(("", ""), 400, 300), (('shaft = "P"', 'shaft = "S"'), 700, None)]
)
def test_two_sources_are_redundant_unless_they_state_their_shafts(
    feeder, tmp_path, shafts, both, one
):
    sources = [
        f'[[source]]\nname = "{name}"\ndevice = "x"\n[[source.sensor]]\n'
        + f"{power('PWR', shaft)}\n".replace("; ", "\n")
        for name, shaft in zip(("bridge", "other"), shafts, strict=True)
    ]
    (tmp_path / "t.toml").write_text('ship = "feeder-100teu"\n' + "".join(sources))
    setup, voyage = read_setup(tmp_path / "t.toml"), Voyage(feeder, ("bridge", "other"))
    voyage.decoders = {
        source.label: decoder_for(setup.rig(), source) for source in setup.config.source
    }
    voyage.sail(60, STEADY + xdr(PWR=400), other=xdr(PWR=300))
    assert voyage.samples[-1].shaft_power_kw == both
    voyage.sail(30, STEADY, other=xdr(PWR=300))
    assert voyage.samples[-1].shaft_power_kw == one


def test_the_flow_of_a_return_meter_is_subtracted(folder):
    meters = (
        f'quantity = "fuel_flow_kg_h"; transducer = "{name}"; scale = {n}'
        for name, n in (("IN", 1), ("OUT", -1))
    )
    voyage = Voyage(fitted(folder, *meters))
    voyage.sail(60, STEADY + xdr(IN=1500, OUT=1230))
    assert voyage.samples[-1].fuel_flow_kg_h == 270


def test_the_rpm_of_two_shafts_are_not_mixed(feeder):
    voyage = Voyage(feeder)
    voyage.sail(60, lambda now: STEADY + nmea(f"ERRPM,S,{1 + now % 2},{120 * (now % 2)},,A"))
    assert voyage.samples[-1].shaft_rpm == 120


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_of_one_name_only_the_type_that_fits_is_read_even_after_it_stops(folder, order):
    groups = [nmea(f"ERXDR,{group},ENGINE#0") for group in ("C,85,C", "T,900,R", "G,5200,")]
    voyage = Voyage(fitted(folder, 'quantity = "engine_rpm"; transducer = "ENGINE#0"'))
    voyage.sail(60, STEADY + b"".join(groups[n] for n in order))
    voyage.sail(60, STEADY + groups[0] + groups[2])
    assert {sample.engine_rpm for sample in voyage.samples[2:]} == {900, None}


def test_a_name_that_could_be_either_is_not_guessed_until_its_type_is_stated(folder):
    feed = STEADY + nmea("ERXDR,P,700,,MAIN,U,24,V,MAIN")
    voyage = Voyage(fitted(folder, power("MAIN")))
    voyage.sail(60, feed)
    assert voyage.samples[-1].shaft_power_kw is None
    assert "give its sensor the type" in voyage.decoders["bridge"].fault
    append(folder / "ship.toml", 'type = "P"')
    voyage = Voyage(trimkeeper.load_ship(folder))
    voyage.sail(60, feed)
    assert voyage.samples[-1].shaft_power_kw == 700


@pytest.mark.parametrize("marker", [32767, -999, 9999, -570, 5000])
def test_an_error_code_or_an_open_loop_is_not_read_as_power(folder, marker):
    """The feeder's engine has 2,280 kW."""
    voyage = Voyage(fitted(folder, power("PWR")))
    voyage.sail(200, lambda now: STEADY + xdr(PWR=marker if now == 100 or now > 150 else 700))
    assert {sample.shaft_power_kw for sample in voyage.samples} == {700, None}


def test_a_sensor_may_state_its_own_bounds(folder):
    voyage = Voyage(fitted(folder, power("PWR", "min = -1500; max = 800")))
    voyage.sail(60, lambda now: STEADY + xdr(PWR=900 if now % 2 else -570))
    assert voyage.samples[-1].shaft_power_kw == -570


def test_a_dead_log_gives_way_to_the_ground_speed_with_an_alert(feeder):
    voyage = Voyage(feeder)
    voyage.sail(100, STEADY + ground(11))
    advice = voyage.sail(100, speed(0) + LEVEL + ground(11))
    assert (advice.speed_kn, "speed_over_ground" in advice.flags) == (11, True)
    assert list(voyage.alerts) == ["sensor_fault:speed_through_water_kn"]
    assert min(frame.advice.speed_kn for frame in voyage.frames) == 11
    assert voyage.sail(60, STEADY + ground(11)).speed_kn == 12
    assert not voyage.alerts


@pytest.mark.parametrize(
    ("water", "over_ground", "stopped"), [(0, 2, False), (3, 0, True), (12, 0, False)]
)
def test_a_current_or_a_tideway_is_no_fault_but_a_dead_receiver_is(
    feeder, water, over_ground, stopped
):
    voyage = Voyage(feeder)
    voyage.sail(100, speed(water) + LEVEL + ground(over_ground))
    assert voyage.measurements.is_stopped == stopped
    assert list(voyage.alerts) == (["sensor_fault:speed_over_ground_kn"] if water == 12 else [])


def test_speeds_that_fall_to_zero_together_are_believed(feeder):
    voyage = Voyage(feeder)
    voyage.sail(101, STEADY + ground(11))
    assert voyage.sail(100, speed(0) + LEVEL + ground(0)).reason == "stopped"
    assert not voyage.alerts_raised


@pytest.mark.parametrize("reading", [0, -2, 25])
def test_a_draught_gauge_that_dies_is_a_fault_and_logs_no_trim(feeder, reading):
    voyage = Voyage(feeder)
    voyage.sail(100, STEADY)
    advice = voyage.sail(100, speed(12) + draughts(3.07, reading))
    assert (advice.reason, "fore" in text_for(advice, "draught_reading_refused")) == (
        "gauge_fault",
        True,
    )
    assert {sample.trim_m for sample in voyage.samples} == {0, None}
    voyage.enter(draught_aft_m=3.2, draught_fore_m=3.0)
    assert voyage.sail(10, speed(12) + draughts(3.07, reading)).current.trim_m == 0.2
    assert list(voyage.alerts) == ["sensor_fault:draught_fore_m"]


def test_no_power_under_way_is_not_logged_and_in_the_end_is_a_fault(folder):
    voyage = Voyage(fitted(folder, power("PWR")))
    voyage.sail(100, STEADY + xdr(PWR=700))
    voyage.sail(300, STEADY + xdr(PWR=0))
    assert not voyage.alerts
    voyage.sail(400, STEADY + xdr(PWR=0))
    assert {sample.shaft_power_kw for sample in voyage.samples} == {700, None}
    assert list(voyage.alerts) == ["sensor_fault:shaft_power_kw"]
    voyage.sail(200, speed(0) + LEVEL + xdr(PWR=0))
    assert (voyage.samples[-1].shaft_power_kw, voyage.alerts) == (0, {})


def test_a_slow_gauge_names_the_setting_to_raise(feeder):
    voyage = Voyage(feeder)
    voyage.sail(200, lambda now: speed(12) + LEVEL * (now % 15 == 0))
    assert all("stale_s" in frame.advice.detail for frame in voyage.frames[60:])


@pytest.mark.parametrize(
    ("log", "gauges"),
    [(speed(12), LEVEL), (speed(12) + LEVEL, nmea("VWVHW,,T,,M,12,N,,K") + LEVEL)],
)
def test_adapters_that_swap_in_a_moment_are_noticed(feeder, log, gauges):
    voyage = Voyage(feeder, ("bridge", "gauges"))
    voyage.sail(60, log, gauges=gauges)
    voyage.sail(2)
    voyage.sail(60, gauges, gauges=log)
    assert {"source_wrong_data:bridge", "source_wrong_data:gauges"} <= voyage.alerts.keys()


@pytest.mark.parametrize("years", [14, 54])
def test_gnss_that_leaps_ahead_for_a_while_is_flagged_and_not_followed(years):
    clock, seen = TimeOfDay(), []
    for now in range(200):
        clock.gnss(now, START_UTC + now + years * 365 * 86400 * (100 <= now < 140))
        seen.append(clock.utc_s(now, START_UTC + now))
    assert [utc_s - START_UTC for utc_s, _ in seen] == list(range(200))
    assert [now for now, (_, doubtful) in enumerate(seen) if doubtful] == list(range(102, 140))


def test_gnss_that_stays_ahead_is_believed_in_the_end():
    clock = TimeOfDay()
    for now in range(800):
        clock.gnss(now, START_UTC + now + 86400 * (now >= 100))
    assert clock.utc_s(800, START_UTC + 800) == (START_UTC + 800 + 86400, False)


def test_a_field_is_mapped_by_pynmea2s_name_and_heeds_its_status(folder):
    wind = 'quantity = "true_wind_speed_kn"; sentence = "MWD"; field = "wind_speed_knots"'
    pitch = 'quantity = "engine_rpm"; sentence = "ERRPM"; field = "pitch"'
    decoder = Voyage(fitted(folder, wind, pitch)).decoders["bridge"]
    readings = decoder.feed(nmea("WIMWD,10,T,12,M,21.5,N,11.1,M"))
    by_sender = {reading.origin.sender: reading.value for reading in readings}
    assert by_sender == {"WIMWD": 21.5, "WIMWD 5": 21.5}
    assert [values_of(decoder.feed(nmea(f"ERRPM,X,1,,55,{status}"))) for status in "AV"] == [
        [("engine_rpm", 55)],
        [],
    ]
    with pytest.raises(trimkeeper.InputError, match='did you mean "wind_speed_knots"'):
        fitted(folder, wind.replace("knots", "knot"))
