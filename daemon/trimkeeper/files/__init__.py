"""Reads and checks the files that users bring.

`text.py` opens every file. `toml.py` turns TOML into typed sections, and `tables/` reads tables.
A fault raises InputError. A warning goes to `notices.py`.

`ship_folder.py` makes a ship from its folder, with `grids.py`, `stability_tables.py`,
`tank_tables.py` and `slot_table.py` for the tables. `ship_fit.py` refuses tables that cannot be of
that ship, and `ship_review.py` gives warnings and next steps. `booklets/` makes such tables from a
stability booklet.

`config.py` reads the daemon's configuration, with `sources/`, `sensors.py` and `broker.py`.
`conditions.py` reads a loading condition, and `bay_plans.py` reads its containers with `boxes/`.
`inspection.py` finds out which of all these a file is, and reports what it contains.
"""
