"""What the words in a tank table say about a tank: what it holds, and whether it is a cargo hold.

Only what is surely ballast is pumped. So these rules lean to one side: a word that is not understood never makes a
tank ballast.
"""

import re
import unicodedata

from trimkeeper.ship.tanks import Contents

# The first that matches counts: a "FO sludge" tank holds no fuel. Each word may have T or TK for "tank" behind it.
_CONTENTS_WORDS: tuple[tuple[Contents, str], ...] = (
    ("other", r"other|lub\w*|lo|clo|sludge|bilge|sewage|slops?|grey|gray|black|waste|dirty|oily|urea|cargo|void"),
    (
        "fuel",
        r"fuel\w*|bunkers?|diesel|gas ?oil|heavy oil|(?:h|i|[vu]?ls|hs|lsh|hsh|[lm])?fo|(?:ls)?m[gd]o|mdf|[dg]o"
        r"|lng|lpg|m?ethanol|ammonia",
    ),
    ("other", r"\w*oil"),
    ("fresh_water", r"fresh\w*|potable|drinking|distilled|feed ?water|technical water|[fdp]w|tfw"),
    ("ballast", r"\w*ballast\w*|sea ?water|salt ?water|sw|wb|bw|swb|sb(?=t)"),
)

# Words that say only where a tank is, or what shape it has. Ballast tanks usually have such names.
_PLACE_WORDS = re.compile(
    r"(?:[a-z]|no|nr|tk|tank|port|stbd?|starboard|ps|sb|bb|cl|centre|center|ctr|mid|middle|midships?|inner|outer"
    r"|aft|after|stern|fore|fwd|forward|bow|peak|forepeak|aftpeak|afterpeak|fp|ap|double|bottom|db|deep|dp|wing|side"
    r"|top|topside|ts|hopper|upper|lower|high|low|anti|heel|heeling|ah|trim|trimming|hold)(?:tk?)?[psc]?"
)

# Ballast may be carried in a cargo space or a void.
_SAYS_NOTHING_OF_CONTENTS = re.compile(r"(?i)cargo(?!\W*oil)|void|other")
# SW is sea water in one booklet and sewage in the next.
_SURELY_BALLAST = re.compile(r"ballast|wb|bw|sbt")
_CARGO_HOLD = re.compile(r"\b(?:\w*holds?|cargo|ch)\b")


def _words(text: str) -> str:
    """Return the letters of each word, in lower case: `No.2 H.F.O.(P)` gives `no hfo p`."""
    plain = unicodedata.normalize("NFKC", text).lower()
    plain = re.sub(r"\bno\.", "no ", plain)
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"[./]", "", plain)))


def contents_named(text: str) -> Contents | None:
    """What a booklet's words stand for, such as `H.F.O.` or `Water ballast`; None if they are not known."""
    # A stroke may join one abbreviation (F/O), or part two (WB/FO).
    spellings = (_words(text), _words(text.replace("/", " ")))
    for contents, known in _CONTENTS_WORDS:
        if any(re.search(rf"\b(?:{known})(?:tk?|tank)?[psc]?\b", words) for words in spellings):
            return contents
    return None


def is_named_as_a_hold(name: str) -> bool:
    return _CARGO_HOLD.search(_words(name)) is not None


def _contents_in_name(name: str) -> Contents | None:
    """As `contents_named`, without the words that may stand in the name of any tank."""
    contents = contents_named(_SAYS_NOTHING_OF_CONTENTS.sub(" ", name))
    if contents == "ballast" and not _SURELY_BALLAST.search(_words(name)):
        return None
    return contents


def _says_only_its_place(name: str) -> bool:
    return all(_PLACE_WORDS.fullmatch(word) for word in _words(name).split())


def contents_of_tanks(names: list[str], stated: list[str]) -> tuple[Contents, ...]:
    """Decide what each tank holds. `stated` is the column `contents`, with "" where it is missing or empty.

    A name such as DB2P does not say what the tank holds. With nothing stated, it counts as ballast only in a table
    that leaves its ballast tanks unmarked: most cells are empty, and no tank with an empty cell has another kind of
    name. In any other table, the empty cell was forgotten.
    """
    found = [_contents_of_tank(name, text) for name, text in zip(names, stated, strict=True)]
    unmarked = [contents for contents, text in zip(found, stated, strict=True) if not text]
    most_are_unmarked = 2 * len(unmarked) > len(names)
    leaves_ballast_unmarked = most_are_unmarked and all(contents in ("ballast", None) for contents in unmarked)
    default: Contents = "ballast" if leaves_ballast_unmarked else "other"
    return tuple(contents or default for contents in found)


def _contents_of_tank(name: str, stated: str) -> Contents | None:
    """Return None if nothing is stated, and the name says only where the tank is."""
    in_name = _contents_in_name(name)
    if not stated:
        return in_name or (None if _says_only_its_place(name) else "other")
    in_column = contents_named(stated) or "other"
    if in_column == "ballast" and in_name is not None:
        # A name that says fuel, oil or fresh water wins.
        return in_name
    return in_column
