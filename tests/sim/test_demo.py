import json
import re
import subprocess
import sys

import jsonschema
import numpy as np
import pytest

from tests.support.wire import STEADY, rows
from trimkeeper.outputs import schemas


@pytest.mark.slow
def test_the_ship_carries_out_a_plan_and_burns_less(tmp_path):
    command = [sys.executable, "-m", "trimkeeper", "demo", "--duration", "20", "--dir", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "Transfer 70 t from FPT to APT" in done.stdout
    fuel, saved = zip(*re.findall(r"fuel +([\d.]+) kg/h +saved +([-\d.]+) kg", done.stdout), strict=True)
    assert float(fuel[-1]) < float(fuel[1]) - 1
    assert float(saved[-1]) > 0
    trims = [
        row["trim_m"] for row in rows(tmp_path / "voyage.db", "SELECT trim_m FROM samples WHERE status = 'advising'")
    ]
    assert trims[-1] > trims[0] + 0.3


def test_a_real_log_is_kept_from_the_demo(cli, tmp_path):
    (tmp_path / "a.log").write_bytes(STEADY * 50)
    cli("replay", tmp_path / "a.log", "--ship", "feeder-100teu", "--log", tmp_path / "voyage.db")
    command = [sys.executable, "-m", "trimkeeper", "demo", "--duration", "1", "--dir", tmp_path]
    assert "is not a demo's log" in subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert rows(tmp_path / "voyage.db", "SELECT mode FROM runs") == [{"mode": "replay"}]


@pytest.mark.slow
def test_a_ship_whose_table_is_wrong_finds_her_true_curve(cli, tmp_path):
    command = [sys.executable, "-m", "trimkeeper", "demo", "--trial", "--json", "--duration", "600", "--dir", tmp_path]
    last = json.loads(subprocess.run(command, capture_output=True, text=True, timeout=700, check=True).stdout)
    jsonschema.validate(last["trial"], json.loads((schemas.FOLDER / "trial.schema.json").read_text()))
    best, advice, lifetime = last["trial"]["evidence"]["best"], last["advice"], last["savings"]["lifetime"]
    assert best["low_percent"] < np.interp(best["trim_m"], (-1.5, -1, -0.5), (-6.6, -5.4, -2.8)) < best["high_percent"]
    assert (advice["evidence"], advice["current"]["trim_m"] < -0.5, advice["flags"]) == ("measured", True, [])
    assert lifetime["saved_t"] > lifetime["saved_unproven_t"]

    log = tmp_path / "voyage.db"
    assert [row["name"] for row in rows(log, "SELECT name FROM events WHERE kind = 'table'")] == ["accepted"]
    ashore = json.loads(cli("calibrate", log, "--out", tmp_path / "new", "--json")[1])["trim"]["trials"]
    assert [each["power_percent"] for each in ashore] == pytest.approx(
        [each["power_percent"] for each in last["trial"]["results"]], abs=2
    )


@pytest.mark.slow
def test_the_ro_ro_sails_with_every_check(tmp_path):
    command = [sys.executable, "-m", "trimkeeper", "demo", "--ship", "roro-158m", "--duration", "15", "--dir", tmp_path]
    output = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert ("from APTP and APTS" in output, "Bending moment" in output, "NOT CHECKED" in output) == (True, True, False)
