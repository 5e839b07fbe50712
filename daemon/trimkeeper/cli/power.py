from argparse import Namespace

from trimkeeper.cli.terminal import show
from trimkeeper.files import toml
from trimkeeper.hull.estimate import estimate
from trimkeeper.hull.particulars import Particulars


def run(arguments: Namespace) -> None:
    found = estimate(toml.read(arguments.particulars, Particulars), arguments.speed)
    lines = ["Estimated, in calm water; service, engine size and attainable speed include the margins."]
    for name, value in found.items():
        if isinstance(value, dict):
            lines += [name, *(f"  {part:<28}{each:>12,.3f}" for part, each in value.items() if each is not None)]
        elif isinstance(value, list):
            lines += [f"{'Warning' if name == 'warnings' else 'Assumed'}: {each}" for each in value]
        elif value is not None:
            lines.append(f"{name:<30}{value:>12,.3f}")
    show(arguments, found, lines)
