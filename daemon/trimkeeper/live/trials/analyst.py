"""Asks for the trials' analysis when its answer could have changed, and keeps the last one."""

import math

from trimkeeper.advice.trial.question import Analysis, Question, analyse
from trimkeeper.live.planning.scheduler import Scheduler, same_speed_and_weight, same_state
from trimkeeper.live.planning.solver import Worker
from trimkeeper.records import Problems

_TIME_LIMIT_S = 120.0
# Only a new trial is analysed sooner than this after the last question, and not after a failure.
_REST_S = 600.0
# The background scatter goes on changing how sure the trials are.
_REFRESH_S = 6 * 3600.0
# An offer is for the time that is left, so it is made again at these intervals.
_OFFER_LASTS_H = 4.0
_OFFER_LASTS_NEAR_ARRIVAL_H = 0.5
_NEAR_ARRIVAL_H = 12.0


def _same_trial_wanted(then: Question, now: Question) -> bool:
    """Return whether a trial that was offered for `then` is still the right one for `now`."""
    if then.request is None or now.request is None:
        return False
    before = then.request.condition
    after = now.request.condition
    lasts_h = _OFFER_LASTS_NEAR_ARRIVAL_H if after.planning_h < _NEAR_ARRIVAL_H else _OFFER_LASTS_H
    same_hours = abs(before.planning_h - after.planning_h) < lasts_h
    same_terms = before.ballast == after.ballast and before.arrival == after.arrival
    return same_hours and same_terms and same_state(now.ship, then.request, now.request)


class Analyst:
    """Keeps `analysis` up to date. The work is done by a `Worker`, beside the loop."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._scheduler = Scheduler[Question, Analysis]()
        self._answered: Question | None = None
        self._asked_s = -math.inf
        self.analysis = Analysis()
        self.problems: Problems = {}

    def has_all_trials(self, question: Question) -> bool:
        """Return whether the last answer includes every trial that has been made."""
        return self._answered is not None and self._answered.trials is question.trials

    def has_operating_point(self, question: Question) -> bool:
        """Return whether the last answer is for the present speed and displacement."""
        then = self._answered.place if self._answered else None
        now = question.place
        if then is None or now is None:
            return False
        return same_speed_and_weight(
            then_kn=then.speed_kn,
            now_kn=now.speed_kn,
            then_t=then.displacement_t,
            now_t=now.displacement_t,
        )

    def has_offer(self, question: Question) -> bool:
        """Return whether the last answer has an offer, or a reason against one, for this state."""
        if self._answered is None:
            return False
        return self.has_all_trials(question) and _same_trial_wanted(self._answered, question)

    def review(self, time_s: float, question: Question) -> bool:
        """Ask again if that is due. Return True if a new answer has come."""
        if self._scheduler.may_ask(time_s) and self._worth_asking(time_s, question):
            self._asked_s = time_s
            self._scheduler.wait_for(question, self._worker.start(_TIME_LIMIT_S, analyse, question))
        job = self._scheduler.take_finished()
        if job is None:
            return False

        failure = job.answer.exception()
        if failure:
            message = f"The trials' analysis failed ({failure}). Advice goes on."
            self.problems = {"trials_failed": ("warning", message)}
            self._scheduler.rest(self._asked_s + _REST_S)
            return False

        self._answered = job.question
        self.analysis = job.answer.result()
        self.problems = {}
        return True

    def _worth_asking(self, time_s: float, question: Question) -> bool:
        if not (question.trials or question.request):
            return False
        if not self.has_all_trials(question):
            return True
        needs_point = bool(question.trials and question.place)
        has_moved = needs_point and not self.has_operating_point(question)
        needs_offer = question.request is not None and not self.has_offer(question)
        interval_s = _REST_S if has_moved or needs_offer else _REFRESH_S
        return time_s - self._asked_s >= interval_s
