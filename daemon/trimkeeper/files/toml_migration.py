"""Migrates files with three mistakes in TOML's syntax that releases up to 0.2.0 accepted.

These are a decimal comma, `True` or `FALSE` with capital letters, and a no-break space. The reader
in `toml.py` refuses them. This step is for the command `migrate`, and for the copies of `ship.toml`
inside old logs.
"""

import re
import tomllib

from trimkeeper.files.text import decode

# Matches `min_gm_m = 1,9`. A comma before exactly three digits may separate thousands. It is left
# alone, unless the number begins with "0,".
_DECIMAL_COMMA = re.compile(
    r"^([^=#\n\"']+=\s*[-+]?\d+),(\d{1,2}|\d{4,}|(?<=\b0,)\d+)(?=\s*(?:#|$))", re.M
)
_QUOTED_OR_COMMENT = r"""(?P<unchanged>"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)"""
_TRUTH_VALUE = r"\b(?P<truth>(?i:true|false))\b(?!\s*=)"
# Quoted text and comments are matched first, so that a "True" inside them stays as it is.
_TOKEN = re.compile(f"{_QUOTED_OR_COMMENT}|{_TRUTH_VALUE}")
_NO_BREAK_SPACE = "\xa0"


def in_strict_toml(data: bytes, name: str) -> bytes:
    """Return the file with those mistakes corrected.

    A file that is valid TOML is returned as it is.
    """
    text = decode(data, name)
    if _is_toml(text):
        return data
    text = text.replace(_NO_BREAK_SPACE, " ")
    text = _DECIMAL_COMMA.sub(r"\1.\2", text)
    text = _TOKEN.sub(lambda token: token["unchanged"] or token["truth"].lower(), text)
    return text.encode()


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
