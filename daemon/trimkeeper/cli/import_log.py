from argparse import Namespace
from typing import Any

from trimkeeper import api
from trimkeeper.cli.terminal import Progress, show
from trimkeeper.errors import InputError
from trimkeeper.files import notices, toml
from trimkeeper.shore.foreign.importing import import_log
from trimkeeper.shore.foreign.mapping import Mapping
from trimkeeper.shore.foreign.proposal import propose


def _account(counts: dict[str, Any]) -> list[str]:
    advised = counts["imported"] - sum(counts["no_advice"].values())
    lines = [f"  {advised:,} give figures for trim"]
    lines += [f"  {count:,} count for fuel and miles only: {why}" for why, count in counts["no_advice"].items()]
    lines += [f"Left out: {count:,} with {why}" for why, count in counts["left_out"].items()]
    lines += [f"Not believed, and taken as empty: {count:,} times {why}" for why, count in counts["doubted"].items()]
    return [*lines, "Ships: " + ", ".join(f"{name} ({count:,})" for name, count in counts["ships"].items())]


def run(arguments: Namespace) -> None:
    out, proposed, lines = arguments.out, dict[str, Any](), list[str]()
    if (out is None) != (arguments.ship is None) or (arguments.mapping and out is None):
        raise InputError("give both --ship and --out; without them and --mapping, a mapping is only proposed")
    if arguments.mapping is None:
        proposal = propose(arguments.file)
        proposed, lines = {"mapping": proposal.as_toml(), "not_placed": proposal.unplaced}, [proposal.as_toml()]
        if out is None:
            return show(arguments, proposed, lines)
        saved = out.with_suffix(".mapping.toml")
        if out.exists() or (saved.exists() and saved.read_text("utf-8") != proposal.as_toml()):
            raise InputError(
                f"{out if out.exists() else saved}: exists already; choose another --out, or give --mapping"
            )
        saved.write_text(proposal.as_toml(), "utf-8")
        notices.tell(f"the mapping is a proposal: check it in {saved}, and after a change give that with --mapping")
    ship, mapping = api.load_ship(arguments.ship), toml.read(arguments.mapping or saved, Mapping)
    with Progress() as progress:
        counts = import_log(arguments.file, mapping, ship, arguments.name, out, progress)
    summary = f"{out}: {counts['imported']:,} of {counts['rows']:,} rows"
    return show(arguments, counts | proposed, [*lines, summary, *_account(counts)])
