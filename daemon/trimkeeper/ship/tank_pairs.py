"""Finds the tanks that form port and starboard pairs."""

import re

import numpy as np

from trimkeeper.ship.axis import Floats

# The tanks of a pair are seldom exact mirror images: one has a sea chest or a pipe tunnel in it.
# They may differ by this much in capacity and in position. Both are chosen.
_CAPACITY_TOLERANCE_SHARE = 0.1
_POSITION_TOLERANCE_M = 1.0
# A word for a side, such as "port", "stbd" or "bb", or a P or an S at the end of the name.
_SIDE = re.compile(r"(?<![a-z])(?:port|st(?:ar)?b(?:oar)?d?|[ps]s?|sb|bb)(?![a-z])|[ps](?=\W*$)")


def find_tank_pairs(
    names: list[str], capacity_t: Floats, places_m: Floats, stated: dict[int, int | None]
) -> tuple[tuple[int, int], ...]:
    """Return the indices of each pair, with the port tank first.

    The pairs that are `stated` come first, then mirror images, and then names that differ only in
    their side. A tank for which None is stated has no partner.
    `capacity_t` is [tank], and `places_m` is [tank, x y z].
    """
    x_m, y_m, z_m = places_m.T
    pairs = set()
    for tank, partner in stated.items():
        if partner is not None and y_m[tank] < y_m[partner]:
            pairs.add((tank, partner))

    def mismatch_m(port: int, starboard: int) -> float:
        """Return how far one tank is from the other's mirror image, in the worst direction."""
        along_m = x_m[port] - x_m[starboard]
        across_m = y_m[port] + y_m[starboard]
        up_m = z_m[port] - z_m[starboard]
        return float(np.abs([along_m, across_m, up_m]).max())

    def are_mirror_images(port: int, starboard: int) -> bool:
        smaller_t, larger_t = sorted(capacity_t[[port, starboard]])
        are_alike = smaller_t >= (1 - _CAPACITY_TOLERANCE_SHARE) * larger_t
        return mismatch_m(port, starboard) <= _POSITION_TOLERANCE_M and are_alike

    names_without_side = np.array([_SIDE.sub("", name.lower()) for name in names])
    # The next three are [port tank, starboard tank].
    are_opposite = (y_m[:, None] < 0) & (y_m > 0)
    are_abreast = np.abs(x_m[:, None] - x_m) <= _POSITION_TOLERANCE_M
    have_same_name = names_without_side[:, None] == names_without_side

    by_place = []
    for port, starboard in np.argwhere(are_opposite & are_abreast).tolist():
        if are_mirror_images(port, starboard):
            by_place.append((port, starboard))
    # The best match is first. Between equal matches, the name decides.
    by_place.sort(key=lambda pair: (mismatch_m(*pair), not have_same_name[pair]))
    by_name = np.argwhere(are_opposite & have_same_name).tolist()

    taken = set(stated)
    for port, starboard in [*by_place, *by_name]:
        if port not in taken and starboard not in taken:
            pairs.add((port, starboard))
            taken.update((port, starboard))
    return tuple(sorted(pairs))
