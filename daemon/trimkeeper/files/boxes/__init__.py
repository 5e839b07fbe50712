"""Reads containers as terminals list them, in EDIFACT or in tables.

`edifact.py` splits a message into segments, `baplie.py` groups them by container, and
`cargo_group.py` reads each group. `lists.py` reads a table, and `unread.py` with `hazards.py`
refuses it if an unused part may bear on safety. Both ways use `sizes.py` and `handling.py` for
codes, and both give the `Listed` records of `listing.py`. `gathering.py` turns these records into
the ship's containers. `slot_making.py` is separate: it makes the rows of slots.csv.
"""
