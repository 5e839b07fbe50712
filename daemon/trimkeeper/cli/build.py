import shutil
from argparse import Namespace

import numpy as np

from trimkeeper.cli.terminal import Progress, show
from trimkeeper.files import booklet, toml
from trimkeeper.files.inspection import inspect_path
from trimkeeper.files.ship_folder import Folder, find_ship
from trimkeeper.files.writing import refuse_to_replace, write_table
from trimkeeper.hull.particulars import Design
from trimkeeper.hull.reading import read_hull
from trimkeeper.hull.tables import build_tables
from trimkeeper.ship.spec import ShipSpec


def run(arguments: Namespace) -> None:
    folder = find_ship(arguments.folder)
    out, given = arguments.out or folder, Folder(folder)
    spec, design = toml.read(folder / "ship.toml", ShipSpec), toml.read(folder / "hull.toml", Design)
    sections = given.table("sections", booklet.SECTION_COLUMNS)
    buoyancy = given.table("buoyancy", booklet.BUOYANCY_COLUMNS)
    # A booklet's own buoyancy stays.
    ours = buoyancy is None or "estimated" in buoyancy.texts("basis")
    built = [f"{stem}.csv" for stem in ("power", "hydrostatics", "cross_curves", *(["buoyancy"] if ours else []))]
    elsewhere = out.resolve() != folder.resolve()
    copied = [path for path in folder.iterdir() if path.is_file() and path.name not in built and elsewhere]
    refuse_to_replace((out / name for name in (*built, *(path.name for path in copied))), arguments.force)
    hull, notes = read_hull(folder / design.hull, design.axes, spec.particulars.lpp_m)
    with Progress() as progress:
        tables = build_tables(hull, design, spec, np.sort(sections.numbers("fore_m")) if sections else None, progress)
    counts = {name: len(tables.rows[name.removesuffix(".csv")]) for name in built}
    for name in built:
        write_table(out / name, tables.rows[name.removesuffix(".csv")])
    for path in copied:
        shutil.copyfile(path, out / path.name)
    checked, notes = inspect_path(str(out), None), notes + tables.notes
    lines = [
        f"{checked.facts['name']} is built in {out}:",
        *(f"  {name}: {count} rows" for name, count in counts.items()),
    ]
    lines += [
        f"Note: {note}"
        for note in (*notes, "its advice will carry estimated_table: the method resolves trim only roughly")
    ]
    lines += [f"Warning: {warning}" for warning in checked.warnings]
    show(arguments, {"folder": str(out), "rows": counts, "notes": notes, "warnings": checked.warnings}, lines)
