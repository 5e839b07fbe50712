"""From readings to the advice, the samples and the time of day."""

import math

import pytest

import trimkeeper
from tests.support.ships import append, edit
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, draughts, nmea, speed
from trimkeeper.outputs.totals import Ledger
from trimkeeper.records import Tally

GROUND = nmea("GPVTG,94.4,T,,M,11.0,N,,K,A")
DECLARED = {"draught_aft_m": 3.07, "draught_fore_m": 3.07}


def fitted(folder, text):
    append(folder / "ship.toml", text)
    return trimkeeper.load_ship(folder)


def test_the_advice_settles_is_given_goes_stale_and_recovers(feeder):
    voyage = Voyage(feeder)
    assert voyage.sail(2).reason == "no_speed"
    assert voyage.sail(5, speed(12)).reason == "no_draught"
    assert voyage.sail(5, STEADY).reason == "settling"
    assert voyage.sail(30, STEADY).current.brake_power_kw == 1350.84
    assert voyage.sail(10, speed(12)).status == "advising"
    stale = voyage.sail(1, speed(12))
    assert (stale.reason, stale.current, stale.saving, stale.plan) == (
        "no_draught",
        None,
        None,
        None,
    )
    assert voyage.alerts["no_draught"].severity == "alarm"
    assert voyage.sail(40, STEADY).status == "advising"
    assert not voyage.alerts


def test_ground_speed_is_a_flagged_fallback(feeder):
    voyage = Voyage(feeder)
    advice = voyage.sail(40, STEADY + GROUND)
    assert (advice.speed_kn, "speed_over_ground" in advice.flags) == (12, False)
    advice = voyage.sail(11, draughts(3.07, 3.07) + GROUND)
    assert (advice.speed_kn, "speed_over_ground" in advice.flags) == (11, True)


def test_the_preferred_log_is_used_and_a_disagreement_is_told(feeder):
    voyage = Voyage(feeder, ("bridge", "spare"))
    assert voyage.sail(40, STEADY, spare=speed(10)).speed_kn == 12
    assert "sources_disagree:speed_through_water_kn" in voyage.alerts
    assert voyage.sail(16, draughts(3.07, 3.07), spare=speed(10)).speed_kn == 10
    assert not voyage.alerts


def test_waves_and_spikes_do_not_reach_the_advice(feeder):
    def sea(now):
        wave = 0.4 * math.sin(2 * math.pi * now / 8.7)
        return speed(40 if now % 53 == 2 else 12) + draughts(
            3.07 + wave + 9 * (now % 61 in (1, 2)), 3.07 - wave
        )

    voyage = Voyage(feeder)
    voyage.sail(900, sea)
    assert all(frame.advice.speed_kn == 12 for frame in voyage.frames[40:])
    assert max(abs(frame.advice.current.trim_m) for frame in voyage.frames[200:]) < 0.03


def test_a_lasting_change_is_followed_after_settling(feeder):
    voyage = Voyage(feeder)
    voyage.sail(200, STEADY)
    assert voyage.sail(8, speed(9) + draughts(3.07, 3.07)).reason == "settling"
    assert voyage.sail(30, speed(9) + draughts(3.07, 3.07)).speed_kn == 9


@pytest.mark.parametrize(
    ("body", "reason", "body_after"),
    [
        ("TIROT,-40,A", "manoeuvring", "TIROT,0,A"),
        ("AGRSA,20,A,,V", "manoeuvring", "AGRSA,0,A,,V"),
        (
            "SDDPT,18.5,0.0",
            "shallow_water",
            "SDDPT,80,0.0",
        ),  # 21.57 m of water; 3 sqrt(17.2 x 3.07) is 21.80
        ("SDDPT,18.9,0.0", None, "SDDPT,80,0.0"),
    ],
)
def test_the_advice_is_suspended_in_a_turn_and_in_shallow_water(feeder, body, reason, body_after):
    voyage = Voyage(feeder)
    assert voyage.sail(60, STEADY + nmea(body)).reason == reason
    assert voyage.sail(60, STEADY + nmea(body_after)).reason is None


def test_the_advice_is_suspended_outside_the_table_and_when_stopped(feeder):
    assert Voyage(feeder).sail(40, speed(15) + draughts(3, 3)).reason == "out_of_table"
    assert Voyage(feeder).sail(40, speed(12) + draughts(5, 5)).reason == "out_of_table"
    assert Voyage(feeder).sail(40, speed(0) + draughts(3, 3)).reason == "stopped"


def test_gauges_are_corrected_for_place_height_speed_and_density(folder):
    ship = fitted(
        folder,
        "[gauge.aft]\nx_m = 7\nheight_m = 0.5\ncalibrated_density_t_m3 = 1.025\n"
        "[gauge.fore]\nx_m = 63\nunder_way_offset_m = 0.2\nunder_way_speed_kn = 12",
    )
    # At rest 3.6 m aft and 2.6 m forward, so 3.5 m and 2.7 m at the gauges; in fresh water, at 9
    # kn.
    readings = draughts((3.5 - 0.5) / 1.025, 2.7 + 0.2 * (9 / 12) ** 2)
    current = Voyage(ship, water_density_t_m3=1.0).sail(40, speed(9) + readings).current
    assert (current.draught_aft_m, current.draught_fore_m) == pytest.approx((3.6, 2.6), abs=0.002)


