"""Runs the planner: in a child process aboard, where it must never hold up the loop, or in line in a replay."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from typing import Protocol

from trimkeeper.advice.plans import Decision, Request, decide
from trimkeeper.ship.model import Ship

GRACE_S = 30.0


class SolverFailed(Exception):
    pass


class Solver(Protocol):
    def submit(self, ship: Ship, request: Request) -> None: ...

    def result(self) -> Decision | None:
        """The answer to the last request, or None while it is awaited. Raises SolverFailed."""


class InlineSolver:
    def submit(self, ship: Ship, request: Request) -> None:
        self._decision = decide(ship, request)

    def result(self) -> Decision | None:
        return self._decision


class ProcessSolver:
    """A child for each request: it shares no interpreter lock, can be killed, and gives its memory back."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._answers: list[Decision | SolverFailed] = []
        self._deadline_s = 0.0

    def submit(self, ship: Ship, request: Request) -> None:
        self.close()
        self._answers, self._deadline_s = [], time.monotonic() + request.seconds + GRACE_S
        threading.Thread(target=self._ask, args=(ship, request, self._answers), name="solver", daemon=True).start()

    def _ask(self, ship: Ship, request: Request, answers: list[Decision | SolverFailed]) -> None:
        try:
            command = [sys.executable, "-P", "-m", __name__]
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            if answers is self._answers:
                self._child = child
            output, errors = child.communicate(pickle.dumps((ship, request)))
            why = errors.decode(errors="replace").strip().rpartition("\n")[2] or f"exit status {child.returncode}"
            answers.append(SolverFailed(why) if child.returncode else pickle.loads(output))
        except (OSError, pickle.PickleError, EOFError) as error:
            answers.append(SolverFailed(str(error)))

    def result(self) -> Decision | None:
        if not self._answers:
            if time.monotonic() < self._deadline_s:
                return None
            self.close()
            raise SolverFailed("it gave no answer in time")
        if isinstance(answer := self._answers[0], SolverFailed):
            raise answer
        return answer

    def close(self) -> None:
        if self._child:
            self._child.kill()
            self._child = None


def _serve() -> None:
    os.nice(10)
    ship, request = pickle.load(sys.stdin.buffer)
    # The child ends by itself even if its parent has died.
    signal.alarm(int(request.seconds + 2 * GRACE_S))
    sys.stdout.buffer.write(pickle.dumps(decide(ship, request)))


if __name__ == "__main__":
    _serve()
