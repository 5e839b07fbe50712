"""The calculated and the measured estimate check each other.

One wrong sensor or entry gives no unsafe plan.
"""

import json
import math

import numpy as np
import pytest

import trimkeeper
from tests.support.reasons import codes
from tests.support.ships import RORO, append, edit
from tests.support.voyage import Voyage
from tests.support.wire import draughts, nmea, speed, tank_levels
from trimkeeper.outputs.json_text import to_json

PEAKS = {"FPT": 60, "APT": 0}
# 0.6 m by the stern. The plan moves 60 t aft, which adds 0.76 m. The limit is 1.6 m.
AFT_M, FORE_M = 3.34, 2.74
MARKS = {"draught_aft_m": AFT_M, "draught_fore_m": FORE_M, "gm_m": 3.9, "tanks": PEAKS}
# Until the squat is known, the trim at 12 kn may be out by 0.06 V²/g.
SQUAT_DOUBT_M = 0.06 * (12 * 1852 / 3600) ** 2 / 9.81


def pitch(trim_m):
    return nmea(f"IIXDR,A,{math.degrees(math.atan(trim_m / 70)):.4f},D,PTCH")


@pytest.fixture
def ship(folder):
    append(folder / "ship.toml", "[inclinometer]\npitch_offset_deg = 0")
    return trimkeeper.load_ship(folder)


def in_port(ship, sensors, **condition):
    voyage = Voyage(ship, officer_can_answer=True, **MARKS | condition)
    voyage.sail(240, speed(0) + sensors, step_s=2)
    return voyage


def change_speed(voyage, sensors, from_kn=0, to_kn=12):
    """`sensors` gives their sentences for a speed.

    The speed changes in ten minutes, and stays for five.
    """
    start_s = voyage.now

    def feed(now):
        knots = np.interp(now - start_s, [0, 600], [from_kn, to_kn])
        return speed(knots) + sensors(knots)

    return voyage.sail(900, feed, step_s=4)


def misreading(trim_error_m, sinkage_m=0.0):
    """Gauges that are true at rest, and out by this much at 12 kn."""

    def sensors(knots):
        share = (knots / 12) ** 2
        return draughts(
            AFT_M + share * (sinkage_m + trim_error_m / 2),
            FORE_M + share * (sinkage_m - trim_error_m / 2),
        )

    return sensors


