import math

import pytest

import trimkeeper
from tests.support.ships import append
from tests.support.voyage import Voyage
from tests.support.wire import STEADY, draughts, nmea, speed


def sea(aft=lambda now: 0.0, fore=lambda now: 0.0, more=b""):
    def feed(now):
        wave = 0.1 * math.sin(now * 0.8)
        return speed(11) + draughts(3.07 + wave + aft(now), 3.07 - wave + fore(now)) + more

    return feed


def assert_fault(voyage, words):
    assert (voyage.advice.reason, voyage.advice.current) == ("gauge_fault", None)
    assert words in voyage.alerts["gauge_fault"].message


def test_a_stuck_draught_gauge_and_its_recovery(feeder):
    voyage = Voyage(feeder)
    voyage.sail(300, sea())
    voyage.sail(190, sea(aft=lambda now: -0.1 * math.sin(now * 0.8)))
    assert_fault(voyage, "aft draught gauge is stuck")
    assert voyage.sail(10, sea()).status == "advising"


def test_both_gauges_frozen_in_a_seaway(feeder):
    voyage = Voyage(feeder)
    voyage.sail(300, sea())
    voyage.sail(190, speed(11) + draughts(3.07, 3.07))
    assert_fault(voyage, "stuck")


def test_steady_gauges_in_a_calm_are_believed(feeder):
    assert Voyage(feeder).sail(3000, STEADY).status == "advising"


def test_a_drifting_gauge_is_caught_within_twenty_centimetres_until_a_new_condition(feeder):
    voyage, drifting = Voyage(feeder), sea(fore=lambda now: -now / 30_000)
    voyage.sail(6000, drifting)
    assert_fault(voyage, "fore draught gauge has drifted")
    assert max(frame.advice.current.trim_m for frame in voyage.frames if frame.advice.current) < 0.2
    voyage.enter(sounded="noon")
    assert voyage.sail(10, drifting).status == "advising"


def test_one_gauge_that_jumps_is_a_fault_and_two_that_agree_are_not(feeder):
    for fore, reason in ((0, "gauge_fault"), (-0.6, None)):
        voyage = Voyage(feeder)
        voyage.sail(300, sea())
        assert voyage.sail(200, sea(lambda now: 0.6, lambda now, fore=fore: fore)).reason == reason


def test_gauges_that_come_back_from_a_wrong_reading_are_believed_again(feeder):
    voyage, tanks = Voyage(feeder), nmea("IIXDR,V,0,P,FPT")
    voyage.sail(300, sea(more=tanks))
    voyage.sail(300, sea(lambda now: 0.7, lambda now: -0.7, tanks))
    start = voyage.now
    voyage.sail(
        900, sea(lambda now: max(0.7 - (now - start) / 500, 0), lambda now: min((now - start) / 500 - 0.7, 0), tanks)
    )
    assert voyage.advice.status == "advising"
    assert any(frame.advice.reason == "gauge_fault" for frame in voyage.frames)


def test_trim_that_moves_under_stuck_tank_gauges(feeder):
    voyage = Voyage(feeder)
    voyage.sail(1500, sea(lambda now: now / 6000, lambda now: -now / 6000, nmea("IIXDR,V,90,P,FPT,V,0,P,APT")))
    assert_fault(voyage, "tank gauges contradict")


def test_a_stuck_speed_log(feeder):
    voyage = Voyage(feeder)
    voyage.sail(900, lambda now: STEADY + nmea(f"GPVTG,0,T,,M,{12 - now / 200:.2f},N,,K,A"))
    assert_fault(voyage, "speed log is stuck")


@pytest.mark.parametrize(
    ("fitting", "body", "words"),
    [
        ('[[sensor]]\nquantity = "draught_mid_m"\ntransducer = "MID"', "IIXDR,D,3.4,M,MID", "midship"),
        ("[inclinometer]\npitch_offset_deg = 0", "IIXDR,A,0.6,D,PTCH", "inclinometer"),
    ],
)
def test_gauges_that_contradict_each_other(folder, fitting, body, words):
    append(folder / "ship.toml", fitting)
    voyage = Voyage(trimkeeper.load_ship(folder))
    voyage.sail(60, sea(more=nmea(body)))
    assert_fault(voyage, words)
