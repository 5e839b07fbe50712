"""Runs slow work: in a child process aboard, where it must never hold up the loop, or in line in a
replay.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from trimkeeper.advice.decision import Decision, Request
from trimkeeper.advice.plans import decide
from trimkeeper.errors import SolverFailed
from trimkeeper.live.planning.child import Child
from trimkeeper.ship.model import Ship

T = TypeVar("T")


class Worker(Protocol):
    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """New work ends that before."""


class InlineWorker:
    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        answer: Future[T] = Future()
        try:
            answer.set_result(function(*arguments))
        except SolverFailed as failure:
            answer.set_exception(failure)
        return answer


class ProcessWorker:
    def __init__(self) -> None:
        self._child = Child()

    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        self.close()
        self._child = child = Child()
        answer: Future[T] = Future()

        def ask() -> None:
            try:
                answer.set_result(child.call(seconds, function, *arguments))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, name="solver", daemon=True).start()
        return answer

    def close(self) -> None:
        self._child.kill()


class Solver(Protocol):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        """A new request ends the one before."""


def _decide_in_time(ship: Ship, request: Request) -> Decision:
    return decide(ship, replace(request, now_s=time.monotonic))


class InlineSolver(InlineWorker):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        return self.start(request.seconds, _decide_in_time, ship, request)


class ProcessSolver(ProcessWorker):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        return self.start(request.seconds, _decide_in_time, ship, request)
