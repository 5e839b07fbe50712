"""Which tanks are port and starboard twins."""

import re

import numpy as np

from trimkeeper.ship.axis import Floats

# A booklet's twins are seldom exact mirrors: one has a sea chest or a pipe tunnel in it.
_ALIKE_SHARE, _NEAR_M = 0.1, 1.0
_SIDE = re.compile(r"(?<![a-z])(?:port|st(?:ar)?b(?:oar)?d?|[ps]s?|sb|bb)(?![a-z])|[ps](?=\W*$)")


def find_twins(
    names: list[str], capacity_t: Floats, places_m: Floats, stated: dict[int, int | None]
) -> tuple[tuple[int, int], ...]:
    """Pairs of port and starboard: those `stated`, then mirror images, then names that differ only
    in their side.

    `places_m` is [tank, x y z]. A tank that is stated to have None has no twin.
    """
    x_m, y_m, z_m = places_m.T
    pairs = {
        (port, other)
        for port, other in stated.items()
        if other is not None and y_m[port] < y_m[other]
    }
    taken = set(stated)
    stems = [_SIDE.sub("", name.lower()) for name in names]

    def apart_m(port: int, starboard: int) -> float:
        return float(
            np.abs(
                [x_m[port] - x_m[starboard], y_m[port] + y_m[starboard], z_m[port] - z_m[starboard]]
            ).max()
        )

    def mirrored(port: int, starboard: int) -> bool:
        smaller_t, larger_t = sorted(capacity_t[[port, starboard]])
        return apart_m(port, starboard) <= _NEAR_M and smaller_t >= (1 - _ALIKE_SHARE) * larger_t

    opposite = (y_m[:, None] < 0) & (y_m > 0)
    abreast = np.abs(x_m[:, None] - x_m) <= _NEAR_M
    namesakes = np.array(stems)[:, None] == np.array(stems)
    by_place = [(a, b) for a, b in np.argwhere(opposite & abreast).tolist() if mirrored(a, b)]
    by_place.sort(key=lambda pair: (apart_m(*pair), not namesakes[pair]))
    for port, starboard in [*by_place, *np.argwhere(opposite & namesakes).tolist()]:
        if taken.isdisjoint((port, starboard)):
            pairs.add((port, starboard))
            taken.update((port, starboard))
    return tuple(sorted(pairs))
