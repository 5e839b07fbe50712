"""Makes the text of CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence


def as_text(cell: str) -> str:
    """Return the cell with an apostrophe in front if a spreadsheet would run it as a formula.

    Trimkeeper's own readers take the apostrophe off again.
    """
    looks_like_formula = cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if looks_like_formula else cell


def table_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Return the rows as CSV text. The keys of the first row are the header."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
