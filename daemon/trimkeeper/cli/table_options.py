"""Turns --sheet, --column and --unit into the options of the table reader."""

from argparse import Namespace

from trimkeeper.files.tables.options import Options


def table_options(arguments: Namespace) -> Options:
    return Options(tuple(arguments.sheet), dict(arguments.column), dict(arguments.unit))
