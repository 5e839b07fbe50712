import shutil
from argparse import Namespace

from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files.bundled import ROOT


def run(arguments: Namespace) -> None:
    if arguments.folder.exists():
        raise InputError(f"{arguments.folder}: exists already; choose a new folder")
    shutil.copytree(ROOT / "config", arguments.folder, copy_function=shutil.copyfile)
    show(arguments, {"folder": str(arguments.folder)}, [f"The example files and ships are in {arguments.folder}"])
