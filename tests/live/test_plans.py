"""A plan stays steady while it is followed, and ends when the ship no longer fits it."""

import math

import numpy as np
import pytest

import trimkeeper
from tests.support.reasons import codes
from tests.support.ships import read_rows, reshape_power, write_rows
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, draughts, nmea, speed
from trimkeeper.advice.ballast.search import Search
from trimkeeper.errors import SolverFailed
from trimkeeper.ship.condition import Ballast
from trimkeeper.ship.loading import Afloat
from trimkeeper.sim.vessel import Vessel

TANKS = {"FPT": 60, "APT": 0}


def at_sea(ship, levels, trim=0.0, seed=1, **condition):
    vessel = Vessel(
        ship,
        Afloat(2800, trim),
        ship.tanks.levels_t(dict.fromkeys(ship.tanks.names, 0) | levels),
        11.5,
        seed,
    )
    vessel.wave_m = 0.25

    def feed(now):
        vessel.advance(1)
        return vessel.nmea(START_UTC + now)

    return vessel, Voyage(ship, gm_m=3.9, **condition), feed


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("trim", [0.0, 1.0])
@pytest.mark.slow
def test_a_plan_stays_unchanged_and_then_counts_down_to_done(feeder, seed, trim):
    vessel, voyage, feed = at_sea(feeder, {"FPT": 70}, trim, seed)
    voyage.sail(900, feed)
    assert len({frame.advice.plan.steps for frame in voyage.frames[150:]}) == 1
    vessel.obey(voyage.advice.plan)
    voyage.sail(3300, feed)
    left = [
        sum(each.tonnes for each in frame.advice.plan.operations)
        for frame in voyage.frames[900:]
        if frame.advice.plan
    ]
    assert left == sorted(left, reverse=True)
    assert left[-1] < 2
    assert voyage.plan_changes[-3:] == ["given", "started", "done"]
    assert voyage.advice.plan is None
    assert vessel.afloat.trim_m <= 1.6


@pytest.mark.slow
def test_a_plan_of_many_steps_is_carried_through_unchanged(feeder):
    vessel, voyage, feed = at_sea(feeder, {"DB1P": 85, "DB1S": 85}, ballast=Ballast(discharge=True))
    plan = voyage.sail(200, feed).plan
    assert len(plan.steps) > 2
    vessel.obey(plan)
    voyage.sail(6600, feed)
    assert voyage.plan_changes == ["given", "started", "done"]


def test_water_sent_elsewhere_ends_the_plan(feeder):
    vessel, voyage, feed = at_sea(feeder, {"FPT": 70})
    first = voyage.sail(200, feed).plan
    vessel._orders = [np.nan_to_num(feeder.tanks.levels_t({"FPT": -30}))]
    second = voyage.sail(1500, feed).plan
    assert second.id > first.id
    cancelled = [
        change.reason
        for frame in voyage.frames
        for change in frame.plans
        if change.state == "withdrawn"
    ]
    assert cancelled[0] == "water_went_elsewhere"
    assert second.steps[0].tonnes == pytest.approx(40, abs=3)


@pytest.mark.slow
def test_no_plan_flickers_at_the_least_saving(feeder):
    changes = []
    for tonnes in (5, 9, 10, 11, 12, 13, 16):
        _, voyage, feed = at_sea(feeder, {"FPT": tonnes}, 0.3)
        voyage.sail(1200, feed)
        changes.append(voyage.plan_changes)
    assert (changes[0], changes[-1]) == ([], ["given"])
    assert all(each in ([], ["given"]) for each in changes)


def test_no_plan_flickers_on_a_ship_right_at_its_displacement_limit(feeder):
    def swell(now):
        mid_m = 3.503 + 0.008 * math.sin(now / 60)
        return speed(12) + draughts(mid_m, mid_m)

    voyage = Voyage(feeder, gm_m=3.9, tanks=TANKS)
    voyage.sail(3600, swell)
    assert 0 < voyage.plan_changes.count("given") <= 3


