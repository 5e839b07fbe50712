"""The design index in its simplest form: the main engine alone, and no correction factors.

It shows no compliance.
"""

from trimkeeper.ship.spec import ShipType

_REFERENCE_LINES = {
    "container": (174.22, 0.201),
    "tanker": (1218.8, 0.488),
    "bulk": (961.79, 0.477),
}


def attained(ship_type: ShipType, deadweight_t: float, co2_kg_h: float, speed_kn: float) -> float:
    """Grams for each tonne and mile.

    A container ship counts 70 % of her deadweight (MEPC.231(65)).
    """
    return 1000 * co2_kg_h / ((0.7 if ship_type == "container" else 1.0) * deadweight_t * speed_kn)


def reference(ship_type: ShipType, deadweight_t: float) -> float | None:
    line = _REFERENCE_LINES.get(ship_type)
    return round(float(line[0] * deadweight_t ** -line[1]), 2) if line else None
