"""The names that pynmea2 gives to the fields of standard sentences.

Only the names are used: decoding stays fast.
"""

from trimkeeper.errors import InputError, suggest

_STATUSES = ("status", "data_validity", "data_valid", "faa_mode", "mode_indicator")


def field_names(address: str) -> list[str]:
    """From field 1 on; empty for a sentence that pynmea2 does not know.

    The talker may be left out.
    """
    from pynmea2 import TalkerSentence

    address = address.lstrip("$").upper()
    proprietary = address.startswith("P") and len(address) > 3
    known = None if proprietary else TalkerSentence.sentence_types.get(address[-3:])
    return [field[1] for field in known.fields] if known else []


def field_named(sentence: str, name: str, where: str) -> tuple[int, int | None]:
    """Its number, and that of the status field that speaks for it: the next one, or the sentence's
    only one.
    """
    names = field_names(sentence)
    if not names:
        raise InputError(
            f"{where}: the fields of {sentence} have no names; give the field's number"
        )
    if name.lower() not in names:
        raise InputError(f'{where}: {sentence} has no field "{name}"; {suggest(name, names)}')
    at = names.index(name.lower())
    statuses = [
        number for number, each in enumerate(names) if any(word in each for word in _STATUSES)
    ]
    status = next(
        (number for number in statuses if number > at), statuses[0] if len(statuses) == 1 else None
    )
    return at + 1, None if status is None else status + 1
