from argparse import Namespace

from trimkeeper.cli.terminal import show
from trimkeeper.outputs.log.reading import copy_log


def run(arguments: Namespace) -> None:
    samples = copy_log(arguments.log, arguments.copy)
    show(arguments, {"copy": str(arguments.copy), "samples": samples}, [f"{arguments.copy}: {samples:,} samples"])
