"""The names that pynmea2 gives to the fields of standard sentences.

Only the names are used: decoding stays fast.
"""

from trimkeeper.errors import InputError, suggest

_STATUSES = ("status", "data_validity", "data_valid", "faa_mode", "mode_indicator")


def field_names(address: str) -> list[str]:
    """Return the names of a sentence's fields from field 1 on, or none if pynmea2 lacks it.

    The address may be with or without the talker, as in "$GPRMC" or "RMC".
    """
    from pynmea2 import TalkerSentence

    address = address.lstrip("$").upper()
    is_proprietary = address.startswith("P") and len(address) > 3
    if is_proprietary:
        return []
    sentence_type = TalkerSentence.sentence_types.get(address[-3:])
    return [field[1] for field in sentence_type.fields] if sentence_type else []


def field_named(sentence: str, name: str, where: str) -> tuple[int, int | None]:
    """Return the number of a named field, and the number of its status field or None.

    The status field is the next one after it, or else the only one in the sentence.
    """
    names = field_names(sentence)
    if not names:
        raise InputError(
            f"{where}: the fields of {sentence} have no names; give the field's number"
        )
    if name.lower() not in names:
        raise InputError(f'{where}: {sentence} has no field "{name}"; {suggest(name, names)}')
    field = names.index(name.lower()) + 1
    status_fields = []
    for number, field_name in enumerate(names, 1):
        if any(word in field_name for word in _STATUSES):
            status_fields.append(number)
    for status_field in status_fields:
        if status_field > field:
            return field, status_field
    if len(status_fields) == 1:
        return field, status_fields[0]
    return field, None
