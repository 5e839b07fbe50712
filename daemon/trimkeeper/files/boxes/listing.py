"""Defines a piece of cargo as a file lists it, and converts it to a container on the ship."""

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
# A `Box` must weigh something. This stands in where the weight is given with another entry.
_WEIGHED_ELSEWHERE_T = 0.001
# A message shows so many names, each of up to so many characters.
_MAX_SHOWN_NAMES = 5
_MAX_NAME_LENGTH = 130


@dataclass(slots=True)
class Listed:
    """One entry of a bay plan or a cargo list, before anything is assumed about it."""

    id: str
    where: str
    """The file, and any line, for messages."""
    weight_t: float | None = None
    code: str = ""
    """The size and type code as the file writes it, such as 45G1 or 40HC."""
    size: Size | None = None
    """None where there is no code, or it is not known."""
    position: Position | None = None
    port: str = ""
    height_m: float | None = None
    """The height if the file states it, without any cargo that stands out above."""
    height_in_code: bool = True
    """False where its code is only a length."""
    size_unknown: bool = False
    over_m: dict[str, float] = field(default_factory=dict)
    """How far its cargo stands out: by `height`, and each of the SIDES."""
    break_bulk: bool = False
    no_top_load: bool = False
    reefer: bool | None = None
    """Whether it needs a plug. None if the file does not say, so that its type decides."""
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
    """The ids of the containers that are bundled with it, and weighed with it."""

    @classmethod
    def of(cls, box: Box) -> "Listed":
        """Return an entry for a container that did not come from a file."""
        overhangs_m = zip(SIDES, box.overhangs_m, strict=True)
        return cls(
            id=box.id,
            where="",
            weight_t=box.weight_t,
            size=Size(box.length_ft, box.height_m),
            position=box.position,
            port=box.port,
            size_unknown=box.size_unknown,
            over_m={side: metres for side, metres in overhangs_m if metres},
            no_top_load=box.no_top_load,
            reefer=box.reefer,
            dangerous=box.dangerous,
            locked=box.locked,
            handling=codes_in(box.handling),
            count=box.count,
        )

    @property
    def height_given(self) -> bool:
        return self.height_m is not None or (self.size is not None and self.height_in_code)

    @property
    def stackable_in_a_cell(self) -> bool:
        """Whether it can share a cell, as flat racks, half-height and short containers can."""
        size = self.size
        if size is None:
            return False
        is_half_height = (self.height_m or size.height_m) <= HALF_HEIGHT_M
        return size.flat or size.length_ft < 20 or is_half_height


def some_of(names: Sequence[str]) -> str:
    """Return the first few names for a message, and how many more there are."""
    first = ", ".join(name[:_MAX_NAME_LENGTH] for name in names[:_MAX_SHOWN_NAMES])
    others = len(names) - _MAX_SHOWN_NAMES
    return f"{first} and {others:,} more" if others > 0 else first


def _slot_length_ft(own_ft: int) -> int:
    """Return the length of the place that a container of this length needs."""
    if own_ft <= 20:
        return 20
    if own_ft <= 40:
        return 40
    return 45


def _length_ft(listed: Listed) -> tuple[int, str | None]:
    """Return the length of the place that the container takes, and any problem with its length."""
    bay_ft = None
    if listed.position:
        # Odd bays are for 20 ft containers.
        bay_ft = 20 if listed.position[0] % 2 else 40
    if listed.size is None:
        if not listed.code:
            return bay_ft or 20, None
        return bay_ft or 40, f'has the size "{listed.code[:20]}", which is not known'

    own_ft = listed.size.length_ft
    slot_ft = _slot_length_ft(own_ft)
    fits_its_bay = (bay_ft == 20) == (slot_ft == 20)
    if listed.position and bay_ft and not fits_its_bay:
        bay = listed.position[0]
        return bay_ft, f"is {own_ft} ft in bay {bay:02}, and is taken as {bay_ft} ft"
    if slot_ft == own_ft or listed.break_bulk:
        return slot_ft, None
    return slot_ft, f"is {own_ft} ft long"


def box_of(listed: Listed) -> tuple[Box, str | None]:
    """Return the container for an entry, and a warning or None. Raises InputError.

    A container that is unusual in any way is locked, so that no plan moves it.
    """
    length_ft, problem = _length_ft(listed)
    size = listed.size or Size(length_ft, HIGH_CUBE_M)
    stands_out = any(listed.over_m.values())
    out_of_gauge = listed.break_bulk or listed.no_top_load
    gauge_unknown = out_of_gauge and not (listed.height_m or stands_out)
    taller_by_code = size.height_m == TALLER_M and not listed.height_m and bool(listed.code)
    if size.weak:
        problem = problem or f"is of reduced strength by its code {listed.code}"
    elif gauge_unknown:
        problem = problem or "is out of gauge by a size that is not given"
    over_height_m = listed.over_m.get("height", 0.0)
    no_top_load = out_of_gauge or size.weak or bool(over_height_m)
    is_unusual = bool(problem or no_top_load or listed.attached or stands_out)
    # An empty reefer needs no plug, and nor does one that carries dry cargo.
    runs_by_its_type = size.reefer and not listed.empty and NOT_RUNNING not in listed.handling
    fields: dict[str, Any] = {
        "id": listed.id,
        "weight_t": listed.weight_t or _WEIGHED_ELSEWHERE_T,
        "length_ft": length_ft,
        "height_m": round((listed.height_m or size.height_m) + over_height_m, 3),
        "reefer": runs_by_its_type if listed.reefer is None else listed.reefer,
        "dangerous": listed.dangerous,
        "locked": listed.locked or is_unusual,
        "port": listed.port,
        "count": listed.count,
        "handling": ",".join(code for code in listed.handling if code != NOT_RUNNING),
        "no_top_load": no_top_load,
        "size_unknown": listed.size_unknown or gauge_unknown or taller_by_code,
    }
    for side in SIDES:
        if side in listed.over_m:
            fields[f"over_{side}_m"] = listed.over_m[side]
    if listed.position:
        fields["bay"], fields["row"], fields["tier"] = listed.position
    try:
        # Unlike the constructor, `convert` checks the range of each field.
        box = msgspec.convert(fields, Box)
    except msgspec.ValidationError as error:
        raise InputError(f"{listed.where}: container {listed.id[:100]}: {error}") from None
    if problem:
        return box, f"{problem}; it is locked"
    if taller_by_code:
        return box, "is taller than a high cube by its code; give its height"
    return box, None


def joined(lower: Box, upper: Box, height_m: float) -> Box:
    """Return two containers as one locked unit of this height, in the place of the lower."""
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
    """Return the entries that share one cell as one locked unit.

    `last` is the container of the last member, and `first` is the unit of all the others.
    """
    # Together they are taken to be no higher than a standard container, unless one of them is.
    max_height_m = max(STANDARD_HEIGHT_M, first.height_m, last.height_m)
    height_m = min(first.height_m + last.height_m, max_height_m)
    loose_heights_m = [each.height_m or STANDARD_HEIGHT_M for each in members if each.break_bulk]
    container_count = sum(each.count for each in members if not each.break_bulk)
    if loose_heights_m and container_count:
        height_m = max(height_m, _FLOOR_M + max(loose_heights_m))
    listed_weight_t = round(sum(each.weight_t or 0 for each in members), 6)
    return structs.replace(
        joined(first, last, height_m),
        weight_t=listed_weight_t or first.weight_t,
        count=max(container_count, 1),
    )
