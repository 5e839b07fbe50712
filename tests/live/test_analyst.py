"""When the trials' analysis is asked for again."""

from concurrent.futures import Future
from types import SimpleNamespace

from trimkeeper.advice.trial.question import Analysis
from trimkeeper.live.trials.analyst import Analyst


class ManualWorker:
    """Its work ends when the test gives it an answer."""

    def __init__(self):
        self.answers = []

    def start(self, *_):
        self.answers.append(Future())
        return self.answers[-1]


def question_about(*trials):
    return SimpleNamespace(trials=trials, place=None, request=None)


def test_a_new_trial_is_analysed_as_soon_as_the_running_analysis_ends():
    worker = ManualWorker()
    analyst = Analyst(worker)
    later_question = question_about("first", "second")
    analyst.review(0, question_about("first"))
    assert not analyst.review(1, later_question)
    assert len(worker.answers) == 1

    worker.answers[0].set_result(Analysis())
    assert analyst.review(2, later_question)
    analyst.review(3, later_question)
    assert len(worker.answers) == 2


def test_a_failed_analysis_is_tried_again_ten_minutes_after_it_was_asked_for():
    worker = ManualWorker()
    analyst = Analyst(worker)
    question = question_about("first")
    analyst.review(0, question)
    worker.answers[0].set_exception(RuntimeError("no memory"))
    analyst.review(100, question)
    analyst.review(599, question)
    assert len(worker.answers) == 1
    assert "trials_failed" in analyst.problems

    analyst.review(600, question)
    worker.answers[1].set_result(Analysis())
    assert analyst.review(601, question)
    assert analyst.problems == {}
