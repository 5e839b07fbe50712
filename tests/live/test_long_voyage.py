"""The loop on a long voyage with random faults."""

import pytest

from tests.support.long_voyage import sail
from tests.support.wire import rows


@pytest.mark.slow
def test_the_loop_survives_thirty_days_with_random_faults(feeder, tmp_path):
    """Readings and a cycle each 10 s keep this to minutes."""
    log, blocks = sail(feeder, tmp_path / "voyage.db", 30, 10)
    totals = log.totals.lifetime
    assert totals.advised_s + totals.suspended_s == 30 * 86400
    assert totals.advised_s > 0.8 * 30 * 86400
    by_reason = {
        row["reason"]: row["s"]
        for row in rows(log.path, "SELECT reason, sum(interval_s) AS s FROM samples GROUP BY 1")
    }
    assert sum(by_reason.values()) == 30 * 86400
    assert by_reason[None] == pytest.approx(totals.advised_s)
    assert set(by_reason) >= {
        "no_speed",
        "no_draught",
        "manoeuvring",
        "shallow_water",
        "out_of_table",
    }
    # A count of objects, not a measurement. It swings with the rows that wait for the next commit,
    # and a leak of one object a cycle would add 170,000.
    assert min(blocks[-10:]) - min(blocks[2:12]) < 10_000
