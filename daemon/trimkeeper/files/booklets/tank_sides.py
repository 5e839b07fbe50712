"""Finds out from the tanks' names which sign a booklet gives to a TCG to starboard."""

import re

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.files import notices
from trimkeeper.files.booklets.tank_levels import Tank
from trimkeeper.files.tables.table_file import listed

# These match the end of a name, as in "No.1 WBT (P)" and "DB 2 Stbd".
_PORT = re.compile(r"(?i)(?<![a-z.])(?:p|ps|port)\W*$")
_STARBOARD = re.compile(r"(?i)(?<![a-z.])(?:s|sb|stbd?|starboard)\W*$")
# A tank whose centre is nearer to the centreline may have either side in its name.
_MIN_TCG_OF_A_SIDE_M = 0.5


def _side_by_name(tank: Tank) -> int:
    """Return 1 for starboard, -1 for port, and 0 if the name says neither."""
    return bool(_STARBOARD.search(tank.name)) - bool(_PORT.search(tank.name))


def _take_signs_from_names(tanks: list[Tank], off_centre: list[Tank]) -> None:
    for tank in off_centre:
        if not _side_by_name(tank):
            raise InputError(
                f"no TCG has a sign, and the name {tank.name} has no side; add (P) or (S) to it"
            )
    notices.tell("no TCG has a sign, so each tank's side is taken from its name")
    for tank in tanks:
        tank.levels["tcg_m"] = tank.levels["tcg_m"] * (_side_by_name(tank) or 1)


def make_starboard_positive(tanks: list[Tank]) -> None:
    """Change the tanks' TCGs in place, so that starboard is positive. Raises InputError.

    The tanks' names show which side the booklet takes as positive, or that it prints no sign.
    """
    off_centre = [tank for tank in tanks if abs(tank.when_full("tcg_m")) >= _MIN_TCG_OF_A_SIDE_M]
    sides = {_side_by_name(tank) for tank in off_centre}
    names_both_sides = {1, -1} <= sides
    if names_both_sides and all(tank.when_full("tcg_m") > 0 for tank in off_centre):
        _take_signs_from_names(tanks, off_centre)
        return

    # A tank votes 1 if the sign of its TCG agrees with its name, and -1 if it disagrees.
    votes = [_side_by_name(tank) * np.sign(tank.when_full("tcg_m")) for tank in tanks]
    if sum(votes) < 0:
        notices.tell(
            "its port tanks have a positive TCG, so all TCGs were turned round: "
            "starboard is positive here"
        )
        for tank in tanks:
            tank.levels["tcg_m"] = -tank.levels["tcg_m"]
    elif not any(votes) and any(tank.when_full("tcg_m") for tank in tanks):
        notices.tell(
            "no tank's name says port or starboard; check that a positive TCG is to starboard"
        )
    on_the_other_side = [
        tank.name for tank in off_centre if _side_by_name(tank) * tank.when_full("tcg_m") < 0
    ]
    if on_the_other_side:
        notices.tell(
            "by their TCG, these lie on the other side than their names say: "
            f"{listed(on_the_other_side)}"
        )
