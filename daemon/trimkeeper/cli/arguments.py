"""Builds the parser of the command line, and its list of commands, from one table."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import NoReturn

from trimkeeper import __version__
from trimkeeper.cli import arguments_aboard, arguments_ashore, arguments_setup
from trimkeeper.errors import InputError

COMMANDS_BY_USER = {
    "Aboard": arguments_aboard.COMMANDS,
    "Setting up a ship": arguments_setup.COMMANDS,
    "Ashore": arguments_ashore.COMMANDS,
}
_ALL_COMMANDS = [command for group in COMMANDS_BY_USER.values() for command in group]


class _Parser(ArgumentParser):
    """A parser that reports bad arguments as an InputError, like any other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _command_list() -> str:
    """Return the commands under the heading of their user. argparse can only make one list."""
    name_width = max(len(command.name) for command in _ALL_COMMANDS)
    lines = []
    for heading, commands in COMMANDS_BY_USER.items():
        lines.append(f"{heading}:")
        lines += [f"  {command.name:{name_width}}  {command.summary}" for command in commands]
        lines.append("")
    lines.append('"trimkeeper COMMAND --help" shows the options of a command.')
    return "\n".join(lines)


def parser() -> ArgumentParser:
    """Return the parser for all commands."""
    top = _Parser(
        prog="trimkeeper",
        description="Gives advice on a ship's trim, to save fuel. It controls no equipment.",
        epilog=_command_list(),
        formatter_class=RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"trimkeeper {__version__}")
    commands = top.add_subparsers(
        dest="command", metavar="COMMAND", required=True, help="one of the commands below"
    )
    importer = commands.add_parser("import", description="Import a table from another source.")
    tables = importer.add_subparsers(dest="table", metavar="TABLE", required=True)

    for name, summary, add_arguments in _ALL_COMMANDS:
        description = f"{summary[0].upper()}{summary[1:]}."
        if name.startswith("import "):
            table = name.removeprefix("import ")
            command = tables.add_parser(
                table, help=summary, description=description, allow_abbrev=False
            )
        else:
            # Without `help`, argparse leaves the command out of its own list.
            command = commands.add_parser(name, description=description, allow_abbrev=False)
        command.add_argument("--json", action="store_true", help="print one JSON document")
        add_arguments(command)
    return top
