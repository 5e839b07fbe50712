import json
import sqlite3
from contextlib import closing

import pytest

SUMS = """SELECT sum(interval_s) / 3600 AS hours, sum(burnt_t) AS fuel_t, min(time_utc) AS first,
    max(time_utc) AS last, sum(speed_over_ground_kn * interval_s) / 3600 AS miles,
    avg(fuel_flow_kg_h) AS kg_h,
    avg(shaft_power_kw) AS kw, min(latitude_deg) AS latitude,
    min(longitude_deg) AS longitude FROM samples"""


@pytest.fixture
def imported(cli, tmp_path):
    """Returns the log's sums with the counts and the warnings, or the refusal."""

    def run(source, *options):
        if isinstance(source, str | bytes):
            (tmp_path / "source").write_bytes(
                source if isinstance(source, bytes) else source.encode()
            )
            source = tmp_path / "source"
        log = tmp_path / "log.db"
        log.unlink(missing_ok=True)
        status, output, told = cli(
            "import", "log", source, "--ship", "roro-158m", "--out", log, "--json", *options
        )
        if status:
            assert not log.exists()
            return told
        with closing(sqlite3.connect(log)) as db:
            db.row_factory = sqlite3.Row
            return dict(db.execute(SUMS).fetchone()) | json.loads(output) | {"told": told}

    return run
