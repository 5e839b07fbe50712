"""Prints each figure beside its baseline from the same run. Arguments choose among the groups."""

import compileall
import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
GROUPS = (
    "table",
    "nmea",
    "daemon",
    "replay",
    "start",
    "planning",
    "boxes",
    "shore",
    "noon",
    "voyages",
    "trials",
)

if __name__ == "__main__":
    # As pip does when it installs, and the baselines have had: a checkout may hold no bytecode.
    for package in ("daemon", "drivers"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Trimkeeper | Baseline | Result | Target | Met |\n|---|---|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in import_module(f"benchmarks.{group}").run(Path(folder)):
                print(figure, flush=True)
