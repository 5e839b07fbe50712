"""The commands' arguments."""

import argparse
import math
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from trimkeeper import __version__
from trimkeeper.errors import InputError

_SHIP = "a ship folder, or a bundled ship such as feeder-100teu"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


Commands: TypeAlias = "argparse._SubParsersAction[_Parser]"


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def mapped(text: str) -> tuple[str, str]:
    header, _, column = text.rpartition("=")
    if not (header and column):
        raise argparse.ArgumentTypeError(
            'expected a header and a value, such as "Haz=dangerous" or "KG=ft"'
        )
    return header, column.strip()


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not more than 0")
    return value


def moment(text: str) -> float:
    time = datetime.fromisoformat(text)
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def port(text: str) -> int:
    if not 0 < (value := int(text)) < 65536:
        raise ValueError(text)
    return value


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="trimkeeper", description="Advises on a ship's trim, to save fuel. It only advises."
    )
    top.add_argument("--version", action="version", version=f"trimkeeper {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    _add_daemon_commands(commands)
    _add_advice_commands(commands)
    _add_design_commands(commands)
    _add_shore_commands(commands)
    return top


def _command(commands: Commands, name: str, job: str) -> argparse.ArgumentParser:
    added = commands.add_parser(
        name, help=job, description=f"{job[0].upper()}{job[1:]}.", allow_abbrev=False
    )
    added.add_argument("--json", action="store_true", help="print one JSON document")
    return added


def _add_force(*commands_that_write: argparse.ArgumentParser) -> None:
    for command in commands_that_write:
        command.add_argument(
            "--force", action="store_true", help="replace an existing file, but no input and no log"
        )


def _add_table_options(
    *commands_that_read_tables: argparse.ArgumentParser, with_columns: bool = True
) -> None:
    for command in commands_that_read_tables:
        repeated: dict[str, Any] = {"action": "append", "default": []}
        command.add_argument(
            "--sheet", metavar="NAME", help="read only this sheet; once for each", **repeated
        )
        command.add_argument(
            "--unit",
            type=mapped,
            metavar="HEADER=UNIT",
            help="a column's unit or factor; once for each",
            **repeated,
        )
        if with_columns:
            what = "what a column holds, or ignore; once for each"
            command.add_argument(
                "--column", type=mapped, metavar="HEADER=NAME", help=what, **repeated
            )
        else:
            command.set_defaults(column=[])


def _add_daemon_commands(commands: Commands) -> None:
    demo = _command(commands, "demo", "sail a simulated voyage through the real daemon")
    demo.add_argument(
        "--duration",
        type=positive,
        default=300,
        metavar="S",
        help="real seconds (default 300); more on a slow computer",
    )
    demo.add_argument(
        "--trial", action="store_true", help="a ship whose table is wrong finds her true curve"
    )
    demo.add_argument(
        "--dir", type=Path, default=Path(), metavar="D", help="where to leave voyage.db"
    )
    demo.add_argument("--ship", default="feeder-100teu", help=_SHIP)
    demo.add_argument("--mqtt-port", type=port, metavar="P", help="default: any free port")

    demo.add_argument(
        "--http-port", type=port, metavar="P", help="of the display; default: 8080 if it is free"
    )

    run = _command(commands, "run", "run the daemon")
    run.add_argument("config", type=Path, metavar="CONFIG")

    replay = _command(
        commands, "replay", "run recorded NMEA through the daemon's loop, at full speed"
    )
    replay.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="in order of preference"
    )
    replay.add_argument("--ship", required=True, help=_SHIP)
    replay.add_argument(
        "--log", type=Path, required=True, metavar="DB", help="a new log, or one of earlier replays"
    )
    replay.add_argument("--condition", type=Path, metavar="F")
    replay.add_argument("--mqtt-host", metavar="H", help="also publish to this broker")
    replay.add_argument("--mqtt-port", type=port, metavar="P", help="also publish to this port")

    monitor = _command(commands, "monitor", "show what a port or a recording carries")
    monitor.add_argument(
        "source",
        metavar="SOURCE",
        help=(
            "a serial device, tcp://, udp://, listen:// or gpsd://HOST:PORT, a recording, "
            "or a name with --config"
        ),
    )
    monitor.add_argument("--ship", help="apply this ship's sensor mapping")
    monitor.add_argument(
        "--suggest", action="store_true", help="print a configuration for what was heard"
    )
    monitor.add_argument("--baud", type=int, metavar="N", help="default: find it")
    monitor.add_argument(
        "--duration", type=positive, default=5, metavar="S", help="seconds to listen (default 5)"
    )
    for reads_nmea in (replay, monitor):
        reads_nmea.add_argument(
            "--config", type=Path, metavar="F", help="use the sources and settings of this daemon"
        )
        reads_nmea.add_argument(
            "--no-checksum", action="store_true", help="accept sentences without a checksum"
        )

    watch = _command(commands, "watch", "follow the advice over MQTT")
    watch.add_argument("--host", default="127.0.0.1", metavar="H")
    watch.add_argument("--port", type=port, default=1883, metavar="P")
    watch.add_argument("--duration", type=positive, metavar="S", help="default: until Ctrl-C")

    for client in (replay, watch):
        client.add_argument("--username", help="for the broker")
        client.add_argument("--password-file", metavar="F", help="holds the broker's password")
        client.add_argument("--tls", action="store_true")
        client.add_argument(
            "--ca-file", metavar="F", help="the broker's certificate authority; implies --tls"
        )

    backup = _command(
        commands, "backup", "take a consistent copy of a log, also while the daemon runs"
    )
    backup.add_argument("log", type=Path, metavar="LOG")
    backup.add_argument("copy", type=Path, metavar="COPY")
    _add_force(backup)

    migrate = _command(
        commands,
        "migrate",
        "correct the TOML syntax that earlier releases accepted; keeps the original",
    )
    migrate.add_argument(
        "path", type=Path, metavar="PATH", help="a TOML file, or a folder with such files"
    )


