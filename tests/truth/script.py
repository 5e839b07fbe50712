"""What a voyage holds in store, drawn from its seed."""

import random
from dataclasses import dataclass, replace

FITS = {
    "none": frozenset(),
    "draught": frozenset({"draught"}),
    "tanks": frozenset({"tanks"}),
    "inclinometer": frozenset({"inclinometer"}),
    "all": frozenset({"draught", "tanks", "inclinometer"}),
}


@dataclass(frozen=True)
class Kind:
    """How a ship is worked. Pairs are ranges to draw from; places are x and z."""

    speeds_kn: tuple
    tonnes: tuple
    trim_m: tuple
    gm_m: tuple
    tender_gm_m: tuple
    fuel: tuple
    water: tuple
    other_t_day: tuple
    heeling_tanks: tuple
    heavy_fore_m: float
    windage_tm_kn2: float
    leg_h: tuple


KINDS = {
    "feeder-100teu": Kind(
        (10, 11, 11.5, 12), (2500, 3080), (-0.5, 1.3), (2.5, 4.5), (0.3, 1.2), (220, (32.5, 34), (0.8, 1.2)),
        (120, (17.5, 19), (2.8, 3.2)), (1, 5), ("DB2P", "DB2S"), 2.4, 0.1, (2, 5),
    ),
    # Her folder lists no consumables, so the daemon does not know where these are.
    "kcs": Kind(
        (16, 18, 20, 22), (41000, 53000), (-0.8, 1.8), (0.9, 2.2), (0.3, 0.9), (3000, (35, 170), (1, 8)),
        (300, (25, 45), (6, 15)), (8, 20), ("WT3P", "WT3S"), 8.5, 1.1, (2, 6),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Script:
    """Rates are for each hour, and shares are chances."""

    seed: int
    fit: frozenset
    fair: bool = False
    """Fair weather, sound gauges, and a crew that follows every plan and enters the truth."""
    starts_at_sea: bool = False
    long_leg: bool = False
    tender_share: float = 0.0
    anemometer: bool = True
    anti_heeling: bool = False
    plans_in_port: bool = False
    arrival_limits: bool = False
    rivals: bool = False
    """A second log and a second fore gauge share the feed, and both are wrong."""
    marker_share: float = 0.0
    late_share: float = 0.0
    """Of the draught gauges' answers: those that come only with the next."""
    gale_rate: float = 0.0
    restart_rate: float = 0.0
    long_outage_share: float = 0.1
    death_rate: float = 0.0
    edit_rate: float = 0.1
    own_pumping_rate: float = 0.0
    correction_rate: float = 0.0
    forget_share: float = 0.0
    routine_entries: bool = True
    old_draughts: bool = False
    """The file still has those of another day, since there are gauges."""
    tells_of_cargo: bool = True
    """Before she sails, unless that is forgotten."""
    manners: tuple = ("all", "all", "all", "part", "none")
    """How much of a plan is followed."""

    @classmethod
    def drawn(cls, seed, fit, fair=False, **fixed):
        chance = random.Random(f"script {seed}")
        script = cls(seed, FITS[fit], fair, anemometer=chance.random() < 0.75, plans_in_port=chance.random() < 0.3)
        if not fair:
            script = replace(
                script,
                starts_at_sea=chance.random() < 0.2,
                long_leg=chance.random() < 0.05,
                tender_share=0.3,
                anti_heeling=chance.random() < 0.3,
                gale_rate=chance.choice([0, 0.2]),
                restart_rate=chance.choice([0.05, 0.4]),
                death_rate=chance.choice([0, 0.3]),
                edit_rate=0.3,
                own_pumping_rate=chance.choice([0, 0.2]),
                correction_rate=0.06,
                forget_share=chance.choice([0, 0.3]),
                old_draughts=chance.random() < 0.3 and "draught" in script.fit,
                routine_entries=chance.random() < 0.6,
                arrival_limits=chance.random() < 0.2,
                rivals=chance.random() < 0.3,
                marker_share=chance.choice([0, 0, 0.02]),
                late_share=chance.choice([0, 0, 0.02]),
            )
        return replace(script, **fixed)
