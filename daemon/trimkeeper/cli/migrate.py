"""`trimkeeper migrate` corrects the TOML syntax that earlier releases accepted."""

from argparse import Namespace
from pathlib import Path

from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs, toml
from trimkeeper.files.text import read_bytes
from trimkeeper.files.toml_migration import in_strict_toml
from trimkeeper.outputs.atomic import unused_name
from trimkeeper.outputs.user_files import write_files, writing_file


def _toml_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file for file in path.rglob("*") if file.suffix.lower() == ".toml" and file.is_file()
    )


def _migrate(path: Path) -> Path | None:
    """Correct one file.

    Return the name of the copy that keeps the original, or None if nothing is to be corrected.
    """
    with inputs.earlier_version_of(path):
        original = read_bytes(path, toml.MAX_TOML_BYTES)
    corrected = in_strict_toml(original, str(path))
    # A file with a mistake that cannot be corrected is refused, and stays as it is.
    toml.parse(corrected, str(path))
    if corrected == original:
        return None
    copy = unused_name(path, "original")
    with writing_file(copy, force=False, permissions=path.stat()) as temporary:
        temporary.write_bytes(original)
    write_files({path: corrected}, force=True)
    return copy


def run(arguments: Namespace) -> None:
    originals = {}
    refusals = []
    for path in _toml_files(arguments.path):
        try:
            copy = _migrate(path)
        except InputError as error:
            refusals.append(str(error))
            continue
        if copy is not None:
            originals[str(path)] = str(copy)
    if refusals:
        message = f"correct this by hand: {'; '.join(refusals)}."
        if originals:
            message += f" Corrected, with the original kept beside it: {', '.join(originals)}."
        raise InputError(message)
    lines = [
        f"{path}: corrected. The original is kept as {copy}" for path, copy in originals.items()
    ]
    show(arguments, {"originals": originals}, lines or [f"{arguments.path}: nothing to correct"])
