import json
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from tests.support.sea_log import predicted, write_samples
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, rows, until
from trimkeeper import InputError
from trimkeeper.live.dispatcher import run_of
from trimkeeper.outputs.log.file import LogFile
from trimkeeper.outputs.log.thinning import used_bytes
from trimkeeper.outputs.log.writer import MAX_WAITING_ROWS, Log


@pytest.fixture(scope="module")
def frames(feeder):
    voyage = Voyage(feeder, tanks={"FPT": 60, "APT": 0})
    voyage.sail(400, STEADY)
    return voyage.frames


def open_log(ship, path, **options):
    log = Log(path, run_of(ship, "live", START_UTC), options.pop("clock", lambda: 0), **options)
    log.begin_storing_state({})
    return log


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


def test_a_copy_of_the_main_file_alone_is_minutes_behind_at_most(feeder, tmp_path, frames):
    now = 0
    with closing(open_log(feeder, tmp_path / "v.db", clock=lambda: now)) as log:
        for now, frame in enumerate(frames):
            log.send(frame)
            until(lambda now=now: log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s >= now - 29)
        # In another process, because closing the file in this one would end SQLite's locks on it.
        subprocess.run(["cp", log.path, tmp_path / "copy.db"], check=True)
    (copied,) = rows(tmp_path / "copy.db", "SELECT sum(interval_s) AS seconds FROM samples")
    assert copied["seconds"] >= now - 240


def test_the_side_file_of_a_log_that_was_moved_after_a_kill_does_not_spoil_the_new_log(feeder, tmp_path, frames):
    with closing(open_log(feeder, tmp_path / "old.db")) as log:
        log.send(frames[0])
        until(lambda: rows(log.path, "SELECT * FROM samples"))
        subprocess.run(["cp", tmp_path / "old.db-wal", tmp_path / "v.db-wal"], check=True)
    with closing(open_log(feeder, tmp_path / "v.db")) as log:
        assert (log.problems(), log.stored_state.parts) == ({}, {})
    assert len(list(tmp_path.glob("v.db.moved-*-wal"))) == 1


def test_rows_that_could_not_wait_any_longer_are_reported(feeder, tmp_path, frames):
    (tmp_path / "a file").touch()
    with closing(Log(tmp_path / "a file" / "v.db", run_of(feeder, "live", START_UTC), lambda: 0)) as log:
        steady = next(frame for frame in reversed(frames) if frame.sample and not frame.state)
        for _ in range(MAX_WAITING_ROWS):
            log.send(steady)
        assert log.problems().keys() == {"log_failed"}
        log.send(steady)
        assert log.problems().keys() == {"log_failed", "log_rows_lost"}


def test_samples_that_cannot_be_merged_are_deleted_from_the_oldest(feeder, tmp_path):
    number = np.arange(6000)
    columns = {"time_s": START_UTC + 10 * number, "interval_s": 10, "speed_kn": 10, "cargo_t": number}
    path = write_samples(tmp_path / "v.db", feeder, columns)
    with closing(LogFile(path, run_of(feeder, "live", START_UTC))) as file:
        half = used_bytes(file.db.conn) / 2
        for _ in range(20):
            assert file.keep_under(half)
        assert used_bytes(file.db.conn) <= half
    kept = [row["cargo_t"] for row in rows(path, "SELECT cargo_t FROM samples ORDER BY id")]
    assert len(kept) > 1500
    assert kept == list(range(6000 - len(kept), 6000))


def test_thinning_to_an_eighth_keeps_every_total_of_a_report(cli, feeder, tmp_path):
    """The ship manoeuvres, lies in port, and sails in a tidal current with its trim on both sides of the best."""
    seconds = np.arange(10, 4 * 86400, 10)
    hours = seconds / 3600 % 24
    advised = hours > 7
    speed_kn = np.select([hours < 3, hours < 7], [0, 4 + 2 * np.sin(seconds / 700)], 11 + np.sin(seconds / 5000))
    trim_m = 0.9 + 0.7 * np.sin(seconds / 9000)
    columns = predicted(feeder, np.maximum(speed_kn, 10), 2800, trim_m)
    columns["saving_kg_h"] -= 2
    columns = {name: np.where(advised, values, np.nan) for name, values in columns.items()}
    columns |= {
        "time_s": START_UTC + seconds,
        "interval_s": 10,
        "speed_kn": speed_kn,
        "speed_over_ground_kn": speed_kn * (1 + 0.3 * np.sin(seconds / 19)),
        "trim_m": trim_m,
        "cargo_t": 1000 + 100 * (seconds // 50_000),
        "reason": np.select([hours < 3, hours < 7], ["stopped", "manoeuvring"], ""),
        "flags": np.where(seconds % 20_000 < 5000, "saving_doubted", ""),
    }
    path = write_samples(tmp_path / "v.db", feeder, columns)
    before = json.loads(cli("report", path, "--json")[1])["totals"]

    with closing(LogFile(path, run_of(feeder, "live", START_UTC))) as file:
        eighth = used_bytes(file.db.conn) / 8
        while used_bytes(file.db.conn) > eighth:
            assert file.keep_under(eighth)

    after = json.loads(cli("report", path, "--json")[1])["totals"]
    assert before["distance_nm"] == pytest.approx(columns["speed_over_ground_kn"].sum() / 360, rel=1e-3)
    for name, value in before.items():
        assert after[name] == (pytest.approx(value, rel=1e-4) if isinstance(value, float) else value), name
