"""Calls a function in a child process, which shares no interpreter lock, can be killed, and gives
its memory back.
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


class ChildFailed(Exception):
    pass


class Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._killed = False

    def call(self, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
        """Waits for the result. Raises the function's InputError, or ChildFailed."""
        pipe = subprocess.PIPE
        try:
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__], stdin=pipe, stdout=pipe, stderr=pipe
            )
            if self._killed:
                process.kill()
            output, errors = process.communicate(
                pickle.dumps((seconds + GRACE_S, function, arguments)), seconds + GRACE_S
            )
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()
            raise ChildFailed("it gave no answer in time") from None
        except OSError as error:
            raise ChildFailed(str(error)) from None
        if process.returncode:
            raise ChildFailed(
                errors.decode(errors="replace").strip().rpartition("\n")[2]
                or f"exit status {process.returncode}"
            )
        result: T | InputError = pickle.loads(output)
        if isinstance(result, InputError):
            raise result
        return result

    def kill(self) -> None:
        self._killed = True
        if self._process:
            self._process.kill()


def _serve() -> None:
    os.nice(10)
    seconds, function, arguments = pickle.load(sys.stdin.buffer)
    # The child ends by itself even if its parent has died.
    signal.alarm(int(seconds) + 5)
    try:
        result = function(*arguments)
    except InputError as error:
        result = error
    sys.stdout.buffer.write(pickle.dumps(result))


if __name__ == "__main__":
    _serve()
