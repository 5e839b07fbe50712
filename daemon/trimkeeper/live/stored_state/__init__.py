"""What the daemon needs after a restart, and how it gets into the log and out again.

`persisted_state.py` has the state as one typed record. Each field is a part with one owner, which
changes it in place. `state_writer.py` says when the state is worth storing, and turns its parts
into text. `restoring.py` loads each part by itself and lists those that it could not use.
`first_release.py` completes the upgrade from release 0.1.0.

The log's side is in `outputs/log/state_table.py`. The steps between versions are in
`outputs/log/migrations.py`.
"""
