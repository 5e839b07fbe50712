"""Timing, and figures as rows of a table."""

import os
import subprocess
import sys
import time
from pathlib import Path

TRIMKEEPER = Path(sys.executable).with_name("trimkeeper")


def field_data():
    folder = os.environ.get("TRIMKEEPER_FIELD_DATA")
    return Path(folder) if folder else None


def best_s(*functions, calls=1, rounds=7):
    """The best time of a call to each. They take turns, so that a busy moment hits them alike."""
    best = [float("inf")] * len(functions)
    for _ in range(rounds):
        for number, function in enumerate(functions):
            start = time.perf_counter()
            for _ in range(calls):
                function()
            best[number] = min(best[number], (time.perf_counter() - start) / calls)
    return best


def command(*arguments, status=0):
    """Runs a program, which must end with that status.

    Returns its seconds, its peak memory in MB, and its output.
    """
    # Through a small parent: a child starts with the peak memory of the process that forked it.
    parent = (
        "import os, subprocess, sys, time; start = time.perf_counter(); "
        "child = subprocess.Popen(sys.argv[1:]); "
        "_, status, usage = os.wait4(child.pid, 0); print(time.perf_counter() - start, "
        "usage.ru_maxrss); "
        f"sys.exit(os.waitstatus_to_exitcode(status) != {status})"
    )
    done = subprocess.run(
        [sys.executable, "-S", "-c", parent, *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, kilobytes = map(float, last.split())
    return seconds, kilobytes * 1.024e-3, output


def duration(seconds):
    return (
        f"{seconds:.3g} s"
        if seconds >= 1
        else f"{seconds * 1e3:.3g} ms"
        if seconds >= 1e-3
        else f"{seconds * 1e6:.3g} µs"
    )


def figure(work, ours, baseline="", result=None, unit="", least=None, most=None):
    target = (
        f"≥ {least:,g}{unit}"
        if least is not None
        else f"≤ {most:,g}{unit}"
        if most is not None
        else ""
    )
    met = (
        ""
        if not target
        else "yes"
        if (result >= least if least is not None else result <= most)
        else "**no**"
    )
    shown = (
        ""
        if result is None
        else f"{result:,.0f}{unit}"
        if abs(result) >= 100
        else f"{result:.3g}{unit}"
    )
    return f"| {work} | {ours} | {baseline} | {shown} | {target} | {met} |"


def faster(work, ours_s, baseline, baseline_s, least):
    return figure(
        work,
        duration(ours_s),
        f"{baseline}: {duration(baseline_s)}",
        baseline_s / ours_s,
        " x as fast",
        least,
    )


def slower(work, ours_s, baseline, baseline_s, most):
    return figure(
        work,
        duration(ours_s),
        f"{baseline}: {duration(baseline_s)}",
        ours_s / baseline_s,
        " x as long",
        most=most,
    )


def skipped(work):
    return figure(work, "skipped: set TRIMKEEPER_FIELD_DATA")
