"""Asks for the trials' analysis when its answer could have changed, and keeps the last one."""

import math
from concurrent.futures import Future

from trimkeeper.advice.trial.comparison import OperatingPoint
from trimkeeper.advice.trial.question import Analysis, Question, analyse
from trimkeeper.live.planning.solve_scheduler import lies_alike
from trimkeeper.live.planning.solver import Worker
from trimkeeper.records import Problems

_SECONDS = 120.0
_REST_S = 600.0
# The background scatter goes on changing how sure the trials are.
_REFRESH_S = 6 * 3600.0


def _near(then: OperatingPoint | None, now: OperatingPoint | None) -> bool:
    if then is None or now is None:
        return then is now
    return abs(then.speed_kn - now.speed_kn) < 0.5 and abs(then.displacement_t / now.displacement_t - 1) < 0.01


def _same_trial_wanted(then: Question, now: Question) -> bool:
    if then.request is None or now.request is None:
        return False
    before, after = then.request.condition, now.request.condition
    # An offer is for the time that is left, so it is made anew every half hour towards the end.
    hours_alike = abs(before.planning_h - after.planning_h) < (0.5 if after.planning_h < 12 else 4)
    same_terms = (before.ballast, before.arrival) == (after.ballast, after.arrival)
    return hours_alike and same_terms and lies_alike(now.ship, then.request, now.request)


class Analyst:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._pending: tuple[Question, Future[Analysis]] | None = None
        self._answered: Question | None = None
        self._asked_s = -math.inf
        self.analysis = Analysis()
        self.problems: Problems = {}

    def has_all_trials(self, question: Question) -> bool:
        return self._answered is not None and self._answered.trials is question.trials

    def has_place(self, question: Question) -> bool:
        return self._answered is not None and question.place is not None and _near(self._answered.place, question.place)

    def has_offer(self, question: Question) -> bool:
        """The last answer is for the ship's present state, whether with a trial or with a reason against."""
        return (
            self._answered is not None
            and self.has_all_trials(question)
            and _same_trial_wanted(self._answered, question)
        )

    def review(self, time_s: float, question: Question) -> bool:
        """True if a new answer has come."""
        if self._pending is None and self._due(time_s - self._asked_s, question):
            self._pending, self._asked_s = (question, self._worker.start(_SECONDS, analyse, question)), time_s
        if self._pending is None or not self._pending[1].done():
            return False
        (asked, answer), self._pending = self._pending, None
        if failure := answer.exception():
            self.problems = {"trials_failed": ("warning", f"The trials' analysis failed ({failure}). Advice goes on.")}
            return False
        self._answered, self.analysis, self.problems = asked, answer.result(), {}
        return True

    def _due(self, since_s: float, question: Question) -> bool:
        if not (question.trials or question.request):
            return False
        if not self.has_all_trials(question):
            return since_s >= _REST_S or not self.problems
        moved = bool(question.trials and question.place) and not self.has_place(question)
        wanted = question.request is not None and not self.has_offer(question)
        return since_s >= (_REST_S if moved or wanted else _REFRESH_S)
