"""Tells what kind of file a user has brought, reads it as that, and says what is in it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import booklet, grids, notices, toml
from trimkeeper.files.bay_plans import BayPlan, plan_from, plan_from_table
from trimkeeper.files.booklets.slips import odd_rows
from trimkeeper.files.boxes.edifact import is_edifact
from trimkeeper.files.boxes.lists import BOX_COLUMNS, WEIGHTS
from trimkeeper.files.conditions import read_condition
from trimkeeper.files.config import Config, read_setup
from trimkeeper.files.ship_folder import Folder, find_ship, read_ship
from trimkeeper.files.ship_review import (
    NextStep,
    next_steps,
    ship_warnings,
    slot_warnings,
    tank_warnings,
)
from trimkeeper.files.slot_table import SLOT_COLUMNS, read_slots
from trimkeeper.files.tables import unused_columns
from trimkeeper.files.tables.options import NO_OPTIONS, Options
from trimkeeper.files.tables.table import Table
from trimkeeper.files.tables.table_file import TableFile
from trimkeeper.files.tank_tables import TANK_COLUMNS, read_tanks
from trimkeeper.files.text import read_bytes, squeezed
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.box import Box
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import stowage_of
from trimkeeper.ship.model import Ship
from trimkeeper.ship.slots import Slots
from trimkeeper.ship.spec import Limits
from trimkeeper.ship.table_review import Remark, review

_NEEDING_THEIR_SHIP = ("lightship_t", "buoyancy_t", "sounding_m")
_ALL_COLUMNS = (
    *(*BOX_COLUMNS, *grids.POWER_COLUMNS, *grids.HYDROSTATIC_COLUMNS, *TANK_COLUMNS, *SLOT_COLUMNS),
    *(*booklet.CROSS_CURVE_COLUMNS, *booklet.LIMITING_KG_COLUMNS, *_NEEDING_THEIR_SHIP),
)


@dataclass
class Findings:
    kind: str
    facts: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    table: tuple[list[Floats], Floats, str] | None = None
    """Of a power table: its axes, its values, and the unit of its load."""
    next_steps: list[NextStep] = field(default_factory=list)
    bays: tuple[Slots, tuple[Box, ...]] | None = None
    ship: Ship | None = None
    """The ship that a configuration or a condition is for."""
    condition: Condition | None = None


def inspect_path(given: str, ship: Ship | None, options: Options = NO_OPTIONS) -> Findings:
    """Raises InputError for what cannot be used."""
    with notices.gathered() as told:
        found = _inspected(given, ship, options)
    found.warnings = told + found.warnings
    return found


def _inspected(given: str, ship: Ship | None, options: Options) -> Findings:
    path = Path(given)
    if path.name.lower() == "ship.toml" or path.is_dir() or not (path.exists() or path.suffix):
        return _ship(read_ship(find_ship(given)))
    data = read_bytes(path)
    if is_edifact(data):
        return _bay_plan(plan_from(data, given, ship), ship)
    if path.suffix.lower() != ".toml":
        file = TableFile(data, given, options)
        columns = file.quantities(_ALL_COLUMNS)
        is_a_cargo_list = bool(columns & {"id", *WEIGHTS})
        return (
            _bay_plan(plan_from_table(file, ship), ship)
            if is_a_cargo_list
            else _table(file, columns)
        )
    keys = set(map(squeezed, toml.parse(data, given)))
    maps_a_log = "columns" in keys and "containers" not in keys
    if maps_a_log or keys & {"hull", "propeller", "particulars"}:
        raise InputError(
            f"{given}: is checked by the command that reads it: build, power or import log; "
            "a ship's file, as "
            "ship.toml in its folder"
        )
    config, condition = (
        len(keys & set(map(squeezed, kind.__struct_fields__))) for kind in (Config, Condition)
    )
    return _config(path) if config > condition else _condition(path, ship)


def _span(values: Floats) -> tuple[float, float]:
    return float(np.nanmin(values)), float(np.nanmax(values))


def _ship(ship: Ship) -> Findings:
    table = ship.power
    found = _power(
        [table.speeds_kn, table.loads, table.trims_m], table.values, ship.power_by_draught
    )
    found.kind, found.facts = (
        "ship",
        {
            "name": ship.name,
            **found.facts,
            "tanks": len(ship.tanks.names),
            "twins": [
                " and ".join(ship.tanks.names[tank] for tank in pair) for pair in ship.tanks.twins
            ],
            "ballast_tanks": np.compress(ship.tanks.holding("ballast"), ship.tanks.names).tolist(),
            "only_in_port": [ship.tanks.names[tank] for tank in ship.tanks.only_in_port],
            "teu": len(ship.slots.positions) if ship.slots else 0,
            "assumed_limits": list(ship.assumed_limits),
        },
    )
    found.warnings += ship_warnings(ship)
    found.warnings += _slips(
        Folder(Path(), ship.files).required("hydrostatics", grids.HYDROSTATIC_COLUMNS)
    )
    found.next_steps, found.bays = next_steps(ship), (ship.slots, ()) if ship.slots else None
    return found


def _slips(table: Table) -> list[str]:
    """In hydrostatics that were typed from a booklet."""
    odd = odd_rows(grids.booklet_columns(table)) if grids.is_booklet(table) else {}
    return [f"{table.name}: {words}; check it against the booklet" for words in odd.values()]


def _power(axes: list[Floats], values: Floats, by_draught: bool) -> Findings:
    names = ("speed_kn", "draught_m" if by_draught else "displacement_t", "trim_m")
    facts: dict[str, Any] = {name: _span(axis) for name, axis in zip(names, axes, strict=True)}
    facts |= {"values": int(np.isfinite(values).sum()), "holes": int(np.isnan(values).sum())}
    unit = "m" if by_draught else "t"
    remarks = review(axes[0], axes[1], axes[2], values, unit)
    return Findings(
        "power_table", facts, [remark.message for remark in remarks], remarks, (axes, values, unit)
    )


def _aboard(found: Findings, ship: Ship | None, boxes: tuple[Box, ...]) -> Findings:
    if ship and (stowage := stowage_of(ship, boxes, ())):
        found.warnings += stowage.overloaded() + stowage.handling_warnings()
        found.bays = (stowage.slots, boxes)
    return found


def _bay_plan(plan: BayPlan, ship: Ship | None) -> Findings:
    boxes = plan.boxes
    facts = {
        "containers": sum(box.count for box in boxes),
        "weight_t": round(sum(box.weight_t for box in boxes), 3),
        "teu": sum(box.count * (1 + (box.length_ft > 20)) for box in boxes),
        "aboard": sum(box.count for box in boxes if box.position),
        "reefers": sum(box.reefer for box in boxes),
        "dangerous": sum(box.dangerous for box in boxes),
        "locked": sum(box.locked for box in boxes),
        "ports": list(dict.fromkeys(box.port for box in boxes if box.port)),
        "partial": plan.partial,
    }
    warnings = [] if ship or not facts["aboard"] else ["the slots were not checked; add --ship"]
    return _aboard(Findings("bay_plan", facts, warnings), ship, boxes)


def _table(file: TableFile, columns: set[str]) -> Findings:
    def read(known: tuple[str, ...]) -> Table:
        return unused_columns.account_for(file.table((*known, "basis")))

    if "tier" in columns:
        slots = read_slots(read(SLOT_COLUMNS), Limits())
        return Findings(
            "slot_table", {"teu": len(slots.positions)}, slot_warnings(slots), bays=(slots, ())
        )
    if "kn_m" in columns:
        curves = booklet.cross_curves(read(booklet.CROSS_CURVE_COLUMNS))
        return Findings("cross_curve_table", {"displacement_t": _span(curves.displacements_t)})
    if "max_kg_m" in columns:
        displacements_t = booklet.limiting_kg(read(booklet.LIMITING_KG_COLUMNS))[0]
        return Findings("limiting_kg_table", {"displacement_t": _span(displacements_t)})
    if columns.intersection(_NEEDING_THEIR_SHIP):
        raise InputError(
            f"{file.name}: this table can be checked only with the rest of its ship; "
            "check the folder"
        )
    if "capacity_t" in columns:
        tanks = read_tanks(read(TANK_COLUMNS))
        facts = {"tanks": len(tanks.names), "capacity_t": float(tanks.capacity_t.sum())}
        return Findings(
            "tank_table",
            facts | {"ballast_tanks": tanks.contents.count("ballast")},
            tank_warnings(tanks),
        )
    table = read(grids.HYDROSTATIC_COLUMNS if columns & {"lcb_m", "lcf_m"} else grids.POWER_COLUMNS)
    if grids.is_booklet(table):
        return Findings(
            "hydrostatic_table",
            {
                name: _span(values)
                for name, values in list(grids.booklet_columns(table).items())[:-1]
            },
            _slips(table),
        )
    if "lcb_m" in table:
        hydro = grids.hydrostatics(table)
        return Findings(
            "hydrostatic_table",
            {"displacement_t": _span(hydro.displacements_t), "trim_m": _span(hydro.trims_m)},
        )
    axes, (brake_kw, resistance_kn), by_draught = grids.power_grid(table)
    return _power(axes, resistance_kn if np.isnan(brake_kw).all() else brake_kw, by_draught)


def _config(path: Path) -> Findings:
    setup = read_setup(path)
    if setup.ship.refusal:
        raise InputError(setup.ship.refusal)
    found = Findings(
        "configuration",
        {"ship": setup.ship.name, "sources": [source.label for source in setup.config.source]},
    )
    found.ship = setup.ship
    if setup.condition_path:
        read_condition(setup.condition_path, setup.ship)
    for source in setup.config.source:
        found.warnings += [f"source {source.label}: {warning}" for warning in source.warnings()]
    return found


def _condition(path: Path, ship: Ship | None) -> Findings:
    condition = read_condition(path, ship)
    facts = {"tanks": len(condition.tanks), "ballast_t": sum(condition.tanks.values())}
    found = Findings("condition", facts | {"containers": sum(box.count for box in condition.box)})
    if ship is None and condition.tanks:
        found.warnings.append("tank names and capacities were not checked; add --ship")
    found.ship = ship
    found.condition = condition
    return _aboard(found, ship, condition.box)
