"""Schedules slow work that runs beside the loop: the solver's plans and the trials' analysis."""

import math
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from trimkeeper.advice.decision import Request
from trimkeeper.ship.model import Ship

Question = TypeVar("Question")
Answer = TypeVar("Answer")

# An answer still holds while the ship is within these bounds of the state for which it was asked.
_SAME_SPEED_KN = 0.5
_SAME_DISPLACEMENT_SHARE = 0.01
_SAME_TRIM_M = 0.08
_SAME_TANK_SHARE = 0.03


@dataclass(frozen=True)
class Job(Generic[Question, Answer]):
    """A question with its answer, which may be still to come or may be a failure."""

    question: Question
    answer: Future[Answer]


class Scheduler(Generic[Question, Answer]):
    """Allows one question at a time, and none during a rest.

    Its owner decides whether a question is worth asking.
    """

    def __init__(self) -> None:
        self._job: Job[Question, Answer] | None = None
        self._rest_until_s = -math.inf

    @property
    def is_busy(self) -> bool:
        """Whether a question has been asked, and its answer has not been taken yet."""
        return self._job is not None

    @property
    def has_answer(self) -> bool:
        return self._job is not None and self._job.answer.done()

    def may_ask(self, now_s: float) -> bool:
        return not self.is_busy and now_s >= self._rest_until_s

    def wait_for(self, question: Question, answer: Future[Answer]) -> None:
        self._job = Job(question, answer)

    def take_finished(self) -> Job[Question, Answer] | None:
        """Return the job once, when it has finished. Otherwise return None."""
        if not self.has_answer:
            return None
        job = self._job
        self._job = None
        return job

    def rest(self, until_s: float) -> None:
        self._rest_until_s = until_s

    def reset(self) -> None:
        """End any rest, and ignore any answer that is still to come."""
        self._job = None
        self._rest_until_s = -math.inf


def same_speed_and_weight(*, then_kn: float, now_kn: float, then_t: float, now_t: float) -> bool:
    """Return whether the speed and the displacement have changed too little to change an answer."""
    same_speed = abs(then_kn - now_kn) < _SAME_SPEED_KN
    return same_speed and abs(then_t / now_t - 1) < _SAME_DISPLACEMENT_SHARE


def same_state(ship: Ship, then: Request, now: Request) -> bool:
    """Return whether the speed, the displacement, the trim and the tanks are nearly unchanged."""
    before = then.sailing
    after = now.sailing
    same_point = same_speed_and_weight(
        then_kn=before.speed_kn,
        now_kn=after.speed_kn,
        then_t=before.afloat.displacement_t,
        now_t=after.afloat.displacement_t,
    )
    same_trim = abs(before.afloat.trim_m - after.afloat.trim_m) < _SAME_TRIM_M
    tolerance_t = _SAME_TANK_SHARE * ship.tanks.capacity_t
    same_tanks = np.allclose(
        now.loading.levels_t, then.loading.levels_t, rtol=0, atol=tolerance_t, equal_nan=True
    )
    return same_point and same_trim and same_tanks