def _add_advice_commands(commands: Commands) -> None:
    advise = _command(
        commands, "advise", "give one advice, with a plan if tanks or boxes are known"
    )
    advise.add_argument("ship", metavar="SHIP", help=_SHIP)
    advise.add_argument("--speed", type=number, required=True, metavar="KN")
    advise.add_argument("--aft", type=number, metavar="M", help="draught aft")
    advise.add_argument("--fore", type=number, metavar="M", help="draught forward")
    advise.add_argument("--displacement", type=number, metavar="T")
    advise.add_argument("--trim", type=number, metavar="M", help="positive by the stern")
    advise.add_argument("--condition", type=Path, metavar="F")
    advise.add_argument(
        "--at-sea", action="store_true", help="no crane is at hand: plan ballast only"
    )
    advise.add_argument(
        "--time-limit", type=positive, default=4, metavar="S", help="for the plan (default 4)"
    )

    stow = _command(commands, "stow", "say where to load boxes for the least fuel")
    stow.add_argument("ship", metavar="SHIP", help=_SHIP)
    stow.add_argument("--speed", type=positive, required=True, metavar="KN")
    stow.add_argument("--containers", type=int, metavar="N", help="this many equal 20 ft boxes")
    stow.add_argument("--weight", type=positive, metavar="T", help="tonnes, each")
    stow.add_argument(
        "--cargo",
        type=Path,
        metavar="F",
        help="a cargo list; a box with a position is already aboard",
    )
    stow.add_argument("--condition", type=Path, metavar="F")
    stow.add_argument("--ports", metavar="A,B,C", help="the discharge ports, in order")
    stow.add_argument("--time-limit", type=positive, default=20, metavar="S", help="default 20")
    stow.add_argument("--csv", type=Path, metavar="F", help="also save the bay plan")
    stow.add_argument(
        "--baplie",
        type=Path,
        metavar="F",
        help="also save it as BAPLIE 2.2, for the loading computer",
    )

    check = _command(
        commands, "check", "validate a configuration, ship, table, condition or bay plan"
    )
    check.add_argument("path", metavar="PATH")
    check.add_argument("--ship", help="the ship that a condition or bay plan is for")
    check.add_argument(
        "--plot", type=Path, metavar="F", help="draw the power table and the bays, as an SVG file"
    )
    _add_force(stow, check)
    _add_table_options(stow, check)


