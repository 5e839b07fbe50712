"""`trimkeeper backup` makes a consistent copy of a log, also while the daemon writes to it."""

import sqlite3
from argparse import Namespace

from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs
from trimkeeper.outputs.log.read_only import reading, reading_what_is_readable
from trimkeeper.outputs.user_files import check_files, writing_file


def run(arguments: Namespace) -> None:
    log = arguments.log
    copy = arguments.copy
    inputs.note(log)
    check_files([copy], force=arguments.force)
    with (
        reading_what_is_readable(log) as (connection, loss),
        writing_file(copy, force=arguments.force, permissions=log.stat()) as temporary,
    ):
        try:
            connection.execute("VACUUM INTO ?", [str(temporary)])
        except sqlite3.OperationalError as error:
            raise InputError(
                f"{copy}: cannot be written ({error}); check that its disk has room"
            ) from None
        with reading(temporary) as copied:
            (samples,) = copied.execute("SELECT count(*) FROM samples").fetchone()
    lines = [f"{copy}: {samples:,} samples"]
    failed = []
    if loss:
        lines.append(f"Warning: {loss}")
        failed.append(loss)
    show(arguments, {"copy": str(copy), "samples": samples, "failed": failed}, lines)
