"""Runs slow work. Aboard, a child process keeps it from the loop. A replay runs it in line."""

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
    """Runs one function at a time, and gives its result as a future."""

    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start a function with a time limit, and end any earlier work."""


class InlineWorker:
    """Does the work at once, in the caller's thread."""

    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        answer: Future[T] = Future()
        try:
            answer.set_result(function(*arguments))
        except SolverFailed as failure:
            answer.set_exception(failure)
        return answer


class ProcessWorker:
    """Does the work in a child process, for which a thread waits."""

    def __init__(self) -> None:
        self._child = Child()

    def start(self, seconds: float, function: Callable[..., T], *arguments: Any) -> Future[T]:
        self.close()
        child = Child()
        self._child = child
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
    """A worker for the planner's requests."""

    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        """Start to look for a plan, and end any earlier search."""


def _decide_in_time(ship: Ship, request: Request) -> Decision:
    return decide(ship, replace(request, now_s=time.monotonic))


class InlineSolver(InlineWorker):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        return self.start(request.seconds, _decide_in_time, ship, request)


class ProcessSolver(ProcessWorker):
    def submit(self, ship: Ship, request: Request) -> Future[Decision]:
        return self.start(request.seconds, _decide_in_time, ship, request)