def _add_design_commands(commands: Commands) -> None:
    examples = _command(
        commands, "examples", "copy the example files and the bundled ships, to start from"
    )
    examples.add_argument("folder", type=Path, metavar="D", help="a new folder")

    new = _command(
        commands,
        "new",
        "write a ship folder from a type and a deadweight; whatever else is given wins",
    )
    new.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    new.add_argument(
        "--type", required=True, choices=("tanker", "bulk", "container", "general_cargo", "other")
    )
    new.add_argument(
        "--dwt",
        dest="deadweight_t",
        type=positive,
        required=True,
        metavar="W",
        help="deadweight, in tonnes",
    )
    new.add_argument("--name", help="default: the folder's")
    for option, key, job in (
        ("--lpp", "lpp_m", "length between perpendiculars"),
        ("--breadth", "breadth_m", "moulded"),
        ("--draught", "draught_m", "at that deadweight"),
        ("--depth", "depth_m", "moulded"),
        ("--displacement", "displacement_t", "at that deadweight"),
        ("--speed", "speed_kn", "her service speed, or that of a sea trial"),
        ("--power", "power_kw", "the brake power at that speed, which sets the level"),
        (
            "--trial-draught",
            "trial_draught_m",
            "the mean draught for that power, if not her full one",
        ),
        ("--mcr", "mcr_kw", "the engine's size"),
    ):
        new.add_argument(
            option, dest=key, type=positive, metavar=key.rpartition("_")[2].upper(), help=job
        )

    tables = commands.add_parser(
        "import",
        help="import a yard's trim table, a booklet's tables, her slots or another system's log",
    )
    kinds = tables.add_subparsers(dest="table", metavar="TABLE", required=True)
    trim = _command(
        kinds, "power", "import a trim table that has a block or sheet for each draught or speed"
    )
    trim.add_argument(
        "--trim-positive",
        required=True,
        choices=("stern", "bow"),
        help="what a positive trim means in the file",
    )
    trim.add_argument(
        "--values",
        required=True,
        choices=("brake-kw", "effective-kw", "kn", "percent", "percent-saved"),
    )
    trim.add_argument(
        "--even-keel",
        type=Path,
        metavar="F",
        help="for percentages: a table of the power at even keel",
    )
    trim.add_argument(
        "--blocks", choices=("draught", "displacement", "speed"), help="if the titles do not say"
    )
    trim.add_argument("--trims", choices=("across", "down"), help="if the headings do not show it")
    booklet = _command(
        kinds, "hydrostatics", "import a booklet's hydrostatics: for even keel, or for each trim"
    )
    curves = _command(kinds, "cross-curves", "import a booklet's KN, with the angles across")
    highest = _command(kinds, "limiting-kg", "import a booklet's greatest KG or least GM")
    tanks = _command(
        kinds,
        "tanks",
        "import sounding tables or a capacity table; soundings.csv is written beside",
    )
    tanks.add_argument(
        "--ballast",
        default="",
        metavar="NAMES",
        help="ballast tanks that the table does not show as such; * is any letters",
    )
    origins = ("aft-perpendicular", "midships-forward", "midships-aft", "fore-perpendicular")
    for each in (booklet, tanks):
        each.add_argument("--lpp", type=positive, required=True, metavar="M")
        each.add_argument(
            "--origin",
            required=True,
            choices=origins,
            help="where centres are measured from, and which way",
        )
    slots = _command(
        kinds, "slots", "make slots.csv from a row for each stack, or draft it from past bay plans"
    )
    slots.add_argument("files", type=Path, nargs="+", metavar="FILE")
    slots.add_argument("--out", type=Path, required=True, metavar="F")
    slots.add_argument(
        "--bays", type=Path, metavar="F", help="a table of bay and lcg_m, and perhaps their bases"
    )
    slots.add_argument(
        "--lpp", type=positive, metavar="M", help="without --bays, to assume where they lie"
    )
    slots.add_argument(
        "--hold-base", type=positive, metavar="M", help="the foot of tier 02, above the keel"
    )
    slots.add_argument(
        "--deck-base", type=positive, metavar="M", help="the foot of the first deck tier, likewise"
    )
    slots.add_argument("--row-spacing", type=positive, default=2.5, metavar="M", help="default 2.5")
    foreign = _command(kinds, "log", "import another system's export, or noon reports, as a log")
    foreign.add_argument("file", type=Path, metavar="FILE")
    foreign.add_argument(
        "--mapping", type=Path, metavar="F", help="which column holds what; default: a proposal"
    )
    foreign.add_argument("--ship", help=_SHIP)
    foreign.add_argument(
        "--name",
        help="her name, among sisters that share a folder; with a ship column, her rows alone",
    )
    foreign.add_argument(
        "--out", type=Path, metavar="F", help="the log; without it, only the proposal is shown"
    )
    for each in (booklet, curves, highest, foreign):
        each.add_argument(
            "--trim-positive",
            choices=("stern", "bow"),
            help="what a positive trim means in the file",
        )
    _add_table_options(booklet, curves, highest, tanks, slots, foreign)
    _add_table_options(trim, with_columns=False)
    for each in (trim, booklet, curves, highest, tanks):
        each.add_argument("file", type=Path, metavar="FILE")
        each.add_argument("--out", type=Path, required=True, metavar="F")

    hull = _command(commands, "hull", "give the hydrostatics of offsets, or of an STL or OBJ mesh")
    hull.add_argument("file", type=Path, metavar="FILE")
    hull.add_argument("--draught", type=positive, metavar="M", help="amidships")
    hull.add_argument("--displacement", type=positive, metavar="T", help="in place of the draught")
    hull.add_argument("--trim", type=number, default=0.0, metavar="M", help="positive by the stern")
    hull.add_argument(
        "--heel", type=number, default=0.0, metavar="DEG", help="positive to starboard"
    )
    hull.add_argument("--kg", type=positive, metavar="M", help="for GM and GZ")
    hull.add_argument(
        "--lcg",
        type=number,
        metavar="M",
        help="for the cross curve; default: over the centre of buoyancy",
    )
    hull.add_argument(
        "--lpp", type=positive, metavar="M", help="default: up to the hull's fore end"
    )
    hull.add_argument("--units", choices=("m", "mm", "cm", "ft", "in"), help="of the file")
    hull.add_argument("--scale", type=positive, metavar="K", help="of a model: 31.6 for 1:31.6")
    hull.add_argument(
        "--turn", action=argparse.BooleanOptionalAction, help="x points aft in the file"
    )
    hull.add_argument(
        "--up", choices=("y", "z"), default="z", help="the file's axis that points up"
    )
    hull.add_argument(
        "--aft-perpendicular", type=number, metavar="X", help="in the file's own coordinates"
    )
    hull.add_argument("--baseline", type=number, metavar="Z", help="likewise")
    hull.add_argument(
        "--plot",
        type=Path,
        metavar="F",
        help="draw profile, waterlines and body plan, as an SVG file",
    )
    hull.add_argument("--density", type=positive, default=1.025, metavar="T_M3")

    power = _command(
        commands, "power", "estimate resistance, propeller and power from a ship's particulars"
    )
    power.add_argument("particulars", type=Path, metavar="PARTICULARS")
    power.add_argument("--speed", type=positive, required=True, metavar="KN")

    build = _command(commands, "build", "compute a ship folder's tables from its hull")
    build.add_argument(
        "folder", metavar="SHIP", help="a folder with ship.toml, hull.toml and the hull"
    )
    build.add_argument("--out", type=Path, metavar="D", help="default: the same folder")
    _add_force(trim, booklet, curves, highest, tanks, slots, foreign, hull, build)