def test_midship_gauges_show_sag(folder):
    ship = fitted(folder, '[[sensor]]\nquantity = "draught_mid_m"\nsentence = "KMDFT"\nfield = 1')
    # The quarter mean of 3.01, 3.09 and 3.01 m is 3.07 m: the table's 2,640 t.
    assert (
        Voyage(ship).sail(40, speed(12) + draughts(3.01, 3.01) + nmea("KMDFT,3.09,")).displacement_t
        == 2640
    )


def test_an_inclinometer_beside_entered_draughts_is_used_only_with_its_offset(feeder, folder):
    pitch = nmea("IIXDR,A,0.8,D,PTCH")
    advice = Voyage(feeder, **DECLARED).sail(40, speed(12) + pitch)
    assert (advice.current.trim_m, advice.flags[0]) == (0, "draught_declared")
    voyage = Voyage(fitted(folder, "[inclinometer]\npitch_offset_deg = 0.3"), **DECLARED)
    advice = voyage.sail(40, speed(12) + pitch)
    assert advice.measured.trim_m == pytest.approx(70 * math.tan(math.radians(0.5)), abs=0.001)
    assert voyage.sail(11, speed(12)).reason == "no_draught"


def test_dead_gauges_do_not_fall_back_to_older_entered_draughts(feeder):
    voyage = Voyage(feeder, draught_aft_m=3.05, draught_fore_m=3.05)
    assert voyage.sail(40, STEADY).measured.displacement_t == 2640
    assert voyage.sail(20, speed(12)).reason == "no_draught"
    voyage.enter(draught_aft_m=3.21, draught_fore_m=3.21)
    assert voyage.sail(1, speed(12)).displacement_t == 2796


@pytest.mark.parametrize(("fuel", "factor"), [("methanol", 1.375), ("HVO", None)])
def test_the_totals_have_the_co2_of_the_ships_fuel_or_none(feeder, folder, fuel, factor):
    edit(folder / "ship.toml", "marine gas oil", fuel)
    voyage = Voyage(trimkeeper.load_ship(folder))
    voyage.sail(600, speed(12) + draughts(3.51, 2.51))
    tally = sum((frame.tally for frame in voyage.frames if frame.tally), Tally())
    # The totals stay unknown after a factor is entered, because they lack the earlier fuel.
    totals = Ledger(tally, tally).savings(feeder, START_UTC).lifetime
    assert totals.fuel_t > 0
    assert totals.co2_t == (
        None if factor is None else pytest.approx(factor * totals.fuel_t, rel=1e-3)
    )
    assert (totals.co2_saved_t is None) == (factor is None)


def test_the_samples_and_their_sums_match_the_advice(feeder):
    voyage = Voyage(feeder)
    voyage.sail(
        3631,
        speed(12) + draughts(3.51, 2.51) + nmea("ERRPM,S,1,81.7,,A") + nmea("WIMWV,350,R,12,N,A"),
    )
    tallies = [frame.tally for frame in voyage.frames if frame.tally]
    total, last, advice = sum(tallies[1:], tallies[0]), voyage.samples[-1], voyage.advice
    assert len(voyage.samples) == 364
    assert (total.advised_s, total.suspended_s) == (3601, 29)
    assert total.fuel_t == pytest.approx(advice.current.fuel_kg_h / 1000, rel=1e-3)
    assert total.saved_t == pytest.approx((266.874 - advice.current.fuel_kg_h) / 1000, rel=1e-3)
    assert total.missed_t == pytest.approx(advice.saving.fuel_kg_h / 1000, rel=1e-3)
    assert total.distance_nm == pytest.approx(12.1)
    assert (last.trim_m, last.shaft_rpm, last.wind_speed_kn, last.shaft_power_kw) == (
        1,
        81.7,
        12,
        None,
    )


def test_a_new_voyage_begins_after_an_hour_in_port(feeder):
    voyage = Voyage(feeder)
    voyage.sail(1800, speed(0))
    voyage.sail(100, STEADY)
    assert not any(frame.new_voyage for frame in voyage.frames)
    voyage.sail(3700, speed(0))
    voyage.sail(100, STEADY)
    assert sum(frame.new_voyage for frame in voyage.frames) == 1


@pytest.mark.parametrize(
    ("system_lag_s", "gnss_lag_s", "doubtful"),
    [(0, 0, False), (400 * 86400, 0, False), (0, 1024 * 7 * 86400, False), (0, 7200, True)],
)
def test_a_lagging_clock_does_not_set_the_time(feeder, system_lag_s, gnss_lag_s, doubtful):
    from datetime import UTC, datetime

    def gnss(now):
        time = datetime.fromtimestamp(START_UTC + now - gnss_lag_s - 86400 * (now == 20), UTC)
        return STEADY + nmea(f"GPZDA,{time:%H%M%S,%d,%m,%Y},,")

    voyage = Voyage(feeder)
    voyage.start_utc -= system_lag_s
    voyage.sail(41, gnss)
    assert [frame.time.timestamp() for frame in voyage.frames[2:]] == [
        START_UTC + now for now in range(3, 42)
    ]
    assert (voyage.samples[-1].time_doubtful, "time_doubtful" in voyage.alerts) == (
        doubtful,
        doubtful,
    )
    assert sum(sample.interval_s for sample in voyage.samples) == 40


def test_a_boot_before_the_last_logged_day_makes_the_time_uncertain(feeder):
    before = Voyage(feeder)
    before.sail(1)
    voyage = Voyage(feeder, stored=before.stored | {"day": str(START_UTC // 86400 + 3)})
    assert "time_doubtful" in voyage.sail(40, STEADY).flags
