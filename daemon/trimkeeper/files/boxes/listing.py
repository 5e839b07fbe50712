"""A piece of cargo as a file lists it, and the box that it makes on the ship."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
from msgspec import structs

from trimkeeper.errors import InputError
from trimkeeper.files.boxes.sizes import HALF_HEIGHT_M, TALLER_M, Size
from trimkeeper.ship.box import HIGH_CUBE_M, SIDES, STANDARD_HEIGHT_M, Box, Position
from trimkeeper.ship.handling import NOT_RUNNING, codes_in

MAX_BOXES = 30_000
# Assumed, for the floor of a flat rack that break-bulk stands on.
_FLOOR_M = 0.65
_WEIGHED_ELSEWHERE_T = 0.001
_TOLD_NAMES = 5
_LONGEST_TOLD_NAME = 130


@dataclass(slots=True)
class Listed:
    id: str
    where: str
    """The file, and any line, for messages."""
    weight_t: float | None = None
    code: str = ""
    size: Size | None = None
    """None where there is no code, or it is not known."""
    position: Position | None = None
    port: str = ""
    height_m: float | None = None
    """Where it is stated, without any cargo that stands above it."""
    height_in_code: bool = True
    """False where its code is only a length."""
    size_unknown: bool = False
    over_m: dict[str, float] = field(default_factory=dict)
    """How far its cargo stands out: by `height`, and each of the SIDES."""
    break_bulk: bool = False
    no_top_load: bool = False
    reefer: bool | None = None
    """None where its type is to say."""
    dangerous: bool = False
    hazard_remark: str | None = None
    """The remark for which it is taken as dangerous, where the file does not mark it so."""
    locked: bool = False
    handling: list[str] = field(default_factory=list)
    """Its handling codes, as `read_handling` returns them."""
    unread_weight: str | None = None
    """A weight that the file gives, but with a figure or a unit that cannot be read."""
    count: int = 1
    shares_cell: bool = False
    """The file says that it stands in one cell with another."""
    # The rest is only carried over to the BAPLIE that is written.
    verified: bool = False
    """Its weight is a VGM."""
    empty: bool = False
    load_port: str = ""
    operator: str = ""
    temperature_c: float | None = None
    hazards: list[tuple[str, str]] = field(default_factory=list)
    """IMDG class and UN number."""
    attached: list[str] = field(default_factory=list)
    """Boxes that are bundled with it, and weighed with it."""

    @classmethod
    def of(cls, box: Box) -> "Listed":
        over_m = {
            side: metres for side, metres in zip(SIDES, box.overhangs_m, strict=True) if metres
        }
        listed = cls(
            box.id,
            "",
            box.weight_t,
            size=Size(box.length_ft, box.height_m),
            port=box.port,
            over_m=over_m,
        )
        listed.reefer, listed.dangerous, listed.locked = box.reefer, box.dangerous, box.locked
        listed.position, listed.no_top_load, listed.count = box.position, box.no_top_load, box.count
        listed.size_unknown = box.size_unknown
        listed.handling = codes_in(box.handling)
        return listed

    @property
    def height_given(self) -> bool:
        return self.height_m is not None or (self.size is not None and self.height_in_code)

    @property
    def stackable_in_a_cell(self) -> bool:
        """Flats, half-heights and short boxes may share one."""
        if (size := self.size) is None:
            return False
        return size.flat or size.length_ft < 20 or (self.height_m or size.height_m) <= HALF_HEIGHT_M


def some_of(names: Sequence[str]) -> str:
    """Return the first few names for a message, and how many more there are."""
    first = ", ".join(name[:_LONGEST_TOLD_NAME] for name in names[:_TOLD_NAMES])
    others = len(names) - _TOLD_NAMES
    return f"{first} and {others:,} more" if others > 0 else first


def _length_ft(listed: Listed) -> tuple[int, str | None]:
    """The length of the place that it takes, and what is odd about it."""
    own_ft = listed.size.length_ft if listed.size else None
    by_bay_ft = listed.position and (20 if listed.position[0] % 2 else 40)
    if own_ft is None:
        odd = f'has the size "{listed.code[:20]}", which is not known' if listed.code else None
        return by_bay_ft or (40 if odd else 20), odd
    place_ft = 20 if own_ft <= 20 else 40 if own_ft <= 40 else 45
    if listed.position and by_bay_ft and (by_bay_ft == 20) != (place_ft == 20):
        return (
            by_bay_ft,
            f"is {own_ft} ft in bay {listed.position[0]:02}, and is taken as {by_bay_ft} ft",
        )
    return place_ft, None if place_ft == own_ft or listed.break_bulk else f"is {own_ft} ft long"


def box_of(listed: Listed) -> tuple[Box, str | None]:
    """With a warning if it is odd."""
    length_ft, odd = _length_ft(listed)
    size = listed.size or Size(length_ft, HIGH_CUBE_M)
    out_of_gauge = listed.break_bulk or listed.no_top_load
    gauge_unknown = out_of_gauge and not (listed.height_m or any(listed.over_m.values()))
    taller_by_code = size.height_m == TALLER_M and not listed.height_m and bool(listed.code)
    if size.weak:
        odd = odd or f"is of reduced strength by its code {listed.code}"
    elif gauge_unknown:
        odd = odd or "is out of gauge by a size that is not given"
    no_top_load = (
        listed.no_top_load or listed.break_bulk or size.weak or bool(listed.over_m.get("height"))
    )
    # An empty reefer needs no plug, and nor does one that carries dry cargo.
    runs_by_its_type = size.reefer and not listed.empty and NOT_RUNNING not in listed.handling
    fields: dict[str, Any] = {
        "id": listed.id,
        "weight_t": listed.weight_t or _WEIGHED_ELSEWHERE_T,
        "length_ft": length_ft,
        "height_m": round((listed.height_m or size.height_m) + listed.over_m.get("height", 0.0), 3),
        "reefer": runs_by_its_type if listed.reefer is None else listed.reefer,
        "dangerous": listed.dangerous,
        "locked": bool(
            listed.locked or odd or no_top_load or listed.attached or any(listed.over_m.values())
        ),
        "port": listed.port,
        "count": listed.count,
        "handling": ",".join(code for code in listed.handling if code != NOT_RUNNING),
        "no_top_load": no_top_load,
        "size_unknown": listed.size_unknown or gauge_unknown or taller_by_code,
        **{f"over_{side}_m": listed.over_m[side] for side in SIDES if side in listed.over_m},
        **dict(zip(("bay", "row", "tier"), listed.position or (), strict=False)),
    }
    try:
        box = msgspec.convert(fields, Box)
    except msgspec.ValidationError as error:
        raise InputError(f"{listed.where}: box {listed.id[:100]}: {error}") from None
    if odd:
        return box, f"{odd}; it is locked"
    if taller_by_code:
        return box, "is taller than a high cube by its code; give its height"
    return box, None


def joined(lower: Box, upper: Box, height_m: float) -> Box:
    """Two as one locked unit, in the place of the lower."""
    overhangs_m = zip(SIDES, map(max, lower.overhangs_m, upper.overhangs_m), strict=True)
    return structs.replace(
        lower,
        weight_t=round(lower.weight_t + upper.weight_t, 6),
        height_m=round(height_m, 3),
        reefer=lower.reefer or upper.reefer,
        dangerous=lower.dangerous or upper.dangerous,
        no_top_load=lower.no_top_load or upper.no_top_load,
        size_unknown=lower.size_unknown or upper.size_unknown,
        handling=",".join(codes_in(f"{lower.handling},{upper.handling}")),
        locked=True,
        count=lower.count + upper.count,
        **{f"over_{side}_m": metres for side, metres in overhangs_m},
    )


def bundled(first: Box, last: Box, members: list[Listed]) -> Box:
    """`first` stands for all the members but the last.

    Boxes that share a cell fit into it, unless one is taller.
    """
    height_m = min(
        first.height_m + last.height_m, max(STANDARD_HEIGHT_M, first.height_m, last.height_m)
    )
    loose_m = [each.height_m or STANDARD_HEIGHT_M for each in members if each.break_bulk]
    boxes = sum(each.count for each in members if not each.break_bulk)
    if loose_m and boxes:
        height_m = max(height_m, _FLOOR_M + max(loose_m))
    weight_t = round(sum(each.weight_t or 0 for each in members), 6) or first.weight_t
    return structs.replace(joined(first, last, height_m), weight_t=weight_t, count=max(boxes, 1))
