"""Reads TOML into typed sections, with errors that name the file, the key and the remedy.

Before msgspec converts the data, `_checked` walks through it beside msgspec's description of the
type. That walk accepts other spellings of keys and numbers, and words the errors for users.
In its functions, `name` is the file and `key` is the path to the value, as in `source[2].port`.
"""

import math
import re
import tomllib
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from trimkeeper.errors import InputError, suggest
from trimkeeper.files.text import UNREADABLE_ADVICE, decode, is_unreadable, read_bytes, squeezed

T = TypeVar("T")

MAX_TOML_BYTES = 2**20
# This limit holds for text whose type sets none.
_MAX_TEXT_LENGTH = 4096
# A bound this large only keeps a number finite, so messages do not mention it.
_UNMENTIONED_BOUND = 1e9

# Matches the start of `port = 1883`. It is strict, because a mistyped line may hold a password with
# an equals sign in it.
_ASSIGNMENT = re.compile(r"([A-Za-z_][\w.-]{0,59})\s*=\s*[^=\s]")
_OR_MIGRATE = ". The command trimkeeper migrate corrects most such lines"
# Each pattern finds a common mistake in a line that is not valid TOML. The first match counts.
_SYNTAX_ADVICE = (
    # capacity_t = 1,234
    (
        r"=\s*[-+]?\d+,\d{3}\b",
        "a comma before three digits may mean thousands or decimals; write 1234 or 1.234",
    ),
    # min_gm_m = 1,9
    (r"=\s*[-+]?\d+,\d", f"write the number with a decimal point, as in 1.9{_OR_MIGRATE}"),
    # tls = True
    (r"=\s*(?!true|false)(?i:true|false)\b", f"write true or false in small letters{_OR_MIGRATE}"),
    ("\xa0", f"replace the no-break space in this line by a normal one{_OR_MIGRATE}"),
    (r"[“”‘’]", 'use straight quotes (") in place of curly ones'),  # noqa: RUF001
    # ship = "C:\ships"
    (r'=\s*"[^"]*\\', "write a path with / or between single quotes"),
    # lpp_m = 120 m
    (r"=\s*[-+]?\d[\d.]*\s*[a-zA-Z%]", "write the number alone: the key names the unit"),
    # name = Aurora
    (r"=\s*[^\s\d\"'\[{+-]", 'put text between quotes, as in name = "text"'),
)


def read(path: Path, kind: type[T]) -> T:
    """Read a TOML file as a section of this type. Raises InputError."""
    return convert(load(path), kind, str(path))


def load(path: Path) -> dict[str, Any]:
    """Read a TOML file without checking its keys. Raises InputError."""
    return parse(read_bytes(path, MAX_TOML_BYTES), str(path))


def parse(data: bytes, name: str) -> dict[str, Any]:
    """Parse the bytes of the TOML file `name`. Raises InputError."""
    text = decode(data, name)
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        raise _syntax_error(str(error), text, name) from None


def _syntax_error(message: str, text: str, name: str) -> InputError:
    """Turn tomllib's message into an error that names the key and says what to do."""
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if place is None:
        return InputError(
            f"{name}: {message}; check that it is whole, and its quotes and brackets closed"
        )
    line_number = int(place[1])
    line = text.split("\n")[line_number - 1].strip(" \t")
    # The line itself is not shown: it may hold a password.
    assignment = _ASSIGNMENT.match(line)
    key = assignment[1] if assignment else "this line"
    problem = message[: place.start()]
    advice = _syntax_advice(line)
    return InputError(f"{name} line {line_number}: cannot read {key} ({problem}); {advice}")


def _syntax_advice(line: str) -> str:
    for pattern, advice in _SYNTAX_ADVICE:
        if re.search(pattern, line):
            return advice
    return "write key = value, each key once"


