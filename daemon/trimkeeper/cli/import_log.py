"""`trimkeeper import log` makes a log from another system's export, or from noon reports."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from trimkeeper import api
from trimkeeper.cli.table_options import table_options
from trimkeeper.cli.terminal import progress_line, show
from trimkeeper.errors import InputError
from trimkeeper.files import inputs, notices
from trimkeeper.files.tables.options import Options
from trimkeeper.outputs.user_files import check_files, write_files, writing_file
from trimkeeper.shore.importing.mapping import Mapping
from trimkeeper.shore.importing.mapping_file import read_mapping
from trimkeeper.shore.importing.new_log import import_log
from trimkeeper.shore.importing.proposal import propose, questions_of
from trimkeeper.shore.importing.proposed_mapping import ProposedMapping, is_as_proposed


def _count_lines(counts: dict[str, Any]) -> list[str]:
    """Return what has become of the file's rows."""
    advised = counts["imported"] - sum(counts["no_advice"].values())
    lines = [f"  {advised:,} give figures for trim"]
    for why, count in counts["no_advice"].items():
        lines.append(f"  {count:,} count for fuel and miles only: {why}")
    for why, count in counts["left_out"].items():
        lines.append(f"Left out: {count:,} with {why}")
    for why, count in counts["doubted"].items():
        lines.append(f"Not believed, and taken as empty: {count:,} times {why}")
    ships = ", ".join(f"{name} ({count:,})" for name, count in counts["ships"].items())
    lines.append(f"Ships: {ships}")
    return lines


def _save_proposal(text: str, out: Path, *, force: bool) -> Path:
    """Save a proposed mapping beside the log, for the user to check and correct.

    Return its path.
    """
    path = out.with_suffix(".mapping.toml")
    check_files([out], force=force)
    earlier = path.read_text(errors="replace") if path.is_file() else None
    # A proposal that stopped an import is replaced by the next try, unless the user has begun to
    # answer it.
    may_be_replaced = earlier is not None and is_as_proposed(earlier)
    if earlier != text:
        write_files({path: text}, force=force or may_be_replaced)
    return path


def _proposal_document(proposal: ProposedMapping) -> dict[str, Any]:
    """Return a proposal as TOML text, with the columns that it does not use and its questions."""
    not_placed = [column.label for column in proposal.unplaced]
    return {
        "mapping": proposal.as_toml(),
        "not_placed": not_placed,
        "questions": proposal.questions_by_header,
    }


def _given_mapping(arguments: Namespace, options: Options) -> Mapping:
    if options != Options() or arguments.trim_positive:
        raise InputError(
            "with --mapping, write the sheets, columns, units and signs into that file"
        )
    return read_mapping(
        arguments.mapping, arguments.file, lambda mapping: questions_of(arguments.file, mapping)
    )


def run(arguments: Namespace) -> None:
    out = arguments.out
    options = table_options(arguments)
    imports = out is not None and arguments.ship is not None
    only_proposes = out is None and arguments.ship is None and arguments.mapping is None
    if not (imports or only_proposes):
        raise InputError(
            "give both --ship and --out; without them and --mapping, a mapping is only proposed"
        )
    if only_proposes:
        proposed = _proposal_document(propose(arguments.file, options, arguments.trim_positive))
        show(arguments, proposed, [proposed["mapping"]])
        return

    inputs.note(arguments.file)
    ship = api.load_ship(arguments.ship)
    proposed = {}
    lines = []
    if arguments.mapping is None:
        proposed = _proposal_document(propose(arguments.file, options, arguments.trim_positive))
        lines.append(proposed["mapping"])
        saved = _save_proposal(proposed["mapping"], out, force=arguments.force)
        mapping = read_mapping(saved, arguments.file, lambda _: proposed["questions"])
        notices.tell(
            f"the mapping is a proposal: check it in {saved}, "
            "and after a change give that with --mapping"
        )
    else:
        mapping = _given_mapping(arguments, options)

    with progress_line() as progress, writing_file(out, force=arguments.force) as temporary:
        counts = import_log(arguments.file, mapping, ship, arguments.name, temporary, progress)
    summary = f"{out}: {counts['imported']:,} of {counts['rows']:,} rows"
    show(arguments, counts | proposed, [*lines, summary, *_count_lines(counts)])
