import sqlite3
from contextlib import closing

import pytest

from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, rows, until
from trimkeeper import InputError
from trimkeeper.live.dispatcher import run_of
from trimkeeper.outputs.log.file import LogFile
from trimkeeper.outputs.log.writer import Log


@pytest.fixture(scope="module")
def frames(feeder):
    voyage = Voyage(feeder, tanks={"FPT": 60, "APT": 0})
    voyage.sail(400, STEADY)
    return voyage.frames


def open_log(ship, path, **options):
    return Log(path, run_of(ship, "live", START_UTC), options.pop("clock", lambda: 0), **options)


def test_commits_are_synced_and_at_most_twenty_seconds_apart(feeder, tmp_path, frames):
    file = LogFile(tmp_path / "v.db", run_of(feeder, "live", START_UTC))
    assert file.db.execute("PRAGMA synchronous").fetchone() == (2,)
    file.close()
    now = 0
    with closing(open_log(feeder, tmp_path / "v.db", clock=lambda: now)) as log:
        for now, frame in enumerate(frames):
            log.send(frame)
            until(lambda now=now: log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s >= now - 29)


@pytest.mark.slow
def test_the_size_cap_thins_old_samples_and_keeps_the_rest(feeder, tmp_path, frames):
    steady = next(frame for frame in reversed(frames) if frame.sample)
    with closing(open_log(feeder, tmp_path / "v.db", patient=True, most_bytes=1e6)) as log:
        for frame in [*frames, *[steady] * 40_000]:
            log.send(frame)
    assert (tmp_path / "v.db").stat().st_size < 1.4e6
    samples = rows(log.path, "SELECT interval_s, fuel_kg_h FROM samples ORDER BY id")
    assert samples[5]["interval_s"] >= 60
    assert {sample["interval_s"] for sample in samples[-1000:]} == {10}
    assert sum(sample["interval_s"] for sample in samples) == 400_390
    assert sum(s["interval_s"] * (s["fuel_kg_h"] or 0) for s in samples) / 3.6e6 == pytest.approx(
        log.totals.lifetime.fuel_t, rel=1e-4
    )
    assert len(rows(log.path, "SELECT * FROM plans")) == 1
    assert len(rows(log.path, "SELECT * FROM events")) == sum(len(frame.events) for frame in frames)


def test_damage_inside_the_file_keeps_the_totals(feeder, tmp_path, frames):
    for damage in (True, False):
        with closing(open_log(feeder, tmp_path / "v.db", patient=True)) as log:
            for frame in frames:
                log.send(frame)
        if damage:
            (page,) = rows(log.path, "SELECT rootpage FROM sqlite_master WHERE name = 'samples'")
            with log.path.open("r+b") as file:
                file.seek(2048 * (page["rootpage"] - 1))
                file.write(b"\xff" * 1024)
    assert "log_damaged" in log.problems()
    assert log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s == 2 * 390


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "later Trimkeeper"),
        ("PRAGMA application_id = 0", "not a Trimkeeper log"),
        ("UPDATE runs SET ship = 'other'", 'is the log of "other"'),
    ],
)
def test_a_file_that_is_not_this_ships_log_is_left_as_it_is(feeder, tmp_path, statement, message):
    open_log(feeder, tmp_path / "v.db").close()
    with closing(sqlite3.connect(tmp_path / "v.db", isolation_level=None)) as connection:
        connection.execute(statement)
    before = (tmp_path / "v.db").read_bytes()
    with pytest.raises(InputError, match=message):
        open_log(feeder, tmp_path / "v.db")
    assert (tmp_path / "v.db").read_bytes() == before
