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
    peaks: tuple = (("FPT",), ("APT",))


KINDS = {
    "feeder-100teu": Kind(
        (10, 11, 11.5, 12), (2500, 3080), (-0.5, 1.3), (2.5, 4.5), (0.3, 1.2),
        (220, (32.5, 34), (0.8, 1.2)),
        (120, (17.5, 19), (2.8, 3.2)), (1, 5), ("DB2P", "DB2S"), 2.4, 0.1, (2, 5),
    ),
    # Her folder lists no consumables, so the daemon does not know where these are.
    "kcs": Kind(
        (16, 18, 20, 22), (41000, 53000), (-0.8, 1.8), (0.9, 2.2), (0.3, 0.9),
        (3000, (35, 170), (1, 8)),
        (300, (25, 45), (6, 15)), (8, 20), ("WT3P", "WT3S"), 8.5, 1.1, (2, 6),
    ),
    "roro-158m": Kind(
        (13, 15, 17), (19500, 21800), (-1.2, 1.2), (1.3, 2.6), (0.7, 1.1), (900, (40, 48),
        (1.5, 3.5)),
        (150, (13, 15), (9, 11)), (4, 10), ("WT3P", "WT3S"), 6.8, 0.6, (2, 5), (("FPT",),
        ("APTP", "APTS")),
    ),
}  # fmt: skip

SENSOR_FAULTS = ("swap", "sign", "scale", "offset", "frozen", "at_speed", "wandering")
"""`faults.py` says what each does."""
ENTRY_FAULTS = ("mistyped_draught", "mistyped_tank")
# A careless crew pumps on its own, forgets to enter things, and lives with dead and noisy sensors.
CARELESS = "careless"


def faults_for(fit):
    """Return the faults that can happen with these sensors."""
    faults = ["frozen", *ENTRY_FAULTS]
    if "draught" in fit:
        faults += ["swap", "scale", "offset", "at_speed", "wandering"]
    if "inclinometer" in fit:
        faults += ["sign"] if "draught" in fit else ["sign", "offset"]
    return faults


@dataclass(frozen=True)
class Script:
    """Rates are for each hour, and shares are chances."""

    seed: int
    fit: frozenset
    fair: bool = False
    """Fair weather, sound gauges, and a crew that follows every plan and enters the truth."""
    fault: str | None = None
    """The one thing that goes wrong. Gales, restarts and half-finished plans are no faults."""
    has_start_button: bool = True
    sounder: bool = False
    anchorage: bool = False
    sag_share: float = 0.0
    """Of the ship's length. It is negative for a hog."""
    crossings: int = 0
    """If there are any, the ship is a ferry that makes six of them a day."""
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
        script = cls(
            seed,
            FITS[fit],
            fair,
            anemometer=chance.random() < 0.75,
            plans_in_port=chance.random() < 0.3,
        )
        if not fair:
            script = script._with_a_careless_crew(chance)._with_surroundings(chance)
            fault = chance.choice([None, CARELESS, *2 * [chance.choice(faults_for(script.fit))]])
            script = script.with_one_fault(fixed.get("fault", fault))
        return replace(script, **fixed)

    def _with_a_careless_crew(self, chance):
        return replace(
            self,
            starts_at_sea=chance.random() < 0.2,
            long_leg=chance.random() < 0.02,
            tender_share=0.3,
            anti_heeling=chance.random() < 0.3,
            gale_rate=chance.choice([0, 0.2]),
            restart_rate=chance.choice([0.05, 0.4]),
            death_rate=chance.choice([0, 0.3]),
            edit_rate=0.3,
            own_pumping_rate=chance.choice([0, 0.2]),
            correction_rate=0.06,
            forget_share=chance.choice([0, 0.3]),
            old_draughts=chance.random() < 0.3 and "draught" in self.fit,
            routine_entries=chance.random() < 0.6,
            arrival_limits=chance.random() < 0.2,
            rivals=chance.random() < 0.3,
            marker_share=chance.choice([0, 0, 0.02]),
            late_share=chance.choice([0, 0, 0.02]),
        )

    def _with_surroundings(self, chance):
        return replace(
            self,
            has_start_button=chance.random() < 0.8,
            sounder=chance.random() < 0.5,
            anchorage=chance.random() < 0.2,
            sag_share=chance.choice([0, 0, 0, chance.uniform(-0.0012, 0.0012)]),
        )

    def with_one_fault(self, fault):
        if fault == CARELESS:
            return replace(self, fault=fault)
        careful = {
            "death_rate": 0,
            "own_pumping_rate": 0,
            "forget_share": 0,
            "old_draughts": False,
            "rivals": False,
        }
        return replace(self, fault=fault, marker_share=0, late_share=0, **careful)
