from argparse import Namespace

from trimkeeper import api
from trimkeeper.cli.terminal import show
from trimkeeper.files.inspection import inspect_path


def run(arguments: Namespace) -> None:
    found = inspect_path(arguments.path, arguments.ship and api.load_ship(arguments.ship))
    lines = [f"{arguments.path}: a valid {found.kind.replace('_', ' ')}"]
    lines += [
        f"  {name}: {' to '.join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value in found.facts.items()
    ]
    lines += [f"Warning: {warning}" for warning in found.warnings]
    show(arguments, {"kind": found.kind, "valid": True, **found.facts, "warnings": found.warnings}, lines)
