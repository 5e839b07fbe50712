"""A day at 1 Hz: how fast it replays, and what it writes to the card."""

import json
import math
import time
from collections import deque
from contextlib import closing
from pathlib import Path

import pynmea2

import trimkeeper
from benchmarks.measure import TRIMKEEPER, best_s, command, figure, slower
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import nmea
from trimkeeper.live.dispatcher import run_of
from trimkeeper.outputs.log.writer import Log
from trimkeeper.records import Tally, utc_text, utc_time
from trimkeeper.sim.demo import departure

# Without a GM there is no plan.
GM_M = 3.9


def written_bytes():
    """What the kernel sends to the disk where it counts that, in whole pages; else what the process
    wrote.
    """
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return max(int(counts["write_bytes"]), int(counts["wchar"]))


def _against_the_live_loop(ship, seconds, replayed):
    voyage = Voyage(ship, gm_m=GM_M)
    voyage.sail(len(seconds) - 1, seconds.__getitem__)
    live = sum((frame.tally for frame in voyage.frames if frame.tally), Tally())
    names = ("advised_s", "distance_nm", "fuel_t", "missed_t", "missed_reachable_t")
    apart = max(100 * abs(replayed[name] / getattr(live, name) - 1) for name in names)
    return figure(
        "Its totals of time, miles, fuel and missed savings",
        "",
        "a cycle each second",
        apart,
        " % apart",
        most=0.1,
    )


def run(folder):
    ship = trimkeeper.load_ship("feeder-100teu")
    vessel = departure(ship)
    seconds = [vessel.nmea(START_UTC + now) for now in range(86400)]
    with (folder / "day.log").open("wb") as file:
        for now, data in enumerate(seconds):
            stamp = utc_text(utc_time(START_UTC + now)).encode()
            file.writelines(b"%s %s" % (stamp, line) for line in data.splitlines(True))
    lines = [line.decode() for data in seconds for line in data.splitlines()]
    (folder / "condition.toml").write_text(f"gm_m = {GM_M}\n")
    replay_s, parse_s = math.inf, math.inf
    for attempt in range(2):
        arguments = (
            folder / "day.log",
            "--ship",
            "feeder-100teu",
            "--condition",
            folder / "condition.toml",
            "--log",
            folder / f"day{attempt}.db",
            "--json",
        )
        took_s, _, output = command(TRIMKEEPER, "replay", *arguments)
        replay_s = min(replay_s, took_s)
        parse_s = min(parse_s, *best_s(lambda: deque(map(pynmea2.parse, lines), 0), rounds=1))
    yield slower(
        "Replay of a day at 1 Hz: 18 values a second, a plan in force",
        replay_s,
        "pynmea2.parse",
        parse_s,
        6,
    )
    yield _against_the_live_loop(ship, seconds, json.loads(output)["totals"])

    voyage = Voyage(ship, gm_m=GM_M)
    more = (
        nmea("WIMWV,356,R,12.7,N,A")
        + nmea("ERRPM,S,1,81.7,,A")
        + nmea("HEHDT,92.3,T")
        + nmea("AGRSA,0.5,A,,V")
    )
    voyage.sail(86399, lambda now: seconds[now] + more)
    now, before = 0, written_bytes()
    with closing(Log(folder / "live.db", run_of(ship, "live", START_UTC), lambda: now)) as log:
        log.begin_storing_state({})
        for now, frame in enumerate(voyage.frames):
            log.send(frame)
            # As aboard, each commit is over before the next is due.
            while (
                log._asked_s == now
                and log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s < now - 9.5
            ):
                time.sleep(0.0005)
    day_mb, year_gb = (
        (written_bytes() - before) / 1e6,
        (folder / "live.db").stat().st_size * 365 / 1e9,
    )
    yield figure("Written to the card in a day", f"{day_mb:.0f} MB", "", day_mb, " MB", most=50)
    yield figure("The log's growth in a year", f"{year_gb:.2f} GB", "", year_gb, " GB", most=1)
