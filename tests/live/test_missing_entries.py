"""The daemon gives trim advice, and says what to enter, where a plan lacks an input."""

import pytest

import trimkeeper
from tests.support.reasons import text_for
from tests.support.ships import NO_BALLAST, append, edit, read_rows, write_rows
from tests.support.voyage import Voyage
from tests.support.wire import STEADY, nmea, rows, serial_source, speed, tank_levels, until
from trimkeeper.ship.spec import Weight

TANKS = {"FPT": 60, "APT": 0}
CARGO = (Weight(weight_t=1200, lcg_m=35, vcg_m=5),)


def test_a_plan_waits_for_the_gm(feeder):
    voyage = Voyage(feeder, tanks=TANKS)
    advice = voyage.sail(60, STEADY)
    assert (advice.optimum.trim_m, advice.plan, list(voyage.alerts)) == (1.6, None, ["gm_needed"])
    voyage.enter(tanks=TANKS, gm_m=3.9)
    assert voyage.sail(30, STEADY).plan
    assert not voyage.alerts


def test_a_ship_that_wants_only_trim_advice_is_not_asked_for_a_gm(feeder):
    voyage = Voyage(feeder)
    assert voyage.sail(60, STEADY).optimum
    assert not voyage.alerts


def test_a_plan_on_show_is_not_shown_again_after_a_limit_was_deleted(feeder, folder):
    stored = {}
    assert Voyage(feeder, stored=stored, tanks=TANKS, gm_m=3.9).sail(60, STEADY).plan
    edit(folder / "ship.toml", "min_draught_aft_m = 2.2", "")
    advice = Voyage(trimkeeper.load_ship(folder), stored=stored, tanks=TANKS, gm_m=3.9).sail(
        60, STEADY
    )
    assert (advice.optimum.trim_m, advice.plan) == (1.6, None)
    assert "min_draught_aft_m" in text_for(advice, "limits_missing")


@pytest.mark.parametrize(("left_out", "status"), [("APT", "suspended"), ("DB2P", "advising")])
def test_draughts_from_weights_need_every_ballast_tank(feeder, left_out, status):
    """The aft peak could change the trim by 0.5 m, and a tank amidships by much less."""
    tanks = NO_BALLAST | {"FPT": 60}
    voyage = Voyage(
        feeder, weight=CARGO, tanks={name: t for name, t in tanks.items() if name != left_out}
    )
    advice = voyage.sail(60, speed(12))
    assert (advice.status, advice.plan) == (status, None)
    assert left_out in voyage.alerts["levels_needed"].message
    voyage.enter(weight=CARGO, tanks=tanks)
    assert voyage.sail(60, speed(12)).plan


def test_marks_outside_the_hydrostatic_table_raise_the_alarm_also_after_a_restart(feeder):
    stored = {}
    for _ in range(2):
        voyage = Voyage(
            feeder, stored=stored, draught_aft_m=3.95, draught_fore_m=2.15, gm_m=3.9, tanks=TANKS
        )
        (exceeded,) = voyage.sail(60, speed(12)).broken_limits
        assert (exceeded.name, exceeded.value, "limit_broken" in voyage.alerts) == (
            "trim",
            1.8,
            True,
        )


def test_a_plan_for_a_ballast_hold_ends_when_the_ship_sails(folder):
    tanks = read_rows(folder / "tanks.csv")
    write_rows(folder / "tanks.csv", (row | {"at_sea": row["name"] != "FPT"} for row in tanks))
    ship = trimkeeper.load_ship(folder)
    voyage = Voyage(ship, draught_aft_m=3.07, draught_fore_m=3.07, gm_m=3.9, passage_speed_kn=12)
    assert (
        voyage.sail(60, speed(0) + tank_levels(ship, {"FPT": 70, "APT": 0}))
        .plan.operations[0]
        .tonnes
        == 70
    )
    partly_pumped = tank_levels(ship, {"FPT": 50, "APT": 20})
    assert voyage.sail(60, speed(0) + partly_pumped).plan.operations[0].done_t == pytest.approx(
        20, abs=0.5
    )
    assert voyage.sail(300, speed(12) + partly_pumped).plan is None
    assert voyage.plan_changes == ["given", "started", "withdrawn"]


def with_fluid_column(folder):
    tanks = read_rows(folder / "tanks.csv")
    write_rows(
        folder / "tanks.csv",
        (row | {"Medium": "HFO" if row["name"] == "FPT" else "SW"} for row in tanks),
    )


def with_a_word_for_a_capacity(folder):
    edit(folder / "tanks.csv", "FPT,70", "FPT,seventy")
    append(folder / "ship.toml", '[[sensor]]\nquantity = "tank_t"\ntank = "FPT"\ntransducer = "T1"')


def with_a_cut_table(folder):
    (folder / "cross_curves.csv").write_text("displacement_t,heel_deg,kn_m\n3107,0,0\n")


@pytest.mark.parametrize("spoil", [with_fluid_column, with_a_word_for_a_capacity, with_a_cut_table])
def test_on_a_folder_that_check_refuses_the_daemon_logs_and_gives_no_plan(
    spoil, folder, tmp_path, cli, broker, listener, terminal, start_daemon
):
    spoil(folder)
    status, _, refusal = cli("check", folder)
    assert status == 2
    fault = refusal.strip().rpartition(".csv")[2]
    (tmp_path / "condition.toml").write_text("gm_m = 3.9\n[tanks]\nFPT = 60\nAPT = 0\n")
    terminal.data = STEADY + nmea("IIXDR,V,60,T,T1")
    daemon = start_daemon(
        broker.port, serial_source(terminal), 'condition = "condition.toml"', ship=folder
    )

    advice = listener.advice(status="advising")
    assert advice["plan"] is None
    assert fault in advice["no_plan"]
    listener.alert("ship_refused")
    until(lambda: rows(daemon.log, "SELECT * FROM samples WHERE trim_m NOT NULL"))
    daemon.stop()
    assert rows(daemon.log, "SELECT * FROM plans") == []
    assert cli("report", daemon.log, "--out", tmp_path / "report.html")[0] == 0
