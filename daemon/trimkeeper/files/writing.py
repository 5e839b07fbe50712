"""Writes the tables of a ship folder."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from trimkeeper.errors import InputError


def refuse_to_replace(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        if path.exists() and not force:
            raise InputError(f"{path}: exists already; choose another place, or add --force to replace it")


def table_text(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(table_text(rows), "utf-8", newline="")
    partial.replace(path)