def test_a_moved_trim_with_old_tank_contents_prevents_a_plan_even_after_a_restart(feeder):
    stored, moved = {}, speed(12) + draughts(3.25, 2.85)
    voyage = Voyage(feeder, stored=stored, gm_m=3.9, tanks=TANKS)
    assert voyage.sail(200, STEADY).plan.steps[0].tonnes == 60
    advice = voyage.sail(300, moved)
    assert (advice.status, advice.plan) == ("advising", None)
    assert "draught_mismatch" in voyage.alerts

    voyage = Voyage(feeder, stored=stored, gm_m=3.9, tanks=TANKS)
    assert voyage.sail(300, moved).plan is None
    voyage.enter(gm_m=3.8, tanks={"FPT": 30, "APT": 30})
    assert voyage.sail(15, moved).plan.steps[0].tonnes == 30
    assert not voyage.alerts


def test_confirming_the_same_tank_contents_does_not_explain_a_moved_trim(feeder):
    moved = speed(12) + draughts(3.25, 2.85)
    voyage = Voyage(feeder, gm_m=3.9, tanks=TANKS)
    voyage.sail(200, STEADY)
    assert voyage.sail(300, moved).plan is None
    voyage.enter(gm_m=3.9, tanks=TANKS, sounded="14:30")
    assert "draught_mismatch" in codes(voyage.sail(15, moved))


def test_a_solver_that_fails_in_a_replay_is_an_alert_and_trim_advice_goes_on(feeder, monkeypatch):
    def fail(*_):
        raise SolverFailed("the solver failed")

    monkeypatch.setattr(Search, "deepen", fail)
    voyage = Voyage(feeder, gm_m=3.9, tanks=TANKS)
    assert (codes(voyage.sail(60, STEADY)), list(voyage.alerts)) == (
        ["solver_failed"],
        ["planner_failed"],
    )


def test_a_plan_does_not_end_on_the_edge_of_a_hole_in_the_table(folder):
    reshape_power(folder, lambda trim: 1 - 0.05 * trim)
    rows = read_rows(folder / "power.csv")
    write_rows(
        folder / "power.csv",
        [row for row in rows if row["trim_m"] < 0.7 or row["displacement_t"] > 2900],
    )
    plan = Voyage(trimkeeper.load_ship(folder), gm_m=3.9, tanks=TANKS).sail(60, STEADY).plan
    assert 0.5 < plan.result.trim_m <= 0.6 - 0.03


def test_no_plan_is_proposed_while_the_ship_speeds_up(feeder):
    voyage = Voyage(
        feeder, draught_aft_m=3.07, draught_fore_m=3.07, gm_m=3.9, tanks=TANKS, slow=True
    )
    voyage.sail(1200, lambda now: speed(min(now / 75, 12)), step_s=30)
    assert next(
        frame.advice.speed_kn for frame in voyage.frames if frame.advice.plan
    ) == pytest.approx(12, abs=0.4)


def test_locking_a_tank_cancels_its_plan_at_once(feeder):
    voyage = Voyage(feeder, gm_m=3.9, tanks=TANKS)
    assert voyage.sail(60, STEADY).plan
    voyage.enter(gm_m=3.9, tanks=TANKS, ballast=Ballast(locked=("APT",)))
    assert voyage.sail(1, STEADY).plan is None


def test_a_lost_tank_gauge_takes_its_tank_out_of_the_plan(feeder):
    voyage = Voyage(feeder, gm_m=3.9, tanks=TANKS)
    assert voyage.sail(60, STEADY + nmea("IIXDR,V,50,P,FPT")).plan.steps[0].tonnes == 35
    assert voyage.sail(25, STEADY).plan is None
    assert "FPT" in voyage.alerts["tank_gauge_silent"].message


def test_entered_draughts_follow_gauged_tanks(feeder):
    voyage = Voyage(feeder, draught_aft_m=3.07, draught_fore_m=3.07, tanks={"FPT": 70, "APT": 0})
    advice = voyage.sail(60, speed(12) + nmea("IIXDR,V,0,P,FPT,V,77.78,P,APT"))
    # 70 t moved 64 m aft takes G from 31.616 to 29.919 m: between the table's 0.8 and 1.0 m of
    # trim.
    assert advice.current.trim_m == pytest.approx(
        0.8 + 0.2 * (30.094 - 29.919) / (30.094 - 29.728), abs=0.002
    )
