"""What was missed within the ballast's reach, ashore, from logs with and without that."""

import csv
import json

import pytest

from tests.support.ships import DATA
from tests.support.wire import STEADY


def test_the_report_gives_the_missed_saving_within_reach_and_in_total(cli, tmp_path):
    (tmp_path / "hour.nmea").write_bytes(STEADY * 3600)
    (tmp_path / "c.toml").write_text("gm_m = 3.9\n[tanks]\nFPT = 60\nAPT = 0\n")
    log = tmp_path / "voyage.db"
    cli(
        "replay",
        tmp_path / "hour.nmea",
        "--ship",
        "feeder-100teu",
        "--log",
        log,
        "--condition",
        tmp_path / "c.toml",
    )
    totals = json.loads(cli("report", log, "--json")[1])["totals"]
    # By the table: 266.9 kg/h on even keel, 260.1 at the 0.76 m that the water gives, and 252.6 at
    # 1.6 m.
    assert (totals["missed_reachable_t"], totals["missed_t"]) == pytest.approx(
        (0.0068, 0.0143), rel=0.04
    )
    assert totals["reachable_known_percent"] > 97
    cli("report", log, "--out", tmp_path / "report.html")
    assert "Missed within" in (tmp_path / "report.html").read_text()


def test_a_log_of_version_1_is_reported_and_exported_as_it_is(cli, tmp_path):
    log = tmp_path / "old.db"
    log.write_bytes((DATA / "release-b4720e3" / "step-marked.db").read_bytes())
    totals = json.loads(cli("report", log, "--json")[1])["totals"]
    assert (totals["missed_reachable_t"], totals["fuel_t"] > 0) == (None, True)
    cli("export", log, "--out", tmp_path / "samples.csv")
    with (tmp_path / "samples.csv").open(encoding="utf-8-sig") as file:
        assert {row["reachable_trim_m"] for row in csv.DictReader(file)} == {""}
