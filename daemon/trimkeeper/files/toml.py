"""Reads TOML into typed sections, with errors that name the file, the key and the mend."""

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

# Only what is plainly a key: a mistyped line may hold a password with an equals sign in it.
_ASSIGNMENT = re.compile(r"([A-Za-z_][\w.-]{0,59})\s*=\s*[^=\s]")
_OR_MIGRATE = ". The command trimkeeper migrate corrects most such lines"
_SYNTAX_MENDS = (
    (
        r"=\s*[-+]?\d+,\d{3}\b",
        "a comma before three digits may mean thousands or decimals; write 1234 or 1.234",
    ),
    (r"=\s*[-+]?\d+,\d", f"write the number with a decimal point, as in 1.9{_OR_MIGRATE}"),
    (r"=\s*(?!true|false)(?i:true|false)\b", f"write true or false in small letters{_OR_MIGRATE}"),
    ("\xa0", f"replace the no-break space in this line by a normal one{_OR_MIGRATE}"),
    (r"[“”‘’]", 'use straight quotes (") in place of curly ones'),  # noqa: RUF001
    (r'=\s*"[^"]*\\', "write a path with / or between single quotes"),
    (r"=\s*[-+]?\d[\d.]*\s*[a-zA-Z%]", "write the number alone: the key names the unit"),
    (r"=\s*[^\s\d\"'\[{+-]", 'put text between quotes, as in name = "text"'),
)


def read(path: Path, kind: type[T]) -> T:
    return convert(load(path), kind, str(path))


def load(path: Path) -> dict[str, Any]:
    return parse(read_bytes(path, MAX_TOML_BYTES), str(path))


def parse(data: bytes, name: str) -> dict[str, Any]:
    text = decode(data, name)
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise InputError(
                f"{name}: {error}; check that it is whole, and its quotes and brackets closed"
            ) from None
        line = text.split("\n")[int(place[1]) - 1].strip(" \t")
        mend = next(
            (mend for sign, mend in _SYNTAX_MENDS if re.search(sign, line)),
            "write key = value, each key once",
        )
        # The line itself is not shown: it may hold a password.
        assignment = _ASSIGNMENT.match(line)
        key = assignment[1] if assignment else "this line"
        raise InputError(
            f"{name} line {place[1]}: cannot read {key} ({str(error)[: place.start()]}); {mend}"
        ) from None


