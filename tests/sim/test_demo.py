import re
import subprocess
import sys

from tests.support.wire import STEADY, rows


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
