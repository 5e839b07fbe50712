"""The entry point. A command `x` is the function `run` of the module `x` beside this one."""

import io
import os
import sys
from importlib import import_module

from trimkeeper.cli.arguments import parser
from trimkeeper.cli.terminal import printable
from trimkeeper.errors import InputError
from trimkeeper.files import inputs, notices


def _warn(words: str) -> None:
    print(printable(f"Warning: {words}"), file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    # The arrays here are small: a BLAS thread for each core would only cost memory and start-up
    # time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        arguments = parser().parse_args(argv)
        with inputs.tracking(), notices.gathered(_warn):
            return int(import_module(f"trimkeeper.cli.{arguments.command}").run(arguments) or 0)
    except InputError as error:
        print(f"trimkeeper: {error}", file=sys.stderr)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("pyarrow", "distributed"):
            raise
        print(
            f'trimkeeper: this needs {error.name}; install Trimkeeper with its "shore" extra',
            file=sys.stderr,
        )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(
            f"trimkeeper: {f'{error.filename}: ' if error.filename else ''}"
            f"{error.strerror or error}",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        return 130
    return 2
