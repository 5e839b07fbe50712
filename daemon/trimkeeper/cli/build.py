import shutil
from argparse import Namespace

from trimkeeper.cli.terminal import Progress, show
from trimkeeper.files import toml
from trimkeeper.files.ship_folder import find_ship, read_ship
from trimkeeper.files.writing import refuse_to_replace, write_table
from trimkeeper.hull.particulars import Design
from trimkeeper.hull.reading import read_hull
from trimkeeper.hull.tables import build_tables
from trimkeeper.ship.spec import ShipSpec

_BUILT = ("power", "hydrostatics", "cross_curves")


def run(arguments: Namespace) -> None:
    folder = find_ship(arguments.folder)
    out = arguments.out or folder
    spec, design = toml.read(folder / "ship.toml", ShipSpec), toml.read(folder / "hull.toml", Design)
    built = [f"{stem}.csv" for stem in _BUILT]
    copied = [
        path
        for path in folder.iterdir()
        if path.is_file() and path.name not in built and out.resolve() != folder.resolve()
    ]
    refuse_to_replace((out / name for name in (*built, *(path.name for path in copied))), arguments.force)
    hull, notes = read_hull(folder / design.hull, design.units, spec.particulars.lpp_m)
    with Progress() as progress:
        tables = build_tables(hull, design, spec, progress)
    for stem, rows in tables.rows.items():
        write_table(out / f"{stem}.csv", rows)
    for path in copied:
        shutil.copyfile(path, out / path.name)
    counts, notes = {f"{stem}.csv": len(rows) for stem, rows in tables.rows.items()}, notes + tables.notes
    lines = [
        f"{read_ship(out).name} is built in {out}:",
        *(f"  {name}: {count} rows" for name, count in counts.items()),
    ]
    lines += [
        f"Note: {note}"
        for note in (*notes, "its advice will carry estimated_table: the method resolves trim only roughly")
    ]
    show(arguments, {"folder": str(out), "rows": counts, "notes": notes}, lines)