def test_both_estimates_are_published_and_the_better_known_one_is_shown(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    advice = change_speed(voyage, misreading(-0.15))
    assert (advice.calculated.trim_m, advice.measured.trim_m) == pytest.approx(
        (0.6, 0.45), abs=0.003
    )
    assert (advice.calculated.draught_aft_m, advice.calculated.draught_fore_m) == pytest.approx(
        (3.34, 2.74), abs=0.003
    )
    assert advice.measured.trim_uncertainty_m == pytest.approx(SQUAT_DOUBT_M, abs=0.002)
    assert advice.current.trim_m == advice.calculated.trim_m
    assert not voyage.alerts_raised


def test_a_ship_with_one_source_has_one_estimate(ship):
    assert Voyage(ship, **MARKS).sail(60, speed(12)).measured is None
    assert Voyage(ship).sail(60, speed(12) + draughts(AFT_M, FORE_M)).calculated is None


@pytest.mark.parametrize(("error_m", "end_m"), [(0.3, 1.5 - 0.3), (-0.3, 0.6 + 0.76)])
def test_a_plan_keeps_the_limit_by_both_estimates(ship, error_m, end_m):
    """An error of 0.3 m at speed may be squat, or water that nobody entered.

    Plans keep a margin of 0.1 m.
    """
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    assert change_speed(voyage, misreading(error_m)).plan.result.trim_m == pytest.approx(
        end_m, abs=0.03
    )


@pytest.mark.parametrize(
    ("sensors", "cause"),
    [
        (draughts(FORE_M, AFT_M), "gauges_swapped"),
        (pitch(-0.6), "pitch_sign_wrong"),
        (draughts(1.1 * AFT_M, 1.1 * FORE_M), "gauge_scale_wrong"),
        (draughts(1.3 * AFT_M, 1.3 * FORE_M), "gauge_scale_wrong"),
        (draughts(AFT_M, FORE_M + 0.25), "draught_gauge_drifted"),
        (draughts(AFT_M, FORE_M) + pitch(-0.6), "pitch_sign_wrong"),
    ],
)
def test_a_wiring_mistake_is_named_in_port_and_gives_no_plan_at_sea_or_after_a_restart(
    ship, sensors, cause
):
    voyage = in_port(ship, sensors, passage_speed_kn=12)
    assert voyage.alerts["draught_mismatch"].severity == "alarm"
    assert {"draught_mismatch", cause} <= set(codes(voyage.advice))
    change_speed(voyage, lambda knots: sensors)
    assert voyage.plan_changes == []
    voyage = Voyage(ship, stored=voyage.stored, **MARKS, passage_speed_kn=12)
    advice = voyage.sail(60, speed(12) + sensors)
    assert (advice.plan, advice.saved, "draught_mismatch" in voyage.alerts) == (None, None, True)


def test_the_alarm_gives_both_values(ship):
    message = in_port(ship, draughts(FORE_M, AFT_M)).alerts["draught_mismatch"].message
    assert "(aft 2.74 m, fwd 3.34 m)" in message
    assert "(aft 3.34 m, fwd 2.74 m)" in message


def test_the_officer_takes_the_gauges_out_of_use_which_is_logged_kept_and_undone(ship):
    swapped = draughts(FORE_M, AFT_M)
    voyage = in_port(ship, swapped)
    voyage.enter_on_display(sensors={"gauges": "never"})
    advice = change_speed(voyage, lambda knots: swapped)
    assert (advice.measured, advice.plan.result.trim_m) == (None, pytest.approx(1.36, abs=0.03))
    assert set(voyage.alerts) == {"sensor_out_of_use"}
    assert [
        event.name for frame in voyage.frames for event in frame.events if event.kind == "sensor"
    ] == ["gauges"]

    voyage = Voyage(ship, stored=voyage.stored, officer_can_answer=True, **MARKS)
    assert voyage.sail(200, speed(12) + swapped).plan
    voyage.enter_on_display(sensors={"gauges": "always"})
    assert "draught_mismatch" in codes(voyage.sail(200, speed(12) + swapped))


def test_use_at_rest_does_not_end_a_mismatch_that_was_found_at_rest(ship):
    voyage = in_port(ship, draughts(FORE_M, AFT_M))
    voyage.enter_on_display(sensors={"gauges": "at_rest"})
    assert "draught_mismatch" in codes(change_speed(voyage, lambda knots: draughts(FORE_M, AFT_M)))


def test_gauges_that_misread_at_speed_are_then_used_only_at_rest(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    assert "sensor_wrong_at_speed" in codes(change_speed(voyage, misreading(-0.9)))
    voyage.enter_on_display(sensors={"gauges": "at_rest"})
    advice = voyage.sail(20, speed(12) + misreading(-0.9)(12))
    assert (advice.plan.result.trim_m, voyage.alerts) == (pytest.approx(1.36, abs=0.03), {})


@pytest.mark.parametrize(
    "marks", [{}, {"draught_aft_m": None, "draught_fore_m": None}], ids=["marks", "no marks"]
)
def test_at_rest_only_in_the_ship_folder_spares_the_mismatch(folder, marks):
    append(folder / "ship.toml", "[gauge.aft]\nat_rest_only = true")
    voyage = in_port(trimkeeper.load_ship(folder), draughts(AFT_M, FORE_M), **marks)
    advice = change_speed(voyage, misreading(-0.9))
    assert (advice.plan.result.trim_m, voyage.alerts_raised) == (
        pytest.approx(1.36, abs=0.03),
        set(),
    )


def test_a_gm_that_was_entered_beside_wrong_gauges_expires_with_them(ship):
    voyage = Voyage(ship, gm_m=3.9, tanks=PEAKS)
    voyage.sail(60, speed(0) + draughts(1.1 * AFT_M, 1.1 * FORE_M))
    voyage.enter_on_display(sensors={"gauges": "never"})
    assert {"no_draught_source", "gm_needed"} <= set(codes(voyage.sail(5, speed(0))))


def test_correcting_a_mistyped_draught_at_sea_ends_the_mismatch_and_repeating_it_does_not(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M), draught_aft_m=AFT_M - 0.25)
    at_sea = speed(12) + draughts(AFT_M, FORE_M)
    change_speed(voyage, misreading(0))
    voyage.enter_on_display(
        draught_aft_m=AFT_M - 0.25, draught_fore_m=FORE_M, gm_m=3.9, tanks=PEAKS
    )
    assert "draught_mismatch" in codes(voyage.sail(200, at_sea))
    voyage.enter_on_display(draught_aft_m=AFT_M, draught_fore_m=FORE_M, gm_m=3.9)
    assert voyage.sail(15, at_sea).plan
    assert not voyage.alerts


def test_cargo_work_does_not_hide_a_wiring_mistake(ship):
    voyage = in_port(ship, draughts(FORE_M, AFT_M))
    advice = voyage.sail(400, speed(0) + draughts(FORE_M + 0.2, AFT_M + 0.2))
    voyage.enter_on_display(gm_m=3.5, tanks=PEAKS)
    advice = change_speed(voyage, lambda knots: draughts(FORE_M + 0.2, AFT_M + 0.2))
    assert (advice.plan, {"draught_mismatch", "draughts_needed"} <= voyage.alerts.keys()) == (
        None,
        True,
    )


@pytest.mark.parametrize("bias_m", [0.0, 0.12])
def test_cargo_work_is_no_mismatch(ship, bias_m):
    voyage = in_port(ship, draughts(AFT_M + bias_m / 2, FORE_M - bias_m / 2))
    start_s = voyage.now

    def loading(now):
        half_m = (bias_m + (now - start_s) / 10_000) / 2
        return speed(0) + draughts(AFT_M + half_m, FORE_M - half_m)

    voyage.sail(2400, loading, step_s=4)
    assert voyage.alerts_raised == {"gm_needed", "levels_needed"}


def test_water_that_nobody_entered_is_seen_at_one_speed_and_ends_with_its_entry(ship):
    """20 t trim the ship by 0.25 m. Against the marks, that could be squat."""
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    change_speed(voyage, misreading(0))
    voyage.loop.crew.decline_plan(voyage.advice.plan.id, "", None, "display")
    voyage.sail(400, speed(12) + draughts(AFT_M, FORE_M))
    moved = speed(12) + draughts(AFT_M + 0.11, FORE_M - 0.14)
    assert "weight_not_entered" in codes(voyage.sail(400, moved))
    voyage.enter_on_display(tanks=PEAKS)
    assert "draught_mismatch" in codes(voyage.sail(15, moved))
    voyage.enter_on_display(tanks={"FPT": 40, "APT": 20}, tank_change="moved")
    assert voyage.sail(15, moved).plan.operations[0].tonnes == pytest.approx(40)


def test_marks_that_are_entered_before_the_soundings_are_compared_with_the_gauges(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    wrong = speed(0) + draughts(AFT_M + 0.1, FORE_M + 0.6)
    voyage.sail(300, wrong)
    voyage.enter_on_display(draught_aft_m=AFT_M + 0.1, draught_fore_m=FORE_M + 0.1)
    voyage.sail(30, wrong)
    voyage.enter_on_display(gm_m=3.5, tanks=PEAKS)
    assert "draught_mismatch" in codes(voyage.sail(200, wrong))


@pytest.mark.parametrize(
    "entry", [{"passage_h": 30}, {"draught_aft_m": AFT_M - 0.1, "draught_fore_m": FORE_M + 0.1}]
)
def test_an_entry_that_explains_nothing_does_not_end_a_mismatch_that_squat_hides(ship, entry):
    voyage = in_port(
        ship, draughts(AFT_M, FORE_M), draught_aft_m=None, draught_fore_m=None, tanks={}
    )
    change_speed(voyage, misreading(-0.22))
    moved = speed(12) + misreading(-0.22 + 0.28)(12)
    assert "draught_mismatch" in codes(voyage.sail(400, moved))
    voyage.enter_on_display(**entry)
    assert "draught_mismatch" in codes(voyage.sail(30, moved))


def test_marks_in_port_end_the_inclinometers_mismatch_beside_gauges_that_are_used_only_at_rest(
    ship,
):
    voyage = in_port(ship, draughts(AFT_M, FORE_M) + pitch(0.6), tanks={})
    voyage.enter_on_display(sensors={"gauges": "at_rest"})
    change_speed(voyage, lambda knots: draughts(AFT_M, FORE_M) + pitch(0.6))
    moved = draughts(AFT_M + 0.25, FORE_M - 0.25) + pitch(1.1)
    assert "draught_mismatch" in codes(change_speed(voyage, lambda knots: moved, 12, 12))
    change_speed(voyage, lambda knots: moved, 12, 0)
    voyage.enter_on_display(draught_aft_m=AFT_M + 0.25, draught_fore_m=FORE_M - 0.25, gm_m=3.9)
    voyage.sail(30, speed(0) + moved)
    assert not voyage.alerts


def test_cargo_that_was_worked_while_the_daemon_was_off_is_no_mismatch(ship):
    voyage = Voyage(ship, gm_m=3.9)
    voyage.sail(200, speed(12) + draughts(AFT_M, FORE_M) + tank_levels(ship, PEAKS))
    voyage = Voyage(ship, stored=voyage.stored, off_s=4 * 3600, gm_m=3.9)
    voyage.sail(300, speed(12) + draughts(3.0, 3.2) + tank_levels(ship, PEAKS))
    assert (set(voyage.alerts), "draught_mismatch" in voyage.alerts_raised) == (
        {"gm_needed"},
        False,
    )


def test_a_gauge_that_comes_back_ends_the_mismatch(ship):
    voyage = Voyage(ship)
    voyage.sail(300, speed(12) + draughts(AFT_M, FORE_M))
    assert "draught_gauge_drifted" in codes(
        voyage.sail(300, speed(12) + draughts(AFT_M + 0.6, FORE_M))
    )
    voyage.sail(200, speed(12) + draughts(AFT_M, FORE_M))
    assert not voyage.alerts


def test_a_stuck_tank_gauge_is_taken_out_of_use_and_the_contents_are_entered(ship):
    stuck = tank_levels(ship, PEAKS)
    voyage = Voyage(ship, officer_can_answer=True, gm_m=3.9)
    voyage.sail(300, speed(12) + draughts(AFT_M, FORE_M) + stuck)
    moved = speed(12) + draughts(AFT_M + 0.11, FORE_M - 0.14) + stuck
    assert "tank_gauges_contradict" in codes(voyage.sail(400, moved))
    voyage.enter_on_display(sensors={"tank_gauges": "never"})
    voyage.sail(15, moved)
    assert "FPT, APT" in voyage.alerts["levels_needed"].message
    voyage.enter_on_display(tanks={"FPT": 40, "APT": 20})
    assert voyage.sail(15, moved).plan.tanks[0].before_t == 40


def test_a_mismatch_pauses_a_started_plan_and_ordinary_pumping_does_not(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    change_speed(voyage, misreading(0))
    voyage.start()
    # Far faster than the pump is rated, but within the operation.
    voyage.sail(200, speed(12) + draughts(AFT_M + 0.13, FORE_M - 0.16))
    advice = voyage.sail(200, speed(12) + draughts(AFT_M + 0.26, FORE_M - 0.33))
    assert (advice.plan.state, advice.current.trim_m) == ("started", pytest.approx(1.19, abs=0.02))
    assert voyage.sail(400, speed(12) + draughts(AFT_M + 0.5, FORE_M - 0.1)).plan is None
    assert {"draught_mismatch", "stop_pumping"} <= voyage.alerts_raised


def test_water_that_is_pumped_while_the_speed_changes_counts_once(folder):
    # The propeller is not deep enough, because only a plan for a limit goes on during a departure.
    edit(folder / "ship.toml", "min_draught_aft_m = 2.2", "min_draught_aft_m = 3.55")
    voyage = in_port(trimkeeper.load_ship(folder), draughts(AFT_M, FORE_M))
    voyage.start()
    after = voyage.advice.plan.result
    start_s = voyage.now

    def feed(now):
        share = min((now - start_s) / 1500, 1)
        aft_m = AFT_M + share * (after.draught_aft_m - AFT_M)
        fore_m = FORE_M + share * (after.draught_fore_m - FORE_M)
        return speed(14 * math.sqrt(min(2 * share, 1))) + draughts(aft_m, fore_m)

    voyage.sail(1700, feed, step_s=4)
    voyage.mark_done()
    advice = voyage.sail(900, feed, step_s=4)
    assert "draught_mismatch" not in voyage.alerts_raised
    assert advice.calculated.trim_m == pytest.approx(after.trim_m, abs=0.02)


@pytest.mark.parametrize("wrong", ["marks", "gauges"])
def test_the_limit_alarm_follows_the_worse_estimate_and_no_plan_corrects_it(ship, wrong):
    beyond_m = (3.85, 2.15)
    marks = (
        dict(zip(("draught_aft_m", "draught_fore_m"), beyond_m, strict=True))
        if wrong == "marks"
        else {}
    )
    sensors = draughts(*beyond_m) if wrong == "gauges" else draughts(AFT_M, FORE_M)
    voyage = in_port(ship, sensors, **marks, tanks={"FPT": 0, "APT": 60})
    assert "limit_broken" in voyage.alerts
    change_speed(voyage, lambda knots: sensors)
    assert ("limit_broken" in voyage.alerts, voyage.plan_changes) == (True, [])


def test_squat_in_shallow_water_is_no_mismatch(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    change_speed(voyage, lambda knots: misreading(-0.45, 0.3)(knots) + nmea("SDDPT,4.0,0.0"))
    assert not voyage.alerts_raised


def test_squat_by_the_icorels_formula_is_no_mismatch():
    roro = trimkeeper.load_ship("roro-158m")
    voyage = Voyage(roro, officer_can_answer=True, draught_aft_m=8.1, draught_fore_m=7.7, gm_m=1.3)
    voyage.sail(240, speed(0) + draughts(8.1, 7.7), step_s=2)

    def sensors(knots, depth_m):
        froude = knots * 1852 / 3600 / math.sqrt(9.81 * depth_m)
        sinkage_m = max(
            2.4 * 19_500 / 158**2 * froude**2 / math.sqrt(1 - froude**2), 0.2 * (knots / 16) ** 2
        )
        return (
            speed(knots)
            + draughts(8.1 + sinkage_m, 7.7 + sinkage_m)
            + nmea(f"SDDPT,{depth_m - 8:.1f},0.0")
        )

    voyage.sail(900, lambda now: sensors(np.interp(now, [240, 840], [0, 16]), 200), step_s=4)
    voyage.sail(
        2400, lambda now: sensors(16, np.interp(now, [1140, 1740, 2940], [200, 50, 23])), step_s=4
    )
    assert not voyage.alerts_raised & {"draught_mismatch", "gm_needed"}


def test_draughts_from_the_weights_can_be_published():
    roro = trimkeeper.load_ship("roro-158m")
    voyage = Voyage(roro)
    voyage.loop.crew.enter_whole(trimkeeper.load_condition(RORO / "condition.toml", roro), "file")
    advice = voyage.sail(60, speed(16))
    assert (
        json.loads(to_json(advice))["calculated"]["trim_uncertainty_m"]
        == advice.calculated.trim_uncertainty_m
    )
    assert to_json({"any": np.float64(0.5), "other": np.int64(2)}) == b'{"any":0.5,"other":2}'


def test_a_midship_gauge_that_no_hull_could_give_suspends_the_advice(folder):
    append(folder / "ship.toml", '[[sensor]]\nquantity = "draught_mid_m"\ntransducer = "MID"')
    advice = Voyage(trimkeeper.load_ship(folder)).sail(
        60, speed(12) + draughts(3.07, 3.07) + nmea("IIXDR,D,3.4,M,MID")
    )
    assert codes(advice) == ["gauge_fault", "midship_gauge_contradicts"]


def passage(voyage, sensors):
    advice = change_speed(voyage, sensors)
    change_speed(voyage, sensors, 12, 0)
    return advice


def test_the_squat_is_used_only_when_two_passages_agree_and_is_kept(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    for trim_m in (0.1, -0.2):
        advice = passage(voyage, misreading(trim_m, 0.1))
        assert advice.measured.trim_m == pytest.approx(0.6 + trim_m, abs=0.003)
        assert "running_trim_unknown" in advice.flags
    change_speed(voyage, misreading(-0.2, 0.1))
    assert not voyage.alerts_raised

    voyage = Voyage(ship, stored=voyage.stored, **MARKS)
    advice = voyage.sail(60, speed(9) + misreading(-0.2, 0.1)(9))
    assert (advice.measured.trim_m, advice.measured.draught_aft_m) == pytest.approx(
        (0.6, AFT_M), abs=0.01
    )
    assert advice.measured.trim_uncertainty_m < 0.04
    assert "running_trim_unknown" not in advice.flags


def test_the_squat_is_not_calibrated_in_shallow_water(ship):
    voyage = in_port(ship, draughts(AFT_M, FORE_M))
    for _ in range(2):
        advice = passage(voyage, lambda knots: misreading(-0.2)(knots) + nmea("SDDPT,6.0,0.0"))
    assert advice.measured.trim_m == pytest.approx(0.4, abs=0.003)
