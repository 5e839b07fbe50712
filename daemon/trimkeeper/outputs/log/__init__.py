"""The SQLite log.

The daemon gives its frames to `writer.py`, which collects them and commits them from a thread of
its own. `store.py` keeps a usable log at the configured path: it opens the log, repairs it when it
is damaged, and starts a new one when the file was moved away. `file.py` is one open log, with one
transaction for each commit.

`format.py` says what makes a file a log, and `migrations.py` has the tables of each version.
`state_table.py` stores what the daemon needs after a restart. `thinning.py` keeps the log under its
size limit.

The shore commands open a log through `read_only.py`. Both they and the daemon find damage with
`integrity.py`, and save the readable rows with `recovery.py`.
"""
