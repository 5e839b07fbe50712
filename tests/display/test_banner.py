"""What takes the banner, when several things are to be said."""

from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

import trimkeeper
from trimkeeper.advice.assembly import without_a_plan
from trimkeeper.advice.reasons import Reason, because
from trimkeeper.advice.trial.documents import Table, Trials, UnderWay
from trimkeeper.outputs.display.sentences import banner, plan_words
from trimkeeper.records import Alert, Alerts
from trimkeeper.ship.condition import Condition

NOW = datetime(2026, 1, 1, tzinfo=UTC)
NEXT = "Transfer 60 t from FPT to APT (36 min)"
ASKED = "Enter the draughts. Other cargo has been entered."


@pytest.fixture(scope="module")
def planned(feeder):
    condition = Condition(
        draught_aft_m=3.07, draught_fore_m=3.07, gm_m=3.9, tanks={"FPT": 60, "APT": 0}
    )
    return trimkeeper.advise(feeder, 12, condition=condition)


def alerts(*names):
    raised = tuple(
        Alert(name=name, severity="alarm", message=f"<{name}>", since=NOW) for name in names
    )
    return Alerts(ship="", time=NOW, alerts=raised)


def trial(stage, void=None):
    under_way = UnderWay(id=1, from_trim_m=0, trim_m=1, stage=stage, void=void)
    return Trials(ship="", time=NOW, message="<trial>", under_way=under_way, table=Table())


def test_a_pump_to_stop_comes_first_then_an_exceeded_limit_then_a_missing_entry(planned):
    asked = without_a_plan(
        replace(planned, plan=None),
        (because(Reason.DRAUGHTS_NEEDED), because(Reason.CARGO_CHANGED)),
    )
    names = ("stop_pumping", "limit_broken", "draughts_needed")
    assert [banner(asked, alerts(*names[first:]), None, may_mark=False) for first in range(4)] == [
        ("alarm", "STOP", "<stop_pumping> Enter the draughts."),
        ("alarm", "LIMIT", "<limit_broken>"),
        ("caution", "ENTER", ASKED),
        ("act", "NO PLAN", ASKED),
    ]
    dead = replace(asked, status="suspended", reason="no_speed", detail="No speed.")
    assert banner(dead, alerts("draughts_needed"), None, may_mark=False) == (
        "alarm",
        "NO ADVICE",
        "No speed.",
    )


@pytest.mark.parametrize(("purpose", "lead"), [("mending", "To mend it"), ("arrival", "Next")])
def test_the_banner_says_that_a_plan_corrects_a_limit_only_if_that_is_its_purpose(
    planned, purpose, lead
):
    advice = replace(planned, plan=replace(planned.plan, purpose=purpose))
    assert (
        banner(advice, alerts("limit_broken"), None, may_mark=False).sentence
        == f"<limit_broken> {lead}: {NEXT}."
    )


def test_operations_are_numbered_and_one_that_seems_done_asks_to_be_marked(planned):
    (operation,) = planned.plan.operations
    done = replace(operation, tonnes=0, done_t=1200)
    second = replace(
        planned.plan,
        operations_done=(done,),
        operations=(operation, replace(operation, minutes=114)),
    )
    assert banner(planned, None, None, may_mark=True) == ("act", "NEXT", NEXT)
    assert banner(replace(planned, plan=second), None, None, may_mark=True) == (
        "act",
        "STEP 2 OF 3",
        NEXT,
    )
    said = plan_words(second, "USD", "estimated")
    assert (said.operations_done, said.duration) == (
        ["Transfer 1,200 t from FPT to APT: done"],
        "2.5 h",
    )
    nearly = replace(
        planned,
        plan=replace(planned.plan, operations=(replace(operation, tonnes=0.2, done_t=59.8),)),
    )
    assert [banner(nearly, None, None, may_mark=may_mark).state for may_mark in (True, False)] == [
        "MARK",
        "NEXT",
    ]


def test_the_banner_shows_the_message_of_a_trial_while_there_is_no_plan(planned):
    holding, leg = (
        replace(planned, plan=None),
        replace(planned, plan=replace(planned.plan, purpose="trial")),
    )
    turning = replace(holding, status="suspended", reason="manoeuvring", detail="She turns.")
    assert banner(holding, None, trial("first_hold"), may_mark=False) == ("act", "TRIAL", "<trial>")
    assert banner(turning, None, trial("first_hold", "She turned."), may_mark=False) == (
        "caution",
        "TRIAL",
        "<trial>",
    )
    assert banner(leg, None, trial("returning", "Given up."), may_mark=False) == (
        "act",
        "WAY BACK",
        NEXT,
    )


def test_on_target_is_shown_only_if_the_limits_of_the_arrival_can_be_met(planned):
    best = replace(planned, plan=None, status="at_optimum")
    assert banner(best, None, None, may_mark=False) == (
        "steady",
        "ON TARGET",
        "The trim is at the table's optimum, which is unproven. Nothing to do.",
    )
    out_of_reach = without_a_plan(best, (because(Reason.ARRIVAL_OUT_OF_REACH),))
    assert banner(out_of_reach, None, None, may_mark=False).state == "NO PLAN"


def test_a_word_in_a_sentence_does_not_change_the_banner(planned):
    best = replace(planned, plan=None, status="at_optimum")
    limited = (
        because(Reason.NO_SAVING, percent="0.5"),
        because(Reason.SAVING_LIMITED, limits="Draught on arrival"),
    )
    assert banner(without_a_plan(best, limited), None, None, may_mark=False).state == "ON TARGET"
