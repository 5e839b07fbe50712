import json
import math
import os
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from tests.support.logs import cut_off, execute, stored_text
from tests.support.sea_log import predicted, write_samples
from tests.support.voyage import START_UTC, Voyage
from tests.support.wire import STEADY, rows, until
from trimkeeper import InputError, load_ship
from trimkeeper.live.dispatcher import run_of
from trimkeeper.outputs.log.file import Batch, LogFile
from trimkeeper.outputs.log.format import VERSION
from trimkeeper.outputs.log.store import LogStore
from trimkeeper.outputs.log.thinning import used_bytes
from trimkeeper.outputs.log.writer import MAX_WAITING_ROWS, Log


@pytest.fixture(scope="module")
def frames(feeder):
    voyage = Voyage(feeder, gm_m=3.9, tanks={"FPT": 60, "APT": 0})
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
            until(
                lambda now=now: (
                    log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s >= now - 29
                )
            )


@pytest.mark.slow
def test_the_size_cap_thins_old_samples_and_keeps_the_rest(feeder, tmp_path, frames):
    steady = next(frame for frame in reversed(frames) if frame.sample)
    with closing(open_log(feeder, tmp_path / "v.db", patient=True, max_bytes=1e6)) as log:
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


def test_the_totals_are_kept_after_damage_inside_the_file(feeder, tmp_path, frames):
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
            until(
                lambda now=now: (
                    log.totals.lifetime.advised_s + log.totals.lifetime.suspended_s >= now - 29
                )
            )
        # In another process, because closing the file in this one would end SQLite's locks on it.
        subprocess.run(["cp", log.path, tmp_path / "copy.db"], check=True)
    (copied,) = rows(tmp_path / "copy.db", "SELECT sum(interval_s) AS seconds FROM samples")
    assert copied["seconds"] >= now - 240


def test_the_side_file_of_a_log_that_was_moved_after_a_kill_does_not_spoil_the_new_log(
    feeder, tmp_path, frames
):
    with closing(open_log(feeder, tmp_path / "old.db")) as log:
        log.send(frames[0])
        until(lambda: rows(log.path, "SELECT * FROM samples"))
        subprocess.run(["cp", tmp_path / "old.db-wal", tmp_path / "v.db-wal"], check=True)
    with closing(open_log(feeder, tmp_path / "v.db")) as log:
        assert (log.problems(), log.stored_state.parts) == ({}, {})
    assert len(list(tmp_path.glob("v.db.moved-*-wal"))) == 1


def test_rows_that_could_not_wait_any_longer_are_reported(feeder, tmp_path, frames):
    (tmp_path / "a file").touch()
    with closing(
        Log(tmp_path / "a file" / "v.db", run_of(feeder, "live", START_UTC), lambda: 0)
    ) as log:
        steady = next(frame for frame in reversed(frames) if frame.sample and not frame.state)
        for _ in range(MAX_WAITING_ROWS):
            log.send(steady)
        assert log.problems().keys() == {"log_failed"}
        until(lambda: log.send(steady) or log.problems().keys() == {"log_failed", "log_rows_lost"})


def test_samples_that_cannot_be_merged_are_deleted_from_the_oldest(feeder, tmp_path):
    number = np.arange(6000)
    columns = {
        "time_s": START_UTC + 10 * number,
        "interval_s": 10,
        "speed_kn": 10,
        "cargo_t": number,
    }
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
    """The ship manoeuvres, lies in port, and sails in a tidal current with its trim on both sides
    of the best.
    """
    seconds = np.arange(10, 4 * 86400, 10)
    hours = seconds / 3600 % 24
    advised = hours > 7
    speed_kn = np.select(
        [hours < 3, hours < 7], [0, 4 + 2 * np.sin(seconds / 700)], 11 + np.sin(seconds / 5000)
    )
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
    assert before["distance_nm"] == pytest.approx(
        columns["speed_over_ground_kn"].sum() / 360, rel=1e-3
    )
    for name, value in before.items():
        assert after[name] == (
            pytest.approx(value, rel=1e-4) if isinstance(value, float) else value
        ), name


def open_store(ship, path):
    store = LogStore(path, run_of(ship, "live", START_UTC), math.inf)
    store.open()
    return closing(store)


def batch_with(state, event_count=1):
    batch = Batch(state={"day": state})
    for _ in range(event_count):
        batch.add_event("2026-01-01T00:00:00.000Z", "run", "started", "")
    return batch


def fail(*_):
    raise OSError("a fault of the disk")


def test_a_repair_that_is_interrupted_is_made_again_at_the_next_start(
    feeder, tmp_path, monkeypatch
):
    path = tmp_path / "v.db"
    with open_store(feeder, path) as store:
        store.commit(batch_with("7", 500))
    cut_off(path, 1000)
    with (
        monkeypatch.context() as patch,
        closing(LogStore(path, run_of(feeder, "live", 0), math.inf)) as store,
    ):
        patch.setattr(os, "fsync", fail)
        with pytest.raises(OSError):
            store.open()
    with open_store(feeder, path) as store:
        assert ("log_damaged" in store.problems, store.stored_state.parts) == (True, {"day": "7"})


