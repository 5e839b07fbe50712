"""The command line. A command `x` is the function `run` of the module `x` beside this one."""

import argparse
import io
import math
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from trimkeeper import __version__
from trimkeeper.errors import InputError

_SHIP = "a ship folder, or a bundled ship such as feeder-100teu"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not more than 0")
    return value


def port(text: str) -> int:
    if not 0 < (value := int(text)) < 65536:
        raise ValueError(text)
    return value


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="trimkeeper", description="Advises on a ship's trim, to save fuel. It only advises.")
    top.add_argument("--version", action="version", version=f"trimkeeper {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, job: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.", allow_abbrev=False)
        added.add_argument("--json", action="store_true", help="print one JSON document")
        return added

    demo = command("demo", "sail a simulated voyage through the real daemon")
    demo.add_argument("--duration", type=positive, default=300, metavar="S", help="real seconds (default 300)")
    demo.add_argument("--dir", type=Path, default=Path(), metavar="D", help="where to leave voyage.db")
    demo.add_argument("--ship", default="feeder-100teu", help=_SHIP)
    demo.add_argument("--mqtt-port", type=port, metavar="P", help="default: any free port")

    demo.add_argument("--http-port", type=port, metavar="P", help="of the display; default: 8080 if it is free")

    run = command("run", "run the daemon")
    run.add_argument("config", type=Path, metavar="CONFIG")

    replay = command("replay", "run recorded NMEA through the daemon's loop, at full speed")
    replay.add_argument("files", type=Path, nargs="+", metavar="FILE", help="in order of preference")
    replay.add_argument("--ship", required=True, help=_SHIP)
    replay.add_argument("--log", type=Path, required=True, metavar="DB")
    replay.add_argument("--condition", type=Path, metavar="F")
    replay.add_argument("--mqtt-host", metavar="H", help="also publish to this broker")
    replay.add_argument("--mqtt-port", type=port, metavar="P", help="also publish to this port")

    monitor = command("monitor", "show what a port or a recording carries")
    monitor.add_argument(
        "source",
        metavar="SOURCE",
        help="a serial device, tcp://HOST:PORT, udp://HOST:PORT, a recording, or a name with --config",
    )
    monitor.add_argument("--ship", help="apply this ship's sensor mapping")
    monitor.add_argument("--baud", type=int, metavar="N", help="default: find it")
    monitor.add_argument("--duration", type=positive, default=5, metavar="S", help="seconds to listen (default 5)")
    for reads_nmea in (replay, monitor):
        reads_nmea.add_argument("--config", type=Path, metavar="F", help="use the sources and settings of this daemon")
        reads_nmea.add_argument("--no-checksum", action="store_true", help="accept sentences without a checksum")

    watch = command("watch", "follow the advice over MQTT")
    watch.add_argument("--host", default="127.0.0.1", metavar="H")
    watch.add_argument("--port", type=port, default=1883, metavar="P")
    watch.add_argument("--duration", type=positive, metavar="S", help="default: until Ctrl-C")

    for client in (replay, watch):
        client.add_argument("--username", help="for the broker")
        client.add_argument("--password-file", metavar="F", help="holds the broker's password")
        client.add_argument("--tls", action="store_true")
        client.add_argument("--ca-file", metavar="F", help="the broker's certificate authority; implies --tls")

    backup = command("backup", "take a consistent copy of a log, also while the daemon runs")
    backup.add_argument("log", type=Path, metavar="LOG")
    backup.add_argument("copy", type=Path, metavar="COPY")

    advise = command("advise", "give one advice, with a plan if tanks or boxes are known")
    advise.add_argument("ship", metavar="SHIP", help=_SHIP)
    advise.add_argument("--speed", type=number, required=True, metavar="KN")
    advise.add_argument("--aft", type=number, metavar="M", help="draught aft")
    advise.add_argument("--fore", type=number, metavar="M", help="draught forward")
    advise.add_argument("--displacement", type=number, metavar="T")
    advise.add_argument("--trim", type=number, metavar="M", help="positive by the stern")
    advise.add_argument("--condition", type=Path, metavar="F")
    advise.add_argument("--at-sea", action="store_true", help="no crane is at hand: plan ballast only")
    advise.add_argument("--time-limit", type=positive, default=4, metavar="S", help="for the plan (default 4)")

    stow = command("stow", "say where to load boxes for the least fuel")
    stow.add_argument("ship", metavar="SHIP", help=_SHIP)
    stow.add_argument("--speed", type=positive, required=True, metavar="KN")
    stow.add_argument("--containers", type=int, metavar="N", help="this many equal 20 ft boxes")
    stow.add_argument("--weight", type=positive, metavar="T", help="tonnes, each")
    stow.add_argument("--cargo", type=Path, metavar="F", help="a cargo list; a box with a position is already aboard")
    stow.add_argument("--condition", type=Path, metavar="F")
    stow.add_argument("--ports", metavar="A,B,C", help="the discharge ports, in order")
    stow.add_argument("--time-limit", type=positive, default=20, metavar="S", help="default 20")
    stow.add_argument("--csv", type=Path, metavar="F", help="also save the bay plan")

    check = command("check", "validate a configuration, ship, table, condition or bay plan")
    check.add_argument("path", metavar="PATH")
    check.add_argument("--ship", help="the ship that a condition or bay plan is for")
    return top


def main(argv: list[str] | None = None) -> int:
    # The arrays here are small: a BLAS thread for each core would only cost memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        arguments = parser().parse_args(argv)
        return int(import_module(f"trimkeeper.cli.{arguments.command}").run(arguments) or 0)
    except InputError as error:
        print(f"trimkeeper: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(
            f"trimkeeper: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}", file=sys.stderr
        )
    except KeyboardInterrupt:
        return 130
    return 2
