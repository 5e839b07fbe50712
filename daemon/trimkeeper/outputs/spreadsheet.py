"""Keeps text as text when a CSV file is opened in a spreadsheet."""


def as_text(cell: str) -> str:
    """An apostrophe in front of what would be run as a formula. Trimkeeper's own readers take it off again."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
