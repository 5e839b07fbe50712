"""The shore commands use the readable rows of a damaged log, and name the loss."""

import csv
import json
import shutil
from types import SimpleNamespace

import pytest

from tests.support.logs import (
    PAGE_BYTES,
    cut_off,
    execute,
    middle_page_of_samples,
    released_log,
    zero_page,
)
from trimkeeper.outputs.log.opening import replace_damaged_log
from trimkeeper.outputs.log.recovery import recover

TIME_COLUMN = 2


@pytest.fixture
def log(tmp_path):
    return released_log("mid-trial", tmp_path)[0]


def samples_of(log):
    return {row[0]: row for row in execute(log, "SELECT * FROM samples")}


def time_to_the_second(sample):
    return sample[TIME_COLUMN][: len("2026-01-31T12:00:00")].replace("T", " ")


@pytest.mark.slow
def test_whichever_page_is_zeroed_all_samples_on_other_pages_are_saved(log, tmp_path):
    whole = samples_of(log)
    query = "SELECT pageno, name, pagetype, ncell FROM dbstat WHERE name != 'sqlite_schema'"
    for page, table, kind, cells in execute(log, query):
        damaged = shutil.copy(log, tmp_path / "damaged.db")
        zero_page(damaged, page)
        recovered = tmp_path / f"{page}.db"
        recovery = recover(damaged, recovered, "a ship")
        saved = samples_of(recovered)
        assert saved.items() <= whole.items()
        if table != "samples":
            assert saved == whole
        elif kind == "leaf":
            assert len(saved) == len(whole) - cells
        # An index is made anew. The end of a long value is covered by our own checksums, and not by
        # SQLite.
        assert recovery.gaps or table.startswith("sqlite_autoindex") or kind == "overflow", (
            page,
            table,
        )
        assert (
            execute(recovered, "SELECT 1 FROM samples WHERE run_id NOT IN (SELECT id FROM runs)")
            == []
        )


def test_report_export_and_backup_use_all_but_the_samples_of_a_zeroed_page(cli, log, tmp_path):
    whole = samples_of(log)
    page, lost_count = middle_page_of_samples(log)
    zero_page(log, page)
    damaged = log.read_bytes()

    status, output, _ = cli("backup", log, tmp_path / "copy.db")
    saved = samples_of(tmp_path / "copy.db")
    assert (status, len(saved)) == (0, len(whole) - lost_count)
    lost_ids = whole.keys() - saved.keys()
    before = time_to_the_second(whole[min(lost_ids) - 1])
    after = time_to_the_second(whole[max(lost_ids) + 1])
    loss = f"the samples between {before} and {after} UTC"
    assert loss in output

    status, output, _ = cli("export", log, "--out", tmp_path / "samples.csv")
    assert (status, loss in output) == (0, True)
    with (tmp_path / "samples.csv").open(encoding="utf-8-sig") as file:
        assert [row["time_utc"] for row in csv.DictReader(file)] == [
            row[TIME_COLUMN] for row in saved.values()
        ]

    report = json.loads(cli("report", log, "--json", "--out", tmp_path / "report.html")[1])
    ((fuel_t,),) = execute(
        tmp_path / "copy.db", "SELECT sum(fuel_kg_h * interval_s) / 3.6e6 FROM samples"
    )
    assert report["totals"]["fuel_t"] == pytest.approx(fuel_t, abs=1e-3)
    assert loss in report["failed"][0]
    assert loss in (tmp_path / "report.html").read_text()
    assert log.read_bytes() == damaged


@pytest.mark.parametrize("count", [1, 700, 2000, PAGE_BYTES, 5000, 100_000])
def test_a_log_that_is_cut_off_gives_its_rows_up_to_the_cut_and_no_wrong_one(
    cli, log, tmp_path, count
):
    whole = samples_of(log)
    last_whole_page = (log.stat().st_size - count) // PAGE_BYTES
    query = (
        "SELECT coalesce(sum(ncell), "
        "0) FROM dbstat WHERE name = 'samples' AND pagetype = 'leaf' AND pageno > ?"
    )
    ((beyond_the_cut,),) = execute(log, query, last_whole_page)
    cut_off(log, count)
    status, output, _ = cli("backup", log, tmp_path / "copy.db")
    saved = samples_of(tmp_path / "copy.db")
    assert (status, "is damaged" in output) == (0, True)
    assert len(saved) >= len(whole) - beyond_the_cut
    assert saved.items() <= whole.items()


def test_a_damaged_copy_of_the_ship_folder_is_named_and_export_still_works(cli, log, tmp_path):
    query = "SELECT min(pageno) + 8 FROM dbstat WHERE name = 'ship_files' AND pagetype = 'overflow'"
    zero_page(log, execute(log, query)[0][0])
    status, _, error = cli("report", log, "--json")
    assert (status, "its copy of the ship folder is damaged" in error) == (2, True)
    assert cli("export", log, "--out", tmp_path / "samples.csv")[0] == 0


def test_zeros_at_the_end_of_a_stored_ship_file_are_named(cli, log):
    content = (log.parent / "ship/power.csv").read_bytes()
    last_line = content.splitlines(True)[-1]
    zeroed = content.removesuffix(last_line) + bytes(len(last_line))
    execute(log, "UPDATE ship_files SET content = ? WHERE name = 'power.csv'", zeroed)
    assert (
        "its copy of the ship folder is damaged"
        in json.loads(cli("report", log, "--json")[1])["failed"][0]
    )


def test_without_room_for_the_samples_the_state_is_still_saved(log, monkeypatch):
    state = execute(log, "SELECT * FROM state")
    zero_page(log, middle_page_of_samples(log)[0])
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    assert "no room to copy the old samples" in replace_damaged_log(log, "a ship")
    assert (execute(log, "SELECT * FROM state"), samples_of(log)) == (state, {})
