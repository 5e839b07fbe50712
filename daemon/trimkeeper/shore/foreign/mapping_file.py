"""Reads a mapping, and refuses one in which a unit or a sign is still a guess."""

from pathlib import Path
from typing import Any

from trimkeeper.errors import InputError
from trimkeeper.files import toml
from trimkeeper.files.text import decode, read_bytes
from trimkeeper.shore.foreign.mapping import Mapping
from trimkeeper.shore.foreign.proposal import FIRST_LINE, UNANSWERED, Proposal, propose

_NO_FACTOR = "Write the factor."


def read_mapping(path: Path, source: Path, proposal: Proposal | None = None) -> Mapping:
    """Read the mapping for the file `source`. `proposal` is that file's proposal, if the caller has it already.

    A mapping that began as a proposal must give a factor for each column that raises a question. So a question is not
    answered by deleting its line, and an earlier release's guess is not used. The user's own mapping is believed.
    """
    data = read_bytes(path, toml.MAX_TOML_BYTES)
    content = toml.parse(data, str(path))
    marked = _take_out_question_marks(content)
    mapping = toml.convert(content, Mapping, str(path))

    questions: dict[str, str] = {}
    if FIRST_LINE in decode(data, str(path)):
        questions = (proposal or propose(source)).questions

    unanswered = []
    for key, header in mapping.columns.items():
        if key not in mapping.scale and (header in questions or header in marked):
            unanswered.append(f'"{header}" needs {key} under [scale]. {questions.get(header, _NO_FACTOR)}')
    for fuel in mapping.fuel:
        if fuel.scale is None and (fuel.column in questions or fuel.column in marked):
            question = questions.get(fuel.column, _NO_FACTOR)
            unanswered.append(f'"{fuel.column}" needs scale in its [[fuel]] section. {question}')
    if unanswered:
        lines = [
            f"{source}: a unit or a sign is not known, so nothing is imported.",
            *(f"  {line}" for line in unanswered),
            f"Enter this in {path}, or delete the column there. Then run the command with --mapping {path}",
        ]
        raise InputError("\n".join(lines))
    return mapping


def _take_out_question_marks(content: dict[str, Any]) -> list[Any]:
    """Delete each factor that is still a question mark from the parsed TOML. Return the headers of these columns."""
    headers = []
    columns = content.get("columns")
    scale = content.get("scale")
    if isinstance(scale, dict) and isinstance(columns, dict):
        for key in [key for key, factor in scale.items() if factor == UNANSWERED]:
            del scale[key]
            headers.append(columns.get(key))

    fuels = content.get("fuel")
    for fuel in fuels if isinstance(fuels, list) else []:
        if isinstance(fuel, dict) and fuel.get("scale") == UNANSWERED:
            del fuel["scale"]
            headers.append(fuel.get("column"))
    return headers
