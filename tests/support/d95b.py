"""Validates a BAPLIE against UN/EDIFACT D.95B and syntax version 2. It shares no code with the
writer or the reader.

The tables are facts from UNECE's directory D.95B, as the open-source translator Bots lists them.
DGS, DIM, EQA and EQD were compared with the listing of php-edifact/edifact-mapping. The service
segments are those of ISO 9735.
"""

import re
import string

LEVEL_A = set(string.ascii_uppercase + string.digits + " .,-()/='+:?!\"%&*;<>")
CHARACTER_SETS = {"UNOA": LEVEL_A}

# Each entry is a tag, M for mandatory or C for conditional, and the greatest number of repeats.
# An entry that begins a group also has the other entries of that group.
VOYAGE = [("LOC", "M", 2), ("DTM", "M", 99), ("RFF", "C", 1), ("FTX", "C", 1)]
CARGO = [
    ("GID", "C", 1),
    ("GDS", "C", 1),
    ("FTX", "C", 9),
    ("MEA", "M", 9),
    ("DIM", "C", 9),
    ("TMP", "C", 1),
    ("RNG", "C", 1),
    ("LOC", "C", 9),
    ("RFF", "M", 1),
    ("EQD", "C", 3, [("EQA", "C", 9), ("NAD", "C", 1)]),
    ("DGS", "C", 999, [("FTX", "C", 1)]),
]
INTERCHANGE = [
    ("UNB", "M", 1),
    ("UNH", "M", 1),
    ("BGM", "M", 1),
    ("DTM", "M", 1),
    ("RFF", "C", 1),
    ("NAD", "C", 3),
    ("TDT", "M", 3, VOYAGE),
    ("LOC", "C", 9999, CARGO),
    ("UNT", "M", 1),
    ("UNZ", "M", 1),
]

# The elements of each segment, up to the last one that Trimkeeper may write. A star marks what is
# mandatory.
# A composite element has its components in brackets. "an..3" is up to three characters, and "n3" is
# three digits.
ELEMENTS = {
    "UNB": "*[*a4 *n1] *[*an..35 an..4 an..14] *[*an..35 an..4 an..14] *[*n6 *n4] *an..14",
    "UNH": "*an..14 *[*an..6 *an..3 *an..3 *an..2 an..6]",
    "BGM": "[an..3 an..3 an..3 an..35] an..35 an..3 an..3",
    "DTM": "*[*an..3 an..35 an..3]",
    "TDT": "*an..3 an..17 [an..3 an..17] [an..8 an..17] [an..17 an..3 an..3 an..35] an..3 [*an..3 "
    "*an..3 an..17] "
    "[an..9 an..3 an..3 an..35 an..3]",
    "LOC": "*an..3 [an..25 an..3 an..3 an..17]",
    "RFF": "*[*an..3 an..35 an..6 an..35]",
    "FTX": "*an..3 an..3 [*an..3 an..3 an..3] [*an..70 an..70 an..70 an..70 an..70] an..3",
    "MEA": "*an..3 [an..3 an..3 an..3 an..70] [*an..3 n..18 n..18 n..18 n..2] an..3",
    "DIM": "*an..3 *[*an..3 n..15 n..15 n..15]",
    "TMP": "*an..3 [n3 an..3]",
    "EQD": "*an..3 [an..17 an..3 an..3 an..3] [an..10 an..3 an..3 an..35] an..3 an..3 an..3",
    "EQA": "*an..3 [an..17 an..3 an..3 an..3]",
    "NAD": "*an..3 [*an..35 an..3 an..3]",
    "DGS": "an..3 [*an..7 an..7 an..10] [n4 an..8] [n3 an..3] an..3",
    "UNT": "*n..6 *an..14",
    "UNZ": "*n..6 *an..14",
}


def split(text):
    """Return the segments.

    Each is a list of elements, and each element a list of components. The tag is first.
    """
    segments = [[[""]]]
    for token in re.findall(r"\?.|[:+']|[^?:+']+", text.replace("'\n", "'"), re.S):
        if token == "'":
            segments.append([[""]])
        elif token == "+":
            segments[-1].append([""])
        elif token == ":":
            segments[-1][-1].append("")
        else:
            segments[-1][-1][-1] += token.removeprefix("?")
    assert segments.pop() == [[""]], "text after the last segment"
    return segments


def check_value(value, rule, where):
    mandatory, kind, up_to, length = re.fullmatch(r"(\*?)(an|a|n)(\.\.)?(\d+)", rule).groups()
    if not value:
        assert not mandatory, f"{where}: a mandatory value is missing"
        return
    assert value == value.rstrip(), f"{where}: spaces at the end of a value"
    size = len(value)
    if kind == "n":
        assert re.fullmatch(r"-?\d+(\.\d+)?", value), f"{where}: {value} is not numeric"
        # The sign and the decimal mark do not count.
        size = sum(character.isdigit() for character in value)
    assert kind != "a" or value.isalpha(), f"{where}: {value} is not alphabetic"
    assert size <= int(length) if up_to else size == int(length), f"{where}: {value} is not {rule}"


def check_elements(segment):
    (tag,), *elements = segment
    rules = re.findall(r"(\*?)\[(.*?)\]|(\S+)", ELEMENTS[tag])
    assert len(elements) <= len(rules), f"{segment}: too many elements"
    assert not elements or any(elements[-1]), f"{segment}: ends with an empty element"
    elements += [[""]] * (len(rules) - len(elements))
    for components, (mandatory, composite, simple) in zip(elements, rules, strict=True):
        component_rules = (composite or simple).split()
        assert len(components) <= len(component_rules), f"{segment}: too many components"
        assert len(components) == 1 or components[-1], (
            f"{segment}: an element ends with an empty component"
        )
        if composite and not mandatory and not any(components):
            continue
        values = components + [""] * (len(component_rules) - len(components))
        for value, rule in zip(values, component_rules, strict=True):
            check_value(value, rule, segment)


def check_order(tags, at, table):
    """Follow the segment table from the tag at `at`, and return the place of the first tag that is
    not part of it.
    """
    for tag, status, most, *group in table:
        count = 0
        while count < most and at < len(tags) and tags[at] == tag:
            count += 1
            at = check_order(tags, at + 1, group[0]) if group else at + 1
        assert count or status == "C", (
            f"segment {at + 1}: {tag} is mandatory, but {tags[at : at + 1]} follows"
        )
    return at


def validate(text):
    """Raise AssertionError unless the text is a valid interchange. Return its segments."""
    segments = split(text)
    tags = [segment[0][0] for segment in segments]
    assert check_order(tags, 0, INTERCHANGE) == len(tags), "segments after the end"
    for segment in segments:
        check_elements(segment)

    interchange_header, message_header, *_, message_trailer, interchange_trailer = segments
    syntax, version = interchange_header[1]
    assert syntax in CHARACTER_SETS, f"{syntax} is not the character set of SMDG"
    assert version == "2"
    assert set(text.replace("'\n", "'")) <= CHARACTER_SETS[syntax], f"characters outside {syntax}"
    assert message_header[2] == ["BAPLIE", "D", "95B", "UN", "SMDG22"]
    assert message_trailer[1:] == [[str(len(segments) - 2)], message_header[1]], (
        "UNT does not match"
    )
    assert interchange_trailer[1:] == [["1"], interchange_header[5]], "UNZ does not match"
    return segments
