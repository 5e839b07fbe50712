"""Runs the planner: in a child process aboard, where it must never hold up the loop, or in line in a replay."""

import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Protocol

from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.plans import decide
from trimkeeper.errors import SolverFailed
from trimkeeper.live.planning.child import Child
from trimkeeper.ship.model import Ship


class Solver(Protocol):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        """A new request ends the one before."""


def _decide_in_time(ship: Ship, request: Request) -> Decision:
    return decide(ship, replace(request, now_s=time.monotonic))


class InlineSolver:
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        answer: Future[Decision] = Future()
        try:
            answer.set_result(_decide_in_time(ship, request))
        except SolverFailed as failure:
            answer.set_exception(failure)
        return answer


class ProcessSolver:
    def __init__(self) -> None:
        self._child = Child()

    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        self.close()
        self._child = child = Child()
        answer: Future[Decision] = Future()

        def ask() -> None:
            try:
                answer.set_result(child.call(request.seconds, _decide_in_time, ship, request))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, name="solver", daemon=True).start()
        return answer

    def close(self) -> None:
        self._child.kill()
