"""A replay makes fewer cycles while nothing happens, and comes to what a cycle each
second would.
"""

import json
import math

import pytest

from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import draughts, nmea, rows, speed
from trimkeeper.live.loop import Loop
from trimkeeper.records import Tally


def passage(second):
    """Her speed wanders and her trim creeps.

    She turns once, and once her log is silent for 13 s.
    """
    turning, silent = 4403 <= second < 4600, 9101 <= second < 9114
    aft_m = 3.1 + second / 60_000 + 0.05 * math.sin(second)
    log = b"" if silent else speed(round(11 + 0.5 * math.sin(second / 900), 2))
    return (
        log
        + draughts(round(aft_m, 3), round(6.14 - aft_m, 3))
        + nmea(f"TIROT,{40 if turning else 0},A")
    )


@pytest.mark.slow
def test_totals_and_samples_are_those_of_the_live_loop(cli, feeder, tmp_path, monkeypatch):
    count = 13_503
    live = Voyage(feeder)
    live.sail(count, passage)
    total = sum((frame.tally for frame in live.frames if frame.tally), Tally())
    stamped = (
        b"%d %s" % (START_UTC + n, line)
        for n in range(1, count + 1)
        for line in passage(n).splitlines(True)
    )
    (tmp_path / "a.log").write_bytes(b"".join(stamped))

    cycles, tick = [], Loop.tick
    monkeypatch.setattr(
        Loop, "tick", lambda *given, **more: cycles.append(given[1]) or tick(*given, **more)
    )
    output = cli(
        "replay",
        tmp_path / "a.log",
        "--ship",
        "feeder-100teu",
        "--log",
        tmp_path / "v.db",
        "--json",
    )[1]
    replayed = json.loads(output)

    assert {"manoeuvring", "settling"} <= replayed["statuses"].keys()
    for name in ("advised_s", "distance_nm", "fuel_t", "saved_t", "missed_t"):
        assert replayed["totals"][name] == pytest.approx(getattr(total, name), rel=1e-3)
    intervals_s = [
        row["interval_s"] for row in rows(tmp_path / "v.db", "SELECT interval_s FROM samples")
    ]
    assert set(intervals_s[1:-1]) == {10}
    assert cycles[-1] == START_UTC + count
    assert len(cycles) < 0.7 * count
    # Each second again, as soon as something has happened.
    assert set(range(START_UTC + 4420, START_UTC + 5400)) <= set(cycles)


def test_a_replay_shows_the_state_at_its_end_and_no_earlier_plan(cli, tmp_path):
    def sentences(second):
        return speed(12) + draughts(3.07, 3.07) + nmea(f"TIROT,{40 if second > 100 else 0},A")

    stamped = (
        b"%d %s" % (START_UTC + n, line)
        for n in range(200)
        for line in sentences(n).splitlines(True)
    )
    (tmp_path / "a.log").write_bytes(b"".join(stamped))
    (tmp_path / "c.toml").write_text("gm_m = 3.9\n[tanks]\nFPT = 60\nAPT = 0")
    arguments = (
        "--ship",
        "feeder-100teu",
        "--condition",
        tmp_path / "c.toml",
        "--log",
        tmp_path / "v.db",
        "--json",
    )
    advice = json.loads(cli("replay", tmp_path / "a.log", *arguments)[1])["advice"]
    assert rows(tmp_path / "v.db", "SELECT id FROM plans WHERE state = 'given'")
    assert (advice["reason"], advice["plan"]) == ("manoeuvring", None)
