"""What a plan or a trial needs to be given at all. Without it there is trim advice, and a request to enter it.

Four checks must be possible: a trim limit, a maximum draught or displacement, a minimum draught aft, and GM.
`advise`, `stow`, the daemon and the Python API all ask `why_no_plan`.
"""

import math

import numpy as np

from trimkeeper.ship.loading import UP, Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.unknown_inputs import tanks_to_enter

# More names than this would not fit in the display's banner.
_MOST_NAMES = 4


def why_no_plan(ship: Ship, loading: Loading) -> str | None:
    """Return what the user must enter before there can be a plan, or None if nothing is missing."""
    sentences = []
    if in_folder := why_never_a_plan(ship):
        sentences.append(in_folder)
    if tanks := tanks_to_enter(ship, loading.missing_tanks):
        sentences.append(request_for_tanks(tanks))
    if ship.has_km and math.isnan(loading.sums[UP]):
        sentences.append("A plan needs the GM. Enter it (gm_m), or enter all weights with their heights.")
    return " ".join(sentences) or None


def why_never_a_plan(ship: Ship) -> str | None:
    """The part of `why_no_plan` that the technician must add to the ship folder."""
    if ship.refusal:
        return f"No plan is given until the ship folder is corrected. {ship.refusal}."
    sentences = []
    if ship.missing_limits:
        sentences.append(f"A plan needs more limits. Add to [limits] in ship.toml: {'; '.join(ship.missing_limits)}.")
    if not ship.has_km:
        sentences.append("A plan needs KM to check the GM. Import the booklet's hydrostatics with the column kmt_m.")
    return " ".join(sentences) or None


def why_no_pumping(ship: Ship, loading: Loading) -> str | None:
    """Return what a ballast plan lacks besides `why_no_plan`. Restows do not need it."""
    is_ballast = ship.tanks.holding("ballast")
    sentences = []
    if not ship.tanks.names:
        sentences.append("The ship's folder has no tanks. Import them into tanks.csv.")
    elif not is_ballast.any():
        sentences.append("No tank is known to hold ballast. Fill in the column contents in tanks.csv.")
    elif np.isnan(loading.levels_t[is_ballast]).all():
        sentences.append("No ballast tank's contents are known. Enter them under [tanks] in the condition.")
    if ship.spec.pump is None:
        sentences.append("The ship's folder has no pump. Add [pump] to ship.toml.")
    return " ".join(sentences) or None


def all_that_is_missing(ship: Ship, loading: Loading) -> str | None:
    sentences = (why_no_plan(ship, loading), None if loading.stowage else why_no_pumping(ship, loading))
    return " ".join(sentence for sentence in sentences if sentence) or None


def request_for_tanks(names: tuple[str, ...]) -> str:
    return f"Enter the contents of {listed(names)} (0 if empty), or enter the draughts."


def listed(names: tuple[str, ...]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
