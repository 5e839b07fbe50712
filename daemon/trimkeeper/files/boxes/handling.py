"""Reads the handling instructions of a container, as terminals write them in codes or in words."""

import re

from trimkeeper.ship.handling import NOT_RUNNING, codes_in

_SEPARATORS = re.compile(r"[,;/+|&\n]")
# These say that there is no instruction.
_NO_INSTRUCTION = {"", "-", "--", ".", "0", "N/A", "NA", "NIL", "NONE"}
# Words that add nothing to an instruction, as in "stow on deck only".
_FILLERS = re.compile(r"\b(STOW|STOWED|STOWAGE|LOAD|ONLY)\b|[\s._-]")
_CODES_OF_WORDS = {
    "DECK": "OND",
    "ONDECK": "OND",
    "ABOVEDECK": "OND",
    "UNDER": "UND",
    "UNDERDECK": "UND",
    "BELOWDECK": "UND",
    "INHOLD": "UND",
    "TOP": "TS",
    "ONTOP": "TS",
    "TOPSTOW": "TS",
    "TOPTIER": "TS",
    "NOOVERSTOW": "TS",
    "ONDECKTOP": "OT",
    "UNDERDECKTOP": "UT",
    "NONOPERATINGREEFER": NOT_RUNNING,
}
# A longer instruction is cut to the length of one line of text in a BAPLIE.
_LONGEST_INSTRUCTION = 70


def read_handling(text: str) -> list[str]:
    """Return the handling codes in a text such as "TS/OND" or "Stow under deck".

    An instruction that is not known is returned as it is, in capitals, so that it can be named and
    written back.
    """
    text = text.strip().upper()
    if text in _NO_INSTRUCTION:
        return []
    codes = []
    for part in _SEPARATORS.split(text):
        instruction = part.strip()
        if instruction in _NO_INSTRUCTION:
            continue
        words = _FILLERS.sub("", instruction)
        codes.append(_CODES_OF_WORDS.get(words, instruction[:_LONGEST_INSTRUCTION]))
    return codes_in(",".join(codes))
