"""Prints each figure beside its baseline from the same run. Arguments choose among the groups."""

import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
GROUPS = ("table", "nmea", "daemon", "replay", "start", "planning", "boxes", "shore", "noon", "voyages", "trials")

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Trimkeeper | Baseline | Result | Target | Met |\n|---|---|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            for figure in import_module(f"benchmarks.{group}").run(Path(folder)):
                print(figure, flush=True)