def convert(data: Any, kind: type[T], name: str) -> T:
    """Check parsed TOML or JSON against a section type."""
    try:
        return msgspec.convert(_checked(data, inspect.type_info(kind), name, ""), kind)
    except msgspec.ValidationError as error:
        message, _, place = str(error).partition(" - at `$.")
        place = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", place.rstrip("`"))
        raise InputError(f"{name}: {place + ': ' if place else ''}{message}") from None


def _checked(value: Any, info: inspect.Type, name: str, key: str) -> Any:
    """The value with its keys spelled as the types spell them; anything that does not fit is
    refused.
    """
    if isinstance(value, str) and is_unreadable(value) and key != "description":
        raise InputError(f"{name}: {key} {UNREADABLE_ADVICE}")
    if isinstance(info, inspect.UnionType):
        return None if value is None else _checked(value, _meant(value, info, name, key), name, key)
    if isinstance(info, inspect.StructType) and isinstance(value, dict):
        return _checked_section(value, info, name, key)
    if isinstance(info, inspect.DictType) and isinstance(value, dict):
        return {k: _checked(v, info.value_type, name, f"{key}.{k}") for k, v in value.items()}
    if isinstance(info, inspect.VarTupleType):
        items = value if isinstance(value, list | tuple) else [value]
        return [
            _checked(item, info.item_type, name, f"{key}[{n}]") for n, item in enumerate(items, 1)
        ]
    if (fitted := _scalar(value, info)) is None:
        shown = (
            "a table"
            if isinstance(value, dict)
            else f'"{value}"'
            if isinstance(value, str)
            else str(value)
        )
        shown = "not usable" if "password" in key or "secret" in key else shown[:60]
        raise InputError(f"{name}: {key or 'the content'} is {shown}; expected {_expected(info)}")
    return fitted


def _meant(value: Any, union: inspect.UnionType, name: str, key: str) -> inspect.Type:
    """Of several kinds of section, the one that it names, or else the first.

    Of a number and text, as it looks.
    """
    kinds = [
        each for each in union.types if isinstance(each, inspect.StructType) and each.tag_field
    ]
    if not (kinds and isinstance(value, dict)):
        text = next((each for each in union.types if isinstance(each, inspect.StrType)), None)
        number = next((each for each in union.types if isinstance(each, inspect.IntType)), None)
        if text and number:
            return number if re.fullmatch(r"[-+\d.\s]*", str(value)) else text
        return union.types[0]
    tag_field = str(kinds[0].tag_field)
    stated = next(
        (each for spelled, each in value.items() if squeezed(spelled) == tag_field), kinds[0].tag
    )
    tag = _checked(
        stated,
        inspect.LiteralType(tuple(str(each.tag) for each in kinds)),
        name,
        f"{key}.{tag_field}",
    )
    return next(each for each in kinds if each.tag == tag)


def _checked_section(
    given: dict[str, Any], info: inspect.StructType, name: str, key: str
) -> dict[str, Any]:
    fields = {squeezed(field.encode_name): field for field in info.fields}
    prefix, section = f"{key}." if key else "", dict[str, Any]()
    if info.tag_field:
        section[info.tag_field] = info.tag
    for spelled, value in given.items():
        if squeezed(spelled) == info.tag_field:
            continue
        if (field := fields.get(squeezed(spelled))) is None:
            mend = suggest(spelled.lower(), (field.encode_name for field in info.fields))
            raise InputError(f'{name}: unknown key "{prefix}{spelled[:60]}"; {mend}')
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
    if isinstance(info, inspect.LiteralType):
        return next(
            (option for option in info.values if squeezed(str(option)) == squeezed(str(value))),
            None,
        )
    if isinstance(info, inspect.BoolType):
        return {"true": True, "false": False}.get(str(value).strip().lower())
    if isinstance(info, inspect.DateTimeType):
        try:
            return msgspec.convert(value, datetime)
        except msgspec.ValidationError:
            return None
    if isinstance(info, inspect.StrType):
        text = str(value) if isinstance(value, str | date | time) or type(value) is int else None
        fits = text is not None and (info.min_length or 0) <= len(text) <= (info.max_length or 4096)
        return text if fits else None
    if isinstance(info, inspect.IntType | inspect.FloatType) and type(value) in (int, float, str):
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        low, high = (
            -math.inf if info.ge is None else info.ge,
            math.inf if info.le is None else info.le,
        )
        if (
            math.isfinite(number)
            and low <= number <= high
            and (info.gt is None or number > info.gt)
        ):
            return (
                number
                if isinstance(info, inspect.FloatType)
                else int(number)
                if number.is_integer()
                else None
            )
    return None


def _expected(info: inspect.Type) -> str:
    if isinstance(info, inspect.LiteralType):
        return " or ".join(
            f'"{option}"' if isinstance(option, str) else str(option) for option in info.values
        )
    if isinstance(info, inspect.IntType | inspect.FloatType):
        bounds = zip(("above", "at least", "at most"), (info.gt, info.ge, info.le), strict=True)
        words = " and ".join(
            f"{word} {bound:g}" for word, bound in bounds if bound is not None and bound < 1e9
        )
        return f"a {'whole ' if isinstance(info, inspect.IntType) else ''}number {words}".strip()
    if isinstance(info, inspect.DateTimeType):
        return "a date and a time in UTC, such as 2027-03-14T06:30:00Z"
    if isinstance(info, inspect.StrType):
        return (
            "text between quotes, "
            f"of {info.min_length or 0} to {info.max_length or 4096} characters"
        )
    if isinstance(info, inspect.VarTupleType):
        return (
            "one or more [[sections]]"
            if isinstance(info.item_type, inspect.StructType)
            else "a list in [brackets]"
        )
    return "true or false" if isinstance(info, inspect.BoolType) else "a [section] with keys"
