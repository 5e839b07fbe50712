"""Reads a mapping, and refuses one in which a unit or a sign is still a guess."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from trimkeeper.errors import InputError
from trimkeeper.files import toml
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.shore.importing.mapping import Mapping
from trimkeeper.shore.importing.proposed_mapping import FIRST_LINE, UNANSWERED

_NO_FACTOR = "Write the factor."


def read_mapping(
    path: Path, source: Path, questions_about: Callable[[Mapping], dict[str, str]]
) -> Mapping:
    """Read the mapping at `path`, which is for the file `source`. Raises InputError.

    A proposal is a mapping that Trimkeeper has written, with a question wherever it does not know a
    unit or a sign. `questions_about` returns the questions that it would ask now, by header.

    A mapping that began as a proposal must answer each such question. So a question is not answered
    by deleting its line, and an earlier release's guess is not used. The user's own mapping is
    believed.
    """
    data = read_bytes(path, toml.MAX_TOML_BYTES)
    content = toml.parse(data, str(path))
    marked_quantities, marked_fuels = _take_out_question_marks(content)
    mapping = toml.convert(content, Mapping, str(path))
    began_as_a_proposal = FIRST_LINE in decode(data, str(path))
    questions = questions_about(mapping) if began_as_a_proposal else {}

    unanswered = []
    for quantity, headers in mapping.columns.items():
        headers_without_unit = [
            header
            for header in headers
            if header not in mapping.units and quantity not in mapping.scale
        ]
        for header in headers_without_unit:
            if header in questions or quantity in marked_quantities:
                unanswered.append(
                    f'"{header}" needs {quantity} under [scale]. '
                    f"{questions.get(header, _NO_FACTOR)}"
                )
    for fuel in mapping.fuel:
        lacks_unit = fuel.scale is None and fuel.column not in mapping.units
        if lacks_unit and (fuel.column in questions or fuel.column in marked_fuels):
            question = questions.get(fuel.column, _NO_FACTOR)
            unanswered.append(f'"{fuel.column}" needs scale in its [[fuel]] section. {question}')
    if unanswered:
        lines = [
            f"{source}: a unit or a sign is not known, so nothing is imported.",
            *(f"  {line}" for line in unanswered),
            (
                f"Enter this in {path}, or delete the column there. "
                f"Then run the command with --mapping {path}"
            ),
            (
                'Or answer with --unit "HEADER=UNIT or FACTOR", '
                '--trim-positive or --column "HEADER=ignore".'
            ),
        ]
        raise InputError("\n".join(lines))
    return mapping


def _take_out_question_marks(content: dict[str, Any]) -> tuple[list[str], list[Any]]:
    """Delete each factor that is still a question mark.

    Return the quantities that had one, and the headers of the fuels that had one.
    """
    scale = content.get("scale")
    quantities = []
    if isinstance(scale, dict):
        quantities = [quantity for quantity, factor in scale.items() if factor == UNANSWERED]
        for quantity in quantities:
            del scale[quantity]

    headers = []
    fuels = content.get("fuel")
    for fuel in fuels if isinstance(fuels, list) else []:
        if isinstance(fuel, dict) and fuel.get("scale") == UNANSWERED:
            del fuel["scale"]
            headers.append(fuel.get("column"))
    return quantities, headers