def _add_shore_commands(commands: Commands) -> None:
    report = _command(commands, "report", "report what one ship or a fleet saved and missed")
    report.add_argument(
        "--out",
        type=Path,
        metavar="F",
        help="the HTML file (default report.html, none with --json)",
    )
    report.add_argument("--title", default="Trim report")
    report.add_argument(
        "--maintenance", type=Path, metavar="F", help="a table of cleanings and dockings"
    )
    calibrate = _command(
        commands, "calibrate", "fit the table to measured power and trials, into a new ship folder"
    )
    calibrate.add_argument("--out", type=Path, required=True, metavar="D", help="a new folder")
    calibrate.add_argument(
        "--ship", help="the table to correct (default: the one last used in the log)"
    )
    calibrate.add_argument("--name", help="the ship to take, where the logs are of several")
    export = _command(commands, "export", "write the logs' samples as CSV or Parquet")
    export.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a .csv file, or a new folder for Parquet",
    )
    _add_force(report, export)
    for each in (report, calibrate, export):
        each.add_argument("logs", type=Path, nargs="+", metavar="LOG")
        each.add_argument(
            "--from",
            dest="start",
            type=moment,
            default=-math.inf,
            metavar="DATE",
            help="2026-01-31, UTC",
        )
        each.add_argument(
            "--to",
            dest="end",
            type=moment,
            default=math.inf,
            metavar="DATE",
            help="up to the start of this day",
        )
    for each in (report, calibrate):
        each.add_argument(
            "--dask", metavar="ADDRESS", help="summarise the logs on this Dask scheduler's workers"
        )
