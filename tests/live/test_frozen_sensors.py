"""A sender that repeats one value is noticed, and is not used."""

import math

import pytest

from tests.support.voyage import Voyage
from tests.support.wire import STEADY, draughts, nmea, speed


def wave_m(now):
    return 0.02 * math.sin(now * 0.8)


def seaway(now):
    return speed(11 + 5 * wave_m(now)) + draughts(3.07 + wave_m(now), 3.07 - wave_m(now))


def ground_speed(knots):
    return nmea(f"GPVTG,0,T,,M,{knots:.2f},N,,K,A")


@pytest.mark.parametrize(
    ("frozen", "name", "reason"),
    [
        (
            lambda now: speed(11 + 5 * wave_m(now)) + draughts(3.07, 3.07),
            "fore draught gauge",
            "no_draught",
        ),
        (
            lambda now: speed(11 + 5 * wave_m(now)) + draughts(3.07, 3.07 - wave_m(now)),
            "aft draught",
            "no_draught",
        ),
        (
            lambda now: speed(11) + draughts(3.07 + wave_m(now), 3.07 - wave_m(now)),
            "speed log",
            "no_speed",
        ),
    ],
)
def test_a_lively_sensor_that_stands_still_is_not_used_until_it_changes_also_after_a_restart(
    feeder, frozen, name, reason
):
    voyage = Voyage(feeder)
    voyage.sail(300, seaway)
    assert voyage.sail(200, frozen).reason == reason
    assert name in voyage.alerts["sensor_frozen"].message
    voyage = Voyage(feeder, stored=voyage.stored)
    assert voyage.sail(60, frozen).reason == reason
    assert voyage.sail(60, seaway).status == "advising"
    assert not voyage.alerts


def test_a_log_that_stands_still_while_the_ship_slows_down_gives_way_to_gnss(feeder):
    voyage = Voyage(feeder)
    advice = voyage.sail(700, lambda now: STEADY + ground_speed(12 - now / 200))
    assert "speed log" in voyage.alerts["sensor_frozen"].message
    assert "speed_over_ground" in advice.flags
    assert advice.speed_kn < 9.5


def test_a_last_digit_that_stops_flipping_is_no_fault(feeder):
    voyage = Voyage(feeder)
    voyage.sail(
        300, lambda now: speed(11 + 0.1 * (now % 2)) + draughts(3.07 + 0.01 * (now % 2), 3.07)
    )
    assert voyage.sail(900, speed(11) + draughts(3.07, 3.07)).status == "advising"
    assert not voyage.alerts_raised


def test_gauges_may_stand_still_in_port(feeder):
    voyage = Voyage(feeder)
    voyage.sail(300, lambda now: speed(0) + draughts(3.07 + wave_m(now), 3.07 - wave_m(now)))
    voyage.sail(4000, speed(0) + draughts(3.07, 3.07), step_s=5)
    assert not voyage.alerts_raised


def test_draughts_that_never_change_get_a_warning_after_an_hour_under_way(feeder):
    voyage = Voyage(feeder)
    voyage.sail(3500, STEADY, step_s=5)
    assert not voyage.alerts
    voyage.sail(200, STEADY, step_s=5)
    assert "draught gauge" in voyage.alerts["sensor_frozen"].message
