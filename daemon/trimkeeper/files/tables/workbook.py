"""Reads a workbook: .xlsx, Strict .xlsx, .xlsb, .xls or .ods.

A small workbook can unpack to gigabytes, in more ways than can be checked beforehand. So it is
opened in a process of its own, `workbook_process.py`, whose memory is limited. That process prints
each sheet and row as a line of JSON.
"""

import json
import subprocess
import sys
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from trimkeeper.errors import InputError
from trimkeeper.files.tables.cells import (
    MAX_COLUMNS,
    FormulaWithoutValue,
    Row,
    Sheet,
    WorkbookDate,
    WorkbookNumber,
)

MAX_WORKBOOK_CELLS = 1_000_000

_PROCESS = Path(__file__).with_name("workbook_process.py")
_ZIP = b"PK\x03\x04"
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_CELL_TYPE_BY_TAG: dict[str, type[str]] = {"date": WorkbookDate, "formula": FormulaWithoutValue}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE_FILE))


def read(data: bytes, name: str, max_rows: int, *, with_percent: bool) -> list[Sheet]:
    """Return a workbook's sheets, read in a child process with limited memory.

    `with_percent` adds the sign to the cells of an .xlsx file that show a percentage, unless the
    file is large. Raises InputError.
    """
    request = {
        "rows": max_rows,
        "columns": MAX_COLUMNS,
        "cells": MAX_WORKBOOK_CELLS,
        "with_percent": with_percent,
    }
    # With -P, the modules beside the script do not hide those of the standard library.
    command = [sys.executable, "-P", str(_PROCESS), json.dumps(request)]
    process = subprocess.run(command, input=data, capture_output=True, check=False)
    if process.returncode != 0:
        raise InputError(
            f"{name}: is past the limit of memory for a workbook; save the table alone, as CSV"
        )
    records = process.stdout.splitlines()
    refusal = json.loads(records.pop())["refusal"]
    if refusal:
        raise InputError(f"{name}: {refusal}")

    sheets = []
    rows: list[Row] = []
    for record in map(json.loads, records):
        # A sheet's rows come first, each as a list. An object about the sheet ends them.
        if isinstance(record, list):
            line, *values = record
            rows.append(Row(line, [_cell(value) for value in values]))
        else:
            _fill_merged_ranges(rows, record["merged"])
            sheets.append(
                Sheet(record["name"], rows, record["is_hidden"], comments=record["comments"])
            )
            rows = []
    return sheets


def _cell(value: Any) -> str:
    """Return the cell for a JSON value: a text, a number, or a pair such as ["date", text]."""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        tag, text = value
        return _CELL_TYPE_BY_TAG[tag](text)
    return WorkbookNumber(f"{value:.15g}")


def _fill_merged_ranges(rows: list[Row], ranges: list[list[int]]) -> None:
    """Let the first cell of each range stand for its other cells.

    A range includes both its ends. Lines count from 1, and columns from 0.
    """
    lines = [row.line for row in rows]
    for top, left, bottom, right in ranges:
        covered = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        text = covered[0].cell(left) if covered and covered[0].line == top else ""
        if not text:
            continue
        for row in covered:
            row.merged = row.merged or {}
            row.merged.update(dict.fromkeys(range(left, right + 1), text))
