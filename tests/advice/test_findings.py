"""What given trials prove on the feeder, whose table has its optimum trim by the stern."""

import pytest

import trimkeeper
from trimkeeper.advice.trial.findings import Findings
from trimkeeper.advice.trial.run_comparison import Measurement, OperatingPoint, Trial
from trimkeeper.advice.trial.statements import evidence_of
from trimkeeper.outputs import trial_words

HERE = OperatingPoint(11, 2950)


def by_the_bow(percent, error, speed_kn=11, freedom=50):
    return Measurement(
        Trial(0, speed_kn, 2950, (0, -1, 0), 0.5, 3600, 1800, (0, 0, 0, 0)), percent, error, freedom
    )


def advice_of(ship, findings):
    return trimkeeper.advise(findings.table().applied_to(ship), 11, displacement_t=2950, trim_m=0)


@pytest.mark.parametrize(
    ("mean", "verdict", "evidence", "bow"),
    [
        (-4.0, "saving_shown", "measured", True),
        (-2.0, "not_enough_evidence", "estimated", True),
        (-0.5, "not_enough_evidence", "measured", False),
    ],
)
def test_a_saving_that_is_only_likely_is_advised_as_unproven(feeder, mean, verdict, evidence, bow):
    """The mean of eight trials with an error of 2.8 % has one of 1 %."""
    findings = Findings(feeder, [by_the_bow(mean + side * 2.8, 2.8) for side in (1, -1) * 4])
    said, advice = evidence_of(findings.at(HERE)), advice_of(feeder, findings)
    assert (said.verdict, advice.evidence, advice.optimum.trim_m < -0.5) == (verdict, evidence, bow)
    assert ("likely at 1.0 m by the head, but unproven" in trial_words.evidence(said)) == (
        evidence == "estimated"
    )


def test_trials_that_agree_better_than_their_stated_errors_give_a_smaller_error(feeder):
    def error(spread):
        found = [by_the_bow(-3 + side * spread, 4, freedom=6) for side in (1, -1) * 6]
        return Findings(feeder, found).at(HERE).curve.errors[0]

    assert error(1.5) < 0.75 * error(4)


def test_the_operating_point_of_a_finding_is_that_of_its_middle_trial(feeder):
    findings = Findings(
        feeder, [by_the_bow(-3, 2, speed_kn) for speed_kn in (10.2, 10.8, 10.9, 11.0, 11.1)]
    )
    assert [(each.place.speed_kn, each.trials) for each in findings.places] == [(10.9, 5)]
