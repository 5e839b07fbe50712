"""The standard sentences, each as a function from its fields to (quantity, value) pairs.

Field 0 is the address. A value that is missing or malformed is None; a short sentence raises
IndexError.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from string import ascii_letters

Fields = list[str]
Values = Sequence[tuple[str, float | None]]

_LETTERS = frozenset(ascii_letters)
_NOT_MEASURED = frozenset("VNEMS")
"""A status or mode: void, no fix, estimated, entered by hand, simulated."""
_KNOTS = {"N": 1.0, "K": 1 / 1.852, "M": 3.6 / 1.852, "S": 1.609344 / 1.852}
_FOOT_M = 0.3048
_FATHOM_M = 1.8288


def number(field: str) -> float | None:
    """A plain decimal only: float() alone would also take `nan`, `inf`, `1e5` and `1_0`."""
    if not field or field.strip("0123456789.+- "):
        return None
    try:
        return float(field)
    except ValueError:
        return None


def _scaled(field: str, factor: float) -> float | None:
    value = number(field)
    return None if value is None else value * factor


def _speed(f: Fields, at: int) -> float | None:
    # Knots first: some logs send 0 km/h. A number without the field of its unit may have been cut
    # short.
    knots, _ = f[at], f[at + 1]
    return number(knots) if knots else _scaled(f[at + 2], _KNOTS["K"])


def _degrees(field: str, side: str, positive: str, negative: str) -> float | None:
    value = number(field)
    if value is None or value < 0 or value % 100 >= 60 or side not in (positive, negative):
        return None
    degrees = value // 100 + value % 100 / 60
    return degrees if side == positive else -degrees


def _position(f: Fields, at: int) -> list[tuple[str, float | None]]:
    latitude, longitude = (
        _degrees(f[at], f[at + 1], "N", "S"),
        _degrees(f[at + 2], f[at + 3], "E", "W"),
    )
    if latitude is None or longitude is None:
        return []
    return [("latitude_deg", latitude), ("longitude_deg", longitude)]


def _utc(time: str, day: str, month: str, year: str) -> float | None:
    seconds = number(time[4:])
    if seconds is None or not 0 <= seconds < 61 or not (time[:6] + day + month + year).isdecimal():
        return None
    try:
        full_year = int(year) if len(year) > 2 else 1980 + (int(year) - 80) % 100
        minute = datetime(
            full_year, int(month), int(day), int(time[:2]), int(time[2:4]), tzinfo=UTC
        )
    except (ValueError, OverflowError):
        return None
    return minute.timestamp() + seconds


def unmeasured(f: Fields, at: int) -> bool:
    """By a mode that older sentences lack."""
    return len(f) > at and f[at] in _NOT_MEASURED


def _in_any_unit(f: Fields, factors: dict[int, float]) -> float | None:
    """Read a value that a sentence repeats in several units. `factors` converts each field, the
    preferred one first.

    Some talkers leave the units that they do not use blank, and others send zero in them.
    """
    found = None
    for at, factor in factors.items():
        # A number without the field of its unit may have been cut short.
        has_unit_field = at + 1 < len(f)
        value = _scaled(f[at], factor) if has_unit_field else None
        if value:
            return value
        if value is not None:
            found = value
    return found


def _depth_m(f: Fields) -> float | None:
    return _in_any_unit(f, {3: 1.0, 1: _FOOT_M, 5: _FATHOM_M})


def _hdg(f: Fields) -> Values:
    # Magnetic. Without the variation it is no true heading.
    signs = {"E": 1, "W": -1}
    heading, deviation, variation = number(f[1]), number(f[2] or "0"), number(f[4])
    if heading is None or deviation is None or variation is None or f[5] not in signs:
        return ()
    return [
        ("heading_deg", (heading + deviation * signs.get(f[3], 0) + variation * signs[f[5]]) % 360)
    ]


def _rsa(f: Fields) -> Values:
    # Of twin rudders, the one that is put over further.
    angles = [
        number(angle) for angle, status in zip(f[1:4:2], f[2:5:2], strict=False) if status == "A"
    ]
    return (
        [("rudder_deg", max(angles, key=lambda angle: -1 if angle is None else abs(angle)))]
        if angles
        else ()
    )


def _vbw(f: Fields) -> Values:
    # Valid by field 3 alone: many logs have no bottom track.
    return [("speed_through_water_kn", number(f[1]))] if f[3] == "A" else ()


def _rmc(f: Fields) -> Values:
    if f[2] != "A" or unmeasured(f, 12):
        return ()
    time = _utc(f[1], f[9][:2], f[9][2:4], f[9][4:])
    return [("utc_s", time), ("speed_over_ground_kn", number(f[7])), *_position(f, 3)]


def _vtg(f: Fields) -> Values:
    return () if unmeasured(f, 9) else [("speed_over_ground_kn", _speed(f, 5))]


def _dpt(f: Fields) -> Values:
    depth_m = number(f[1])
    if not depth_m:
        return ()
    below_transducer = ("depth_below_transducer_m", depth_m)
    has_offset = len(f) > 2 and f[2] != ""
    if not has_offset:
        return [below_transducer]
    offset_m = number(f[2])
    if offset_m is None:
        return [below_transducer, ("depth_below_keel_m", None)]
    # A positive offset reaches from the transducer to the waterline. Any other reaches to the keel.
    quantity = "depth_m" if offset_m > 0 else "depth_below_keel_m"
    return [below_transducer, (quantity, depth_m + offset_m)]


def _mwv(f: Fields) -> Values:
    # Older talkers send no status.
    status = f[5] if len(f) > 5 else ""
    if status not in ("A", ""):
        return ()
    speed_kn = _scaled(f[3], _KNOTS[f[4]]) if f[4] in _KNOTS else None
    if f[2] == "T":
        return [("true_wind_speed_kn", speed_kn)]
    # A wind that is not marked as true or relative is read as relative, from an unknown angle. That
    # covers both.
    angle_deg = number(f[1]) if f[2] == "R" else None
    return [("wind_speed_kn", speed_kn), ("wind_angle_deg", angle_deg)]


def _vwr_speed_kn(f: Fields) -> float | None:
    return _in_any_unit(f, {3: _KNOTS["N"], 5: _KNOTS["M"], 7: _KNOTS["K"]})


def _vwr(f: Fields) -> Values:
    # The angle is 0 to 180 degrees from the bow, to the left or to the right.
    angle_deg = number(f[1])
    if angle_deg is not None and f[2] == "L":
        angle_deg = -angle_deg % 360
    elif f[2] != "R":
        angle_deg = None
    return [("wind_speed_kn", _vwr_speed_kn(f)), ("wind_angle_deg", angle_deg)]


def _mwd(f: Fields) -> Values:
    return [("true_wind_speed_kn", _in_any_unit(f, {5: _KNOTS["N"], 7: _KNOTS["M"]}))]


def _mda(f: Fields) -> Values:
    # Many barometers send this sentence without any wind. That is no fault.
    speed_kn = _in_any_unit(f, {17: _KNOTS["N"], 19: _KNOTS["M"]})
    return () if speed_kn is None else [("true_wind_speed_kn", speed_kn)]


def _rpm(f: Fields) -> Values:
    quantity = {"S": "shaft_rpm", "E": "engine_rpm"}.get(f[1])
    return [(quantity, number(f[3]))] if quantity and f[5] == "A" else ()


STANDARD: dict[str, Callable[[Fields], Values]] = {
    "VBW": _vbw,
    "VHW": lambda f: [("speed_through_water_kn", _speed(f, 5))],
    "RMC": _rmc,
    "VTG": _vtg,
    "GGA": lambda f: _position(f, 2) if f[6] not in ("", "0", "6", "7", "8") else (),
    "GNS": lambda f: _position(f, 2) if set(f[6]) - _NOT_MEASURED else (),
    "GLL": lambda f: _position(f, 1) if not (unmeasured(f, 6) or unmeasured(f, 7)) else (),
    "ZDA": lambda f: [("utc_s", _utc(f[1], f[2], f[3], f[4]))],
    "HDT": lambda f: [("heading_deg", number(f[1]))],
    "THS": lambda f: [("heading_deg", number(f[1]))] if f[2] == "A" else (),
    "HDG": _hdg,
    "ROT": lambda f: [("rate_of_turn_deg_min", number(f[1]))] if f[2] == "A" else (),
    "RSA": _rsa,
    "DPT": _dpt,
    "DBT": lambda f: [("depth_below_transducer_m", _depth_m(f))],
    "DBK": lambda f: [("depth_below_keel_m", _depth_m(f))],
    "DBS": lambda f: [("depth_m", _depth_m(f))],
    "MWV": _mwv,
    "MWD": _mwd,
    "MDA": _mda,
    "VWR": _vwr,
    "VWT": lambda f: [("true_wind_speed_kn", _vwr_speed_kn(f))],
    "RPM": _rpm,
}


def transducers(f: Fields) -> Iterator[tuple[str, float | None, str, str]]:
    """Yield (name, value, type, unit) for each sound XDR group, stepping over stray fields."""
    at = 1
    while at + 3 < len(f):
        kind, text, unit, name = f[at : at + 4]
        value = number(text)
        # A lone letter before a number is the next group's type: this group has lost its name.
        nameless = name in _LETTERS and at + 4 < len(f) and number(f[at + 4]) is not None
        if (
            kind in _LETTERS
            and (unit in _LETTERS or not unit)
            and name
            and not nameless
            and (value is not None or not text)
        ):
            yield name, value, kind, unit
            at += 4
        else:
            at += 1
