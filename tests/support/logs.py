"""Logs that a release has written, and ways to damage a log."""

import lzma
import sqlite3
import time
from contextlib import closing
from datetime import datetime

from tests.support.ships import DATA
from tests.support.wire import draughts, patched, rows, speed

PAGE_BYTES = 2048

# The condition files with which the released logs were written, and the sensors at the end of the
# trial's log.
MID_PLAN_CONDITION = """
draught_aft_m = 3.07
draught_fore_m = 3.07
gm_m = 3.9
heel_deg = 0
passage_h = 48
tanks = { FPT = 60, DB1P = 40, DB1S = 40, DB3P = 0, DB3S = 0, APT = 0 }
"""
MID_TRIAL_CONDITION = """
draught_aft_m = 3.4
draught_fore_m = 3.42
gm_m = 2.95
heel_deg = 0.12
passage_h = 2000
confirmed = "88230"
tanks = { FPT = 36.2, DB1P = 32.9, DB1S = 33.1, DB2P = 0.1, DB2S = 0.1, \
DB3P = 61.0, DB3S = 60.9, APT = 42.8 }
"""
MID_TRIAL_FEED = speed(11.2) + draughts(3.1, 3.87)


def released_log(name, folder):
    """Unpack a log of release cea6e9f as `voyage.db`, and the ship folder that it holds as `ship`.

    Return both.
    """
    log = folder / "voyage.db"
    log.write_bytes(lzma.decompress((DATA / "release-cea6e9f" / f"{name}.db.xz").read_bytes()))
    ship = folder / "ship"
    ship.mkdir()
    for file_name, content in execute(log, "SELECT name, content FROM ship_files"):
        (ship / file_name).write_bytes(content)
    return log, ship


def execute(log, statement, *values):
    with closing(sqlite3.connect(log, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def stored_text(log, part):
    return rows(log, "SELECT value FROM state WHERE key = ?", part)[0]["value"]


def overwrite_part(log, part, value):
    """Change a stored part as damage would: its checksum stays as it is."""
    execute(log, "UPDATE state SET value = CAST(? AS TEXT) WHERE key = ?", value, part)


def parts_set_aside(log):
    return dict(execute(log, "SELECT key, CAST(value AS BLOB) FROM state_set_aside"))


def zero_page(log, number):
    """Pages are numbered from 1, as in SQLite."""
    with log.open("r+b") as file:
        file.seek(PAGE_BYTES * (number - 1))
        file.write(bytes(PAGE_BYTES))


def cut_off(log, count):
    with log.open("r+b") as file:
        file.truncate(log.stat().st_size - count)


def middle_page_of_samples(log):
    """Return the number of a page in the middle of the samples, and how many samples it holds."""
    query = (
        "SELECT pageno, "
        "ncell FROM dbstat WHERE name = 'samples' AND pagetype = 'leaf' ORDER BY path"
    )
    pages = execute(log, query)
    return pages[len(pages) // 2]


def clock_after(log):
    """Return the `start` option of a daemon whose computer's clock stands a minute after the log's
    last sample.
    """
    ((last_time,),) = execute(log, "SELECT max(time_utc) FROM samples")
    shift_s = datetime.fromisoformat(last_time).timestamp() + 60 - time.time()
    return patched(f"import time\nreal = time.time\ntime.time = lambda: real() + {shift_s}")
