"""A stowage as BAPLIE 2.2 (SMDG), for the loading computer."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from trimkeeper.errors import InputError
from trimkeeper.files.boxes.baplie import LOCKED, NO_TOP_LOAD, NOT_RUNNING, OVERHANGS
from trimkeeper.files.boxes.listing import Listed, box_of
from trimkeeper.files.boxes.sizes import iso_code, size_of
from trimkeeper.ship.box import Position

Element = str | tuple[str, ...]
_RELEASED = str.maketrans({mark: f"?{mark}" for mark in "?:+'"} | {"\n": " "})


def _segment(tag: str, *elements: Element) -> str:
    texts = [[each] if isinstance(each, str) else each for each in elements]
    parts = [":".join(text.translate(_RELEASED) for text in _filled(components)) for components in texts]
    return "+".join([tag, *_filled(parts)]) + "'"


def _filled(texts: Sequence[str]) -> Sequence[str]:
    return texts[: max((at + 1 for at, text in enumerate(texts) if text), default=0)]


def _cm(metres: float) -> str:
    return f"{100 * metres:.1f}".removesuffix(".0")


def _cargo(listed: Listed) -> Iterator[str]:
    """What stands between a cell and its EQD, and the EQD."""
    box = box_of(listed)[0]
    code = iso_code(listed.code, listed.size, box)
    nominal = size_of(code)
    for instruction, given in ((LOCKED, listed.locked), (NO_TOP_LOAD, listed.no_top_load)):
        if given:
            yield _segment("FTX", "SIN", "", "", instruction)
    if nominal and nominal.reefer and not (box.reefer or listed.empty):
        yield _segment("FTX", "HAN", "", "", NOT_RUNNING)
    if listed.weight_t:
        kilograms = f"{1000 * listed.weight_t:.3f}".rstrip("0").removesuffix(".")
        yield _segment("MEA", "VGM" if listed.verified else "WT", "", ("KGM", kilograms))
    own_m = box.height_m - listed.over_m.get("height", 0.0)
    if listed.break_bulk and listed.height_m:
        yield _segment("DIM", "1", ("CMT", "", "", _cm(own_m)))
    elif nominal and abs(own_m - nominal.height_m) > 1e-4:
        yield _segment("DIM", "10", ("CMT", "", "", _cm(own_m)))
    for qualifier, side in OVERHANGS.items():
        if metres := listed.over_m.get(side):
            yield _segment(
                "DIM", qualifier, ("CMT", _cm(metres)) if side in ("fore", "aft") else ("CMT", "", _cm(metres))
            )
    if metres := listed.over_m.get("height"):
        yield _segment("DIM", "9", ("CMT", "", "", _cm(metres)))
    if box.reefer and listed.temperature_c is not None:
        yield _segment("TMP", "2", (f"{listed.temperature_c:g}", "CEL"))
    elif box.reefer and (listed.empty or not (nominal and nominal.reefer)):
        yield _segment("TMP", "2")
    for qualifier, port in (("9", listed.load_port), ("11", listed.port)):
        if port:
            yield _segment("LOC", qualifier, (port, "139", "6"))
    yield _segment("RFF", ("BM", "1"))
    yield _segment("EQD", "BB" if listed.break_bulk else "CN", listed.id, code, "", "", "4" if listed.empty else "5")
    yield from (_segment("EQA", "CN", identity) for identity in listed.attached)
    if listed.operator:
        yield _segment("NAD", "CA", (listed.operator, "172", "20"))
    for imdg_class, un_number in listed.hazards or ([("", "")] if listed.dangerous else []):
        yield _segment("DGS", "IMD", imdg_class, un_number)


def baplie(cells: Mapping[Position, Sequence[Listed]], voyage: Mapping[str, str], now: datetime) -> str:
    """`voyage` is the heading of the plan that was read, as far as there was one."""
    number, vessel = voyage.get("number") or "UNKNOWN", voyage.get("vessel_id", "")
    means = (
        vessel,
        {"IMO": "146", "CALLSIGN": "103"}.get(kind := voyage.get("vessel_id_list", ""), kind),
        "",
        voyage["vessel"],
    )
    body = [
        _segment("UNH", "1", ("BAPLIE", "D", "95B", "UN", "SMDG22")),
        _segment("BGM", "", f"{now:%y%m%d%H%M%S}", "9"),
        _segment("DTM", ("137", f"{now:%y%m%d%H%M}", "201")),
        _segment("TDT", "20", number, "", "", (voyage.get("carrier", ""), "172", "20"), "", "", means),
    ]
    for qualifier, key in (("5", "departure"), ("61", "next_port")):
        if port := voyage.get(key):
            body.append(_segment("LOC", qualifier, (port, "139", "6")))
    for (bay, row, tier), members in sorted(cells.items()):
        if max(row, tier) > 99:
            raise InputError(f"box {members[0].id} is in row {row} and tier {tier}; BAPLIE has two digits for each")
        for listed in members:
            body += [_segment("LOC", "147", (f"{bay:03}{row:02}{tier:02}", "", "5")), *_cargo(listed)]
    plain = all(segment.isascii() for segment in body)
    syntax = ("UNOA" if plain and all(segment.isupper() for segment in body) else "UNOB" if plain else "UNOY", "2")
    head = _segment("UNB", syntax, "TRIMKEEPER", "SHIP", (f"{now:%y%m%d}", f"{now:%H%M}"), "1")
    return "\n".join([head, *body, _segment("UNT", str(len(body) + 1), "1"), _segment("UNZ", "1", "1"), ""])
