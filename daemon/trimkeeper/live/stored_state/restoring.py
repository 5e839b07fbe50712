"""Loads the stored state.

Each part loads by itself, and each part that cannot be used is reported.
"""

from dataclasses import dataclass, field

import msgspec
from msgspec import structs

from trimkeeper.advice.trial.run_comparison import Trial
from trimkeeper.errors import InputError
from trimkeeper.files.conditions import condition_from
from trimkeeper.live.stored_state.persisted_state import (
    PART_WORDS,
    PARTS_THAT_PLANS_NEED,
    TRIAL_PART,
    PersistedState,
)
from trimkeeper.outputs.log.state_table import (
    MISSING,
    THINNING,
    TOTALS,
    Losses,
    StoredState,
    UnreadablePart,
    decode,
)
from trimkeeper.ship.model import Ship

_PART_TYPES = {part.name: part.type for part in structs.fields(PersistedState)}
_WORDS = PART_WORDS | {TOTALS: "the fuel totals", THINNING: "the progress of thinning the log"}

# A full tank's contents may exceed its capacity by this much, from rounding.
_ROUNDING_T = 1e-6


@dataclass(frozen=True)
class RestoredState:
    """The state that the loop starts with. The default is that of a new log."""

    state: PersistedState = field(default_factory=PersistedState)
    losses: Losses = field(default_factory=dict)
    """The parts that could not be used. `state` has their default values."""
    misfits: list[str] = field(default_factory=list)
    """Those of the losses that could be read, but do not fit the ship folder."""
    log_was_opened: bool = True
    """False while the log cannot be opened. Then nothing is known of what it holds."""

    @property
    def condition_is_lost(self) -> bool:
        return not PARTS_THAT_PLANS_NEED.isdisjoint(self.losses)

    @property
    def loss_message(self) -> str:
        """Tell the officer what is lost, and what to do."""
        unreadable = [name for name in self.losses if name not in self.misfits]
        sentences = []
        if set(unreadable) >= PART_WORDS.keys():
            sentences.append("This stored data cannot be read: everything from before the restart.")
        elif unreadable:
            sentences.append(f"This stored data cannot be read: {_listed(unreadable)}.")
        if self.misfits:
            sentences.append(
                "The ship folder has changed, and this stored data cannot be used: "
                f"{_listed(self.misfits)}."
            )
        if "planning" in self.losses or "trialling" in self.losses:
            sentences.append("If a ballast pump is running for a plan or a trial, stop it.")
        if self.condition_is_lost:
            sentences.append("Check the whole condition, and enter it again.")
        return " ".join(sentences)


def _listed(names: list[str]) -> str:
    return "; ".join(dict.fromkeys(_words_for(name) for name in names))


def _words_for(name: str) -> str:
    if name.startswith(TRIAL_PART):
        return f"the result of {name}"
    return _WORDS.get(name, "a part whose name is damaged")


def restore(stored: StoredState, ship: Ship) -> RestoredState:
    """Load what the log holds, for the ship as its folder describes it now."""
    state = PersistedState()
    losses = dict(stored.losses)
    trials: dict[int, Trial] = {}
    for name, text in stored.parts.items():
        number = name.removeprefix(TRIAL_PART)
        try:
            if name in _PART_TYPES:
                setattr(state, name, decode(text, _PART_TYPES[name]))
            elif name.startswith(TRIAL_PART) and number.isdecimal():
                trials[int(number)] = decode(text, Trial)
            else:
                raise UnreadablePart("this release has no part of that name")
        except UnreadablePart as error:
            losses[name] = str(error)

    if stored.daemon_has_run:
        for name in _PART_TYPES:
            if name not in stored.parts:
                losses.setdefault(name, MISSING)

    state.measured = structs.replace(
        state.measured,
        trials=tuple(trials[number] for number in sorted(trials)),
        made=max([state.measured.made, *trials]),
    )
    misfits = _parts_that_do_not_fit(state, ship)
    for name in misfits:
        setattr(state, name, getattr(PersistedState(), name))
        losses[name] = "it does not fit the ship folder"
    state.planning.last_id = max(state.planning.last_id, stored.last_plan_id)
    if "baseline" in losses:
        # The other parts measure time on the reference condition's clock, which must not start
        # again from zero.
        state.baseline.now.time_s = _latest_time_s(state)
    return RestoredState(state, losses, misfits)


def _parts_that_do_not_fit(state: PersistedState, ship: Ship) -> list[str]:
    """Return the parts that no longer fit the ship folder's tanks, slots or pump."""
    fits = {
        "declared": _condition_fits(state, ship),
        "baseline": _tank_contents_fit(state, ship),
        "planning": _plan_fits(state, ship),
        "trialling": _trial_fits(state, ship),
    }
    return [name for name, part_fits in fits.items() if not part_fits]


def _condition_fits(state: PersistedState, ship: Ship) -> bool:
    try:
        condition_from(msgspec.to_builtins(state.declared.condition), ship, "the stored condition")
    except InputError:
        return False
    return True


def fits_in_tank(ship: Ship, name: str, contents_t: float) -> bool:
    tanks = ship.tanks
    if name not in tanks.names:
        return False
    capacity_t = tanks.capacity_t[tanks.names.index(name)]
    return bool(contents_t <= capacity_t + _ROUNDING_T)


def _tank_contents_fit(state: PersistedState, ship: Ship) -> bool:
    return all(
        fits_in_tank(ship, name, contents_t)
        for name, contents_t in state.baseline.now.levels_t.items()
    )


def _plan_fits(state: PersistedState, ship: Ship) -> bool:
    plan = state.planning.plan
    if ship.spec.pump is None:
        is_pumping = plan is not None and bool(plan.pumped_tanks)
        if is_pumping or state.planning.stop is not None:
            return False
    if plan is None:
        return True
    if plan.tanks != ship.tanks.names:
        return False
    return all(ship.tanks.contents[tank] == "ballast" for tank in plan.pumped_tanks)


def _trial_fits(state: PersistedState, ship: Ship) -> bool:
    trial = state.trialling.running
    return trial is None or (ship.spec.pump is not None and trial.tanks == ship.tanks.names)


def _latest_time_s(state: PersistedState) -> float:
    """Return the latest time on the reference condition's clock that any other part has stored."""
    times_s = [0.0, *state.weather.last_s.values(), *state.last_readings.turn_seen_s.values()]
    times_s += [exceeded.seen_s for exceeded in state.breaches.values()]
    for record in (state.planning.plan, state.planning.stop, state.trialling.running):
        if record is not None:
            times_s.append(record.since_s)
    return max(times_s)
