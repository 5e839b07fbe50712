"""Makes the text of CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence


def as_text(cell: str) -> str:
    """An apostrophe in front of what would be run as a formula.

    Trimkeeper's own readers take it off again.
    """
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def table_text(rows: Sequence[Mapping[str, object]]) -> str:
    """Return the rows as CSV text. The keys of the first row are the header."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