@pytest.mark.parametrize("trouble", ["a reader holds the old log", "the first write fails"])
def test_a_file_that_takes_the_place_of_the_log_keeps_its_rows_and_its_state(
    feeder, tmp_path, monkeypatch, trouble
):
    path, other, moved = (tmp_path / name for name in ("v.db", "other.db", "moved.db"))
    with open_store(feeder, other) as store:
        store.commit(batch_with("1", 300))
    with open_store(feeder, path) as store, closing(sqlite3.connect(path)) as reader:
        if trouble == "a reader holds the old log":
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM events").fetchall()
        store.commit(batch_with("2", 20))
        path.rename(moved)
        other.rename(path)
        if trouble == "the first write fails":
            with monkeypatch.context() as patch, pytest.raises(OSError):
                patch.setattr(LogFile, "write", fail)
                store.commit(batch_with("3"))
            store.close_file()
        store.commit(batch_with("3"))
        message = store.problems["log_replaced"][1]
    (found,) = tmp_path.glob("v.db.found-*")
    assert str(found) in message
    assert (len(rows(found, "SELECT * FROM events")), stored_text(found, "day")) == (300, "1")
    assert (len(rows(path, "SELECT * FROM events")), stored_text(path, "day")) == (1, "3")
    for kept_wal in tmp_path.glob("v.db.moved-*-wal"):
        assert str(kept_wal) in message
        kept_wal.rename(f"{moved}-wal")
    assert len(rows(moved, "SELECT * FROM events")) == 20


def test_a_backup_that_is_restored_after_a_kill_is_not_spoilt_by_the_old_side_file(
    cli, feeder, tmp_path
):
    path = tmp_path / "v.db"
    with open_store(feeder, path) as store:
        store.commit(batch_with("1", 300))
    assert cli("backup", path, tmp_path / "backup.db")[0] == 0
    with open_store(feeder, path) as store:
        store.commit(batch_with("2", 50))
        subprocess.run(["cp", f"{path}-wal", tmp_path / "backup.db-wal"], check=True)
    with open_store(feeder, tmp_path / "backup.db") as store:
        assert (store.problems, store.stored_state.parts) == ({}, {"day": "1"})
    assert len(rows(tmp_path / "backup.db", "SELECT * FROM events")) == 300


def test_an_entry_and_a_clean_stop_reach_the_main_file_at_once(feeder, tmp_path):
    def day_in_main_file():
        subprocess.run(["cp", path, tmp_path / "copy.db"], check=True)
        return execute(tmp_path / "copy.db", "SELECT value FROM state WHERE key = 'day'")[0][0]

    path = tmp_path / "v.db"
    entry = batch_with("3")
    entry.add_event("2026-01-01T00:00:20.000Z", "condition", "display", "{}")
    seen = []
    with open_store(feeder, path) as store:
        for number, batch in enumerate([batch_with("1"), batch_with("2"), entry, batch_with("4")]):
            store.commit(batch)
            store.maintain(10 * number, is_last=number == 3)
            seen.append(day_in_main_file())
    assert seen == ["1", "1", "3", "4"]


@pytest.mark.parametrize(
    ("next_ship", "is_a_loss"), [("feeder-100teu", True), ("roro-158m", False)]
)
def test_a_log_that_is_missing_at_a_start_counts_as_lost_state_for_the_same_ship(
    feeder, tmp_path, next_ship, is_a_loss
):
    with open_store(feeder, tmp_path / "v.db") as store:
        store.commit(batch_with("1"))
    (tmp_path / "v.db").unlink()
    with open_store(load_ship(next_ship), tmp_path / "v.db") as store:
        assert store.stored_state.daemon_has_run == is_a_loss


def test_no_log_is_made_behind_a_link_to_a_disk_that_is_not_there(feeder, tmp_path):
    (tmp_path / "v.db").symlink_to(tmp_path / "disk" / "v.db")
    with pytest.raises(FileNotFoundError):
        open_store(feeder, tmp_path / "v.db")
    assert not (tmp_path / "disk").exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"text TEXT", b"tFxt TEXT"), (b"\0\0\0%c\0\0\0\0TRIM" % VERSION, b"\0\0\0\4\0\0\0\0TRIM")],
    ids=["a column name", "the version in the header"],
)
def test_a_damaged_column_name_or_version_is_repaired(feeder, tmp_path, old, new):
    path = tmp_path / "v.db"
    with open_store(feeder, path) as store:
        store.commit(batch_with("1", 30))
    path.write_bytes(path.read_bytes().replace(old, new))
    with open_store(feeder, path) as store:
        assert ("log_damaged" in store.problems, store.stored_state.parts) == (True, {"day": "1"})
        store.commit(batch_with("2"))
    assert len(rows(path, "SELECT text FROM events")) == 31
