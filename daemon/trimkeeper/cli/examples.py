"""`trimkeeper examples` copies the example files and the bundled ships into a new folder."""

import shutil
from argparse import Namespace

from trimkeeper.cli.terminal import show
from trimkeeper.files.bundled import ROOT
from trimkeeper.outputs.user_files import writing_folder


def run(arguments: Namespace) -> None:
    with writing_folder(arguments.folder) as folder:
        shutil.copytree(ROOT / "config", folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    line = f"The example files and ships are in {arguments.folder}"
    show(arguments, {"folder": str(arguments.folder)}, [line])
