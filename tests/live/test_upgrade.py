"""Files made by release b4720e3 open in the real daemon, and carry on."""

import shutil

import pytest

from tests.support.ships import DATA
from tests.support.wire import draughts, nmea, rows, serial_source, speed

RELEASE = DATA / "release-b4720e3"


@pytest.fixture
def upgraded(tmp_path, broker, terminal, start_daemon):
    def start(log, data, condition="condition.toml"):
        if log:
            shutil.copyfile(RELEASE / log, tmp_path / "voyage.db")
            shutil.copyfile(RELEASE / condition, tmp_path / "condition.toml")
        terminal.data = data
        return start_daemon(broker.port, serial_source(terminal), 'condition = "condition.toml"', ship=RELEASE / "ship")

    return start


def test_a_step_marked_done_the_totals_and_the_rows_carry_on(upgraded, listener, tmp_path):
    before = rows(RELEASE / "step-marked.db", "SELECT * FROM samples")
    daemon = upgraded("step-marked.db", speed(9))
    # The release left her at 4.179 m aft and 3.398 m forward; the file still has the draughts from before the step.
    assert listener.advice(status="advising")["current"]["trim_m"] == pytest.approx(0.781, abs=0.002)
    assert listener.latest("savings")["lifetime"]["advised_s"] >= 7.005
    daemon.stop()
    listener.advice(reason="shut_down")
    after = rows(daemon.log, "SELECT * FROM samples")[: len(before)]
    assert after == [dict.fromkeys(after[0]) | row for row in before]  # columns added since are empty

    (tmp_path / "condition.toml").write_text("passage_h = 30\n" + (RELEASE / "condition.toml").read_text())
    upgraded(None, speed(9))
    assert listener.advice(status="advising")["current"]["trim_m"] == pytest.approx(0.781, abs=0.002)


def test_plans_go_on_being_given_and_numbered(upgraded, listener):
    upgraded("draught-gauges.db", speed(9) + draughts(3.9, 3.7))
    plan = listener.latest("advice", lambda advice: advice["plan"])["plan"]
    assert (plan["id"], plan["steps"][0]["from"], plan["steps"][0]["tonnes"]) == (2, "FPT", 30)


def test_gauges_that_the_release_had_heard_do_not_give_way_to_the_file(upgraded, listener):
    upgraded("draught-gauges.db", speed(9))
    assert "Mend the gauge" in listener.alert("no_draught")["message"]


def test_a_trim_that_moved_over_the_upgrade_asks_for_levels(upgraded, listener):
    upgraded("draught-gauges.db", speed(9) + draughts(3.7, 3.9))
    listener.alert("levels_needed")


def test_draughts_whose_levels_the_release_forgot_are_asked_for(upgraded, listener):
    upgraded("tank-gauges.db", speed(9) + nmea("IIXDR,V,0,P,FPT,V,60,P,APT"), "condition-without-levels.toml")
    assert "before the upgrade" in listener.alert("draughts_needed")["message"]


def test_a_condition_beside_a_damaged_log_is_of_unknown_age(upgraded, listener, tmp_path):
    shutil.copyfile(RELEASE / "condition.toml", tmp_path / "condition.toml")
    (tmp_path / "voyage.db").write_bytes(b"not a database" * 500)
    upgraded(None, speed(9))
    assert "is lost" in listener.latest("advice", lambda advice: advice["current"] and advice["no_plan"])["no_plan"]
