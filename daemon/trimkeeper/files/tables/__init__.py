"""Reads all tables: those of ship folders, booklets, cargo lists and other systems' logs.

It works in four stages:

1. File to cells. `sheets.py` gives the rows of a text file or, through `workbook.py`, of a
   workbook.
2. Cells to tables. `layout.py` finds each header, with its titles, its rows of data and its totals.
3. Headers to quantities. `headers.py` reads a header, by the names in `vocabulary.py` and the units
   in `units.py`.
4. Cells to values. `table.py` gives each column in our units, by the grammars in `numbers.py` and
   `dates.py`.

`table_file.py` leads a file through these stages, and `long_table.py` a file that is too long for
the memory. Each sheet, row, column and unit is used, or is named in a warning, or refuses the file.
Where the reader cannot decide, its message names one of the three options in `options.py`.

In these modules a `place` is the index of a column, a `line` is the number of a row as the user
sees it, and a `mark` is the decimal mark.
"""
