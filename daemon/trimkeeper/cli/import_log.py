from argparse import Namespace
from pathlib import Path
from typing import Any

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs, notices
from trimkeeper.outputs.user_files import check_files, write_files, writing_file
from trimkeeper.shore.foreign.importing import import_log
from trimkeeper.shore.foreign.mapping_file import read_mapping
from trimkeeper.shore.foreign.proposal import Proposal, propose


def _account(counts: dict[str, Any]) -> list[str]:
    advised = counts["imported"] - sum(counts["no_advice"].values())
    lines = [f"  {advised:,} give figures for trim"]
    lines += [f"  {count:,} count for fuel and miles only: {why}" for why, count in counts["no_advice"].items()]
    lines += [f"Left out: {count:,} with {why}" for why, count in counts["left_out"].items()]
    lines += [f"Not believed, and taken as empty: {count:,} times {why}" for why, count in counts["doubted"].items()]
    return [*lines, "Ships: " + ", ".join(f"{name} ({count:,})" for name, count in counts["ships"].items())]


def _save_proposal(text: str, out: Path, *, force: bool) -> Path:
    """Save a proposed mapping beside the log, for the user to check and correct. Return its path."""
    path = out.with_suffix(".mapping.toml")
    check_files([out], force=force)
    is_saved_already = path.is_file() and path.read_bytes() == text.encode()
    if not is_saved_already:
        write_files({path: text}, force=force)
    return path


def _described(proposal: Proposal) -> dict[str, Any]:
    """Return a proposed mapping as TOML text, with the columns that it does not use, and its questions by header."""
    return {"mapping": proposal.as_toml(), "not_placed": proposal.unplaced, "questions": proposal.questions}


def run(arguments: Namespace) -> None:
    out = arguments.out
    if (out is None) != (arguments.ship is None) or (arguments.mapping and out is None):
        raise InputError("give both --ship and --out; without them and --mapping, a mapping is only proposed")
    if out is None:
        proposed = _described(propose(arguments.file))
        show(arguments, proposed, [proposed["mapping"]])
        return

    inputs.note(arguments.file)
    ship = api.load_ship(arguments.ship)
    proposed = {}
    lines = []
    if arguments.mapping is None:
        proposal = propose(arguments.file)
        proposed = _described(proposal)
        lines.append(proposed["mapping"])
        saved = _save_proposal(proposed["mapping"], out, force=arguments.force)
        mapping = read_mapping(saved, arguments.file, proposal)
        notices.tell(f"the mapping is a proposal: check it in {saved}, and after a change give that with --mapping")
    else:
        mapping = read_mapping(arguments.mapping, arguments.file)

    with Progress() as progress, writing_file(out, force=arguments.force) as temporary:
        counts = import_log(arguments.file, mapping, ship, arguments.name, temporary, progress)
    summary = f"{out}: {counts['imported']:,} of {counts['rows']:,} rows"
    show(arguments, counts | proposed, [*lines, summary, *_account(counts)])
