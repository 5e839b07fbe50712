from argparse import Namespace
from pathlib import Path

import numpy as np

from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.files import booklet, inputs, toml
from trimkeeper.files.inspection import inspect_path
from trimkeeper.files.ship_folder import Folder, find_ship
from trimkeeper.hull.particulars import Design
from trimkeeper.hull.reading import read_hull
from trimkeeper.hull.tables import build_tables
from trimkeeper.outputs.spreadsheet import table_text
from trimkeeper.outputs.user_files import check_files, write_files
from trimkeeper.ship.spec import ShipSpec


def run(arguments: Namespace) -> None:
    folder = find_ship(arguments.folder)
    out, given = arguments.out or folder, Folder(folder)
    spec, design = (
        toml.read(folder / "ship.toml", ShipSpec),
        toml.read(folder / "hull.toml", Design),
    )
    sections = given.table("sections", booklet.SECTION_COLUMNS)
    with inputs.earlier_version_of(out / "buoyancy.csv"):
        buoyancy = given.table("buoyancy", booklet.BUOYANCY_COLUMNS)
    # A booklet's own buoyancy stays.
    ours = buoyancy is None or "estimated" in buoyancy.texts("basis")
    built = [
        f"{stem}.csv"
        for stem in ("power", "hydrostatics", "cross_curves", *(["buoyancy"] if ours else []))
    ]
    elsewhere = out.resolve() != folder.resolve()
    copied = [
        path for path in folder.iterdir() if path.is_file() and path.name not in built and elsewhere
    ]
    hull, notes = read_hull(folder / design.hull, design.axes, spec.particulars.lpp_m)
    contents: dict[Path, str | bytes] = {out / path.name: path.read_bytes() for path in copied}
    check_files([*(out / name for name in built), *contents], force=arguments.force)
    with progress_line() as progress:
        tables = build_tables(
            hull, design, spec, np.sort(sections.numbers("fore_m")) if sections else None, progress
        )
    counts = {name: len(tables.rows[name.removesuffix(".csv")]) for name in built}
    for name in built:
        contents[out / name] = table_text(tables.rows[name.removesuffix(".csv")])
    write_files(contents, force=arguments.force)
    checked, notes = inspect_path(str(out), None), notes + tables.notes
    lines = [
        f"{checked.facts['name']} is built in {out}:",
        *(f"  {name}: {count} rows" for name, count in counts.items()),
    ]
    lines += [
        f"Note: {note}"
        for note in (
            *notes,
            "its advice will carry estimated_table: the method resolves trim only roughly",
        )
    ]
    lines += [f"Warning: {warning}" for warning in checked.warnings]
    show(
        arguments,
        {"folder": str(out), "rows": counts, "notes": notes, "warnings": checked.warnings},
        lines,
    )
