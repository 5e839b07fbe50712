"""Shows that a refactoring leaves the daemon's behaviour as it was.

    python -m tests.truth.frames record before.jsonl
    python -m tests.truth.frames compare before.jsonl [--ignore KEY ...]

The recording has all that the daemon publishes and logs on some seeded voyages. It depends on the
machine's floating point, so it is not committed.
"""

import argparse
import json
import sys
import tempfile
from itertools import zip_longest
from pathlib import Path

import msgspec

from tests.support.ships import FEEDER
from tests.truth.script import FITS, Script
from tests.truth.voyage import TrueVoyage, fitted

# Three voyages for each fit of sensors.
SEEDS = range(3 * len(FITS))


def frames_of(folder, script):
    """Return each frame of a voyage as plain data, without the stored state."""
    voyage = TrueVoyage(folder, script)
    cycle = voyage.computer.cycle
    frames = []

    def recording_cycle(now_s):
        frame = cycle(now_s)
        published = {
            name: getattr(frame, name) for name in ("advice", "alerts", "events", "plans", "sample")
        }
        frames.append(
            json.loads(msgspec.json.encode({"seed": script.seed, "now_s": now_s, **published}))
        )
        return frame

    voyage.computer.cycle = recording_cycle
    voyage.run()
    return frames


def differences(before, after, ignored=(), path=""):
    """Yield the path and both values of each difference.

    Keys that are `ignored` may differ, at any depth.
    """
    if isinstance(before, dict) and isinstance(after, dict):
        for key in (before | after).keys() - set(ignored):
            yield from differences(before.get(key), after.get(key), ignored, f"{path}.{key}")
    elif isinstance(before, list) and isinstance(after, list):
        for index, (old, new) in enumerate(zip_longest(before, after)):
            yield from differences(old, new, ignored, f"{path}[{index}]")
    elif before != after:
        yield path, before, after


def all_frames():
    with tempfile.TemporaryDirectory() as scratch:
        folder = fitted(FEEDER, Path(scratch))
        for seed in SEEDS:
            yield from frames_of(folder, Script.drawn(seed, list(FITS)[seed % len(FITS)]))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("file", type=Path)
    parser.add_argument("--ignore", nargs="*", default=(), metavar="KEY")
    arguments = parser.parse_args()

    frames = list(all_frames())
    if arguments.action == "record":
        arguments.file.write_text("".join(f"{json.dumps(frame)}\n" for frame in frames))
        print(f"Recorded {len(frames):,} frames.")
        return 0
    recorded = [json.loads(line) for line in arguments.file.read_text().splitlines()]
    for before, after in zip_longest(recorded, frames):
        for path, old, new in differences(before, after, arguments.ignore):
            where = before or after
            print(
                f"Voyage {where['seed']} at {where['now_s']} s: {path} was {old!r}, and is {new!r}"
            )
            return 1
    print(f"All {len(frames):,} frames are the same.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
