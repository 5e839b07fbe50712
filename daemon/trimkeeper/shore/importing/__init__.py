"""Imports another system's export, or noon reports, as a log.

A mapping says which column holds what. `mapping.py` is its format, and `mapping_file.py` reads and
writes it. `proposal.py` makes one from a file's headers and its `first_rows.py`. It places the
columns, with `fuel_columns.py` and `fuel_choice.py` for the fuel. `proposed_times.py` and
`proposed_units.py` then settle the times, the units and the sign of the trim.

Then `staging.py` reads the file by that mapping, and sorts its rows by ship and time. `periods.py`
finds the hours that each row stands for, `samples.py` checks its values against the ship, and
`new_log.py` writes the log. All of them work on batches of rows, as arrays in which NaN is unknown.
"""
