"""What the loop keeps over a restart. Each part has one owner, which is handed that part alone."""

from typing import Any

import msgspec
from msgspec import Struct, field

from trimkeeper.errors import InputError
from trimkeeper.files.conditions import condition_from
from trimkeeper.live.bookkeeping import Voyage
from trimkeeper.live.condition.baseline import Baseline
from trimkeeper.live.condition.declared import Declared
from trimkeeper.live.limit_watch import Breach
from trimkeeper.live.planning.record import Planning
from trimkeeper.live.sensing.floating import Instrument
from trimkeeper.live.sensing.running_trim import Lessons
from trimkeeper.live.sensing.source_watch import Wiring
from trimkeeper.live.sensing.weather import Spell
from trimkeeper.live.trials.record import Measured, Trialling
from trimkeeper.records import SELDOM_STORED
from trimkeeper.ship.model import Ship

# Totals that run on by themselves are stored only this often: an SD card wears by the byte.
_REFRESH_S = 300.0


class Memory(Struct):
    declared: Declared = field(default_factory=Declared)
    baseline: Baseline = field(default_factory=Baseline)
    planning: Planning = field(default_factory=Planning)
    breaches: dict[str, Breach] = field(default_factory=dict)
    lessons: dict[Instrument, Lessons] = field(default_factory=dict)
    weather: Spell = field(default_factory=Spell)
    sources: Wiring = field(default_factory=Wiring)
    voyage: Voyage = field(default_factory=Voyage)
    trialling: Trialling = field(default_factory=Trialling)
    measured: Measured = field(default_factory=Measured)
    day: int = 0
    """The last that was logged, since 1970."""
    lost: bool = False
    """What was known before this run could not be read, so the condition's file is of unknown age."""

    @classmethod
    def restore(cls, stored: dict[str, Any], ship: Ship) -> "Memory":
        """From the log. That of release b4720e3 has no baseline: `upgrade` makes one."""
        if "baseline" not in stored:
            return cls(
                planning=Planning(stored.get("plan_id", 0)),
                sources=Wiring(stored.get("wiring", ""), stored.get("carries", {})),
                voyage=Voyage(stored.get("voyage"), stored.get("berthed", False)),
                day=stored.get("day", 0),
            )
        try:
            memory = msgspec.convert(_with_operations(stored), cls)
        except msgspec.ValidationError:
            return cls(lost=True, measured=_measured(stored))
        memory._fit(ship)
        return memory

    def _fit(self, ship: Ship) -> None:
        """The ship's folder may have been changed since."""
        baseline, plan, names = self.baseline, self.planning.plan, ship.tanks.names
        capacity_t = dict(zip(names, ship.tanks.capacity_t.tolist(), strict=True))
        try:
            condition_from(msgspec.to_builtins(self.declared.condition), ship, "the stored condition")
            fits = all(level_t <= capacity_t.get(name, -1) + 1e-6 for name, level_t in baseline.now.levels_t.items())
        except InputError:
            fits = False
        if not fits:
            self.declared, self.baseline, self.lost = Declared(), Baseline(), True
            self.breaches, self.weather = {}, Spell()
        if not fits or ship.spec.pump is None:
            self.planning = Planning(self.planning.last_id)
        elif plan and (plan.tanks != names or not ship.tanks.holding("ballast")[sorted(plan.pumped_tanks)].all()):
            self.planning.plan = None
        if (running := self.trialling.running) and not (fits and ship.spec.pump and running.tanks == names):
            self.trialling.running = None


def _measured(stored: dict[str, Any]) -> Measured:
    """The trials took days to make, so they outlast the loss of all else."""
    try:
        return msgspec.convert(stored.get("measured", {}), Measured)
    except msgspec.ValidationError:
        return Measured()


def _with_operations(stored: dict[str, Any]) -> dict[str, Any]:
    """The alarm of release 4c6c56a names a step. Each step of its plans is an operation as it stands."""
    stop = stored.get("planning", {}).get("stop")
    if not stop or "step" not in stop:
        return stored
    step = stop["step"]
    operation = step | {end: [step[end]] if end in step else [] for end in ("from", "to")}
    return stored | {"planning": stored["planning"] | {"stop": stop | {"operation": operation}}}


class Scribe:
    """Says when the memory is worth storing, and gives it as plain data."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._gist, self._stored_s = b"", float("-inf")
        self._seldom: dict[str, tuple[object, Any]] = {}
        """Each part that is seldom stored, and its plain data."""

    def due(self, now_s: float, urgent: bool) -> dict[str, Any] | None:
        memory, plan, trial = self._memory, self._memory.planning.plan, self._memory.trialling.running
        gist = msgspec.json.encode(
            [
                *(
                    memory.baseline.facts,
                    memory.baseline.levels,
                    memory.planning.stop,
                    plan and (plan.phase, plan.astray),
                ),
                *(list(memory.breaches), list(memory.weather.last_s), memory.lessons, memory.sources),
                *(memory.voyage, memory.day, trial and trial.stage),
            ]
        )
        parts = {name: getattr(memory, name) for name in SELDOM_STORED}
        anew = {name: part for name, part in parts.items() if self._seldom.get(name, (None,))[0] is not part}
        if not (urgent or anew or gist != self._gist or now_s - self._stored_s >= _REFRESH_S):
            return None
        # The same object is handed on until the part changes.
        self._seldom |= {name: (part, msgspec.to_builtins(part)) for name, part in anew.items()}
        self._gist, self._stored_s = gist, now_s
        rest = msgspec.structs.replace(memory, declared=Declared(), measured=Measured(), lost=False)
        return dict(msgspec.to_builtins(rest)) | {name: plain for name, (_, plain) in self._seldom.items()}
