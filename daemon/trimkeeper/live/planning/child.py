"""Calls a function in a child process.

A child shares no interpreter lock with the loop, can be killed, and gives its memory back.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from trimkeeper.errors import InputError

T = TypeVar("T")

# On top of the work's own time limit, for a slow computer to start Python.
GRACE_S = 30.0
# The child ends itself this long after its parent would have killed it.
_SELF_STOP_S = 5
# The child has a lower priority than the loop.
_NICENESS = 10


class ChildFailed(Exception):
    """The child process could not start, crashed, or took too long."""


class Child:
    """Makes each call in a new process. Once it is killed, later calls fail too."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._killed = False

    def call(self, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
        """Wait for the function's result, and return it. Raises its InputError, or ChildFailed."""
        limit_s = seconds + GRACE_S
        command = [sys.executable, "-P", "-m", __name__]
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
            self._process = process
            if self._killed:
                process.kill()
            work = pickle.dumps((limit_s, function, arguments))
            output, errors = process.communicate(work, limit_s)
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()
            raise ChildFailed("it gave no answer in time") from None
        except OSError as error:
            raise ChildFailed(str(error)) from None
        if process.returncode:
            last_line = errors.decode(errors="replace").strip().split("\n")[-1]
            raise ChildFailed(last_line or f"exit status {process.returncode}")
        result: T | InputError = pickle.loads(output)
        if isinstance(result, InputError):
            raise result
        return result

    def kill(self) -> None:
        self._killed = True
        if self._process:
            self._process.kill()


def _serve() -> None:
    """In the child: read the work from standard input, and write the result to standard output."""
    os.nice(_NICENESS)
    seconds, function, arguments = pickle.load(sys.stdin.buffer)
    # The child ends by itself even if its parent has died.
    signal.alarm(int(seconds) + _SELF_STOP_S)
    try:
        result = function(*arguments)
    except InputError as error:
        result = error
    sys.stdout.buffer.write(pickle.dumps(result))


if __name__ == "__main__":
    _serve()