def convert(data: Any, kind: type[T], name: str) -> T:
    """Convert parsed TOML or JSON to a section of this type. Raises InputError."""
    try:
        checked = _checked(data, inspect.type_info(kind), name, key="")
        return msgspec.convert(checked, kind)
    except msgspec.ValidationError as error:
        # The error ends with the path to the value, as in " - at `$.source[0]`".
        message, _, key = str(error).partition(" - at `$.")
        # Users count the items of a list from 1.
        key = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", key.rstrip("`"))
        where = f"{name}: {key}" if key else name
        raise InputError(f"{where}: {message}") from None


def _checked(value: Any, info: inspect.Type, name: str, key: str) -> Any:
    """Return the value in the form that its type expects. Raises InputError if it does not fit."""
    if isinstance(value, str) and is_unreadable(value) and key != "description":
        raise InputError(f"{name}: {key} {UNREADABLE_ADVICE}")
    if isinstance(info, inspect.UnionType):
        if value is None:
            return None
        return _checked(value, _member_of_union(value, info, name, key), name, key)
    if isinstance(info, inspect.StructType) and isinstance(value, dict):
        return _checked_section(value, info, name, key)
    if isinstance(info, inspect.DictType) and isinstance(value, dict):
        return {
            item_key: _checked(item, info.value_type, name, f"{key}.{item_key}")
            for item_key, item in value.items()
        }
    if isinstance(info, inspect.VarTupleType):
        # A single value stands for a list of one.
        items = value if isinstance(value, list | tuple) else [value]
        return [
            _checked(item, info.item_type, name, f"{key}[{number}]")
            for number, item in enumerate(items, 1)
        ]
    converted = _scalar(value, info)
    if converted is None:
        shown = _shown_value(value, key)
        raise InputError(f"{name}: {key or 'the content'} is {shown}; expected {_expected(info)}")
    return converted


def _shown_value(value: Any, key: str) -> str:
    """Return a wrong value as a message shows it. A password is never shown."""
    if "password" in key or "secret" in key:
        return "not usable"
    if isinstance(value, dict):
        return "a table"
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text[:60]


def _member_of_union(value: Any, union: inspect.UnionType, name: str, key: str) -> inspect.Type:
    """Return the type in a union that the value is meant to have."""
    structs = [member for member in union.types if isinstance(member, inspect.StructType)]
    tagged = [struct for struct in structs if struct.tag_field]
    if tagged and isinstance(value, dict):
        return _tagged_section(value, tagged, name, key)

    texts = [member for member in union.types if isinstance(member, inspect.StrType)]
    integers = [member for member in union.types if isinstance(member, inspect.IntType)]
    if texts and integers:
        looks_like_a_number = re.fullmatch(r"[-+\d.\s]*", str(value))
        return integers[0] if looks_like_a_number else texts[0]
    return union.types[0]


def _tagged_section(
    section: dict[str, Any], kinds: list[inspect.StructType], name: str, key: str
) -> inspect.StructType:
    """Return the kind that a section names, as in `kind = "tcp"`. The default is the first."""
    tag_field = str(kinds[0].tag_field)
    stated_tag = value_of(section, tag_field, default=kinds[0].tag)
    kind_of_tag = {str(kind.tag): kind for kind in kinds}
    tag = _checked(stated_tag, inspect.LiteralType(tuple(kind_of_tag)), name, f"{key}.{tag_field}")
    return kind_of_tag[tag]


def value_of(section: dict[str, Any], key: str, default: object) -> Any:
    """Return a key's value, however the file spells it. `key` is as `squeezed` returns it."""
    for spelled, value in section.items():
        if squeezed(spelled) == key:
            return value
    return default


def _checked_section(
    given: dict[str, Any], info: inspect.StructType, name: str, key: str
) -> dict[str, Any]:
    """Return a section with its keys in their own spelling, and each value checked."""
    fields = {squeezed(field.encode_name): field for field in info.fields}
    prefix = f"{key}." if key else ""
    section: dict[str, Any] = {}
    if info.tag_field:
        section[info.tag_field] = info.tag
    for spelled, value in given.items():
        if squeezed(spelled) == info.tag_field:
            continue
        field = fields.get(squeezed(spelled))
        if field is None:
            advice = suggest(spelled.lower(), [known.encode_name for known in info.fields])
            raise InputError(f'{name}: unknown key "{prefix}{spelled[:60]}"; {advice}')
        if field.encode_name in section:
            raise InputError(f"{name}: {prefix}{field.encode_name} is given twice; keep one")
        section[field.encode_name] = _checked(value, field.type, name, prefix + field.encode_name)
    for field in info.fields:
        if field.required and field.encode_name not in section:
            raise InputError(
                f"{name}: {prefix}{field.encode_name} is missing; add it, "
                f"as {_expected(field.type)}"
            )
    return section


def _scalar(value: Any, info: inspect.Type) -> Any:
    """Return a single value converted to its type, or None if it does not fit."""
    if isinstance(info, inspect.LiteralType):
        for option in info.values:
            if squeezed(str(option)) == squeezed(str(value)):
                return option
        return None
    if isinstance(info, inspect.BoolType):
        return {"true": True, "false": False}.get(str(value).strip().lower())
    if isinstance(info, inspect.DateTimeType):
        try:
            return msgspec.convert(value, datetime)
        except msgspec.ValidationError:
            return None
    if isinstance(info, inspect.StrType):
        return _text(value, info)
    if isinstance(info, inspect.IntType | inspect.FloatType):
        return _number(value, info)
    return None


def _length_range(info: inspect.StrType) -> tuple[int, int]:
    return info.min_length or 0, info.max_length or _MAX_TEXT_LENGTH


def _text(value: Any, info: inspect.StrType) -> str | None:
    """Return a value as text, or None. A date, a time or a whole number may lack its quotes."""
    # `type` is compared because a bool is an instance of int.
    can_be_text = isinstance(value, str | date | time) or type(value) is int
    if not can_be_text:
        return None
    text = str(value)
    min_length, max_length = _length_range(info)
    return text if min_length <= len(text) <= max_length else None


def _number(value: Any, info: inspect.IntType | inspect.FloatType) -> float | None:
    """Return a value as a number within the type's bounds, or None. It may be between quotes."""
    if type(value) not in (int, float, str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    is_below_minimum = info.ge is not None and number < info.ge
    is_not_above_bound = info.gt is not None and number <= info.gt
    is_above_maximum = info.le is not None and number > info.le
    if not math.isfinite(number) or is_below_minimum or is_not_above_bound or is_above_maximum:
        return None
    if isinstance(info, inspect.FloatType):
        return number
    return int(number) if number.is_integer() else None


def _expected(info: inspect.Type) -> str:
    """Return the words for a type that follow "expected" in a message."""
    if isinstance(info, inspect.LiteralType):
        return " or ".join(
            f'"{option}"' if isinstance(option, str) else str(option) for option in info.values
        )
    if isinstance(info, inspect.IntType | inspect.FloatType):
        return _expected_number(info)
    if isinstance(info, inspect.DateTimeType):
        return "a date and a time in UTC, such as 2027-03-14T06:30:00Z"
    if isinstance(info, inspect.StrType):
        min_length, max_length = _length_range(info)
        return f"text between quotes, of {min_length} to {max_length} characters"
    if isinstance(info, inspect.VarTupleType):
        has_sections = isinstance(info.item_type, inspect.StructType)
        return "one or more [[sections]]" if has_sections else "a list in [brackets]"
    if isinstance(info, inspect.BoolType):
        return "true or false"
    return "a [section] with keys"


def _expected_number(info: inspect.IntType | inspect.FloatType) -> str:
    bounds = {"above": info.gt, "at least": info.ge, "at most": info.le}
    conditions = []
    for words, bound in bounds.items():
        if bound is not None and bound < _UNMENTIONED_BOUND:
            conditions.append(f"{words} {bound:g}")
    noun = "a whole number" if isinstance(info, inspect.IntType) else "a number"
    return f"{noun} {' and '.join(conditions)}".strip()
