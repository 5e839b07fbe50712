"""Owns the reference condition.

A value is replaced only when it is entered again or measured. Otherwise it expires.
"""

import math
from collections.abc import Collection, Iterable

import numpy as np
from msgspec import structs

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.entries.entered_condition import SETTINGS, ConditionEntry
from trimkeeper.live.estimation import weights_moved
from trimkeeper.live.estimation.consumption import Burn, Stores
from trimkeeper.live.estimation.floating import Floating, Squat
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.estimation.outdated_tanks import (
    PRESENT_TANKS,
    TanksOfTheFigures,
    tanks_of_the_figures,
)
from trimkeeper.live.estimation.reference_state import (
    Account,
    Fact,
    FactName,
    Level,
    Observed,
    ReferenceState,
)
from trimkeeper.live.estimation.weights_moved import Moved
from trimkeeper.live.sensing.measurements import Instrument
from trimkeeper.live.sensing.sensor_use import SensorUse
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import (
    ACROSS,
    ALONG,
    UP,
    Afloat,
    declared_afloat,
    is_in_the_table,
    stowage_of,
)
from trimkeeper.ship.model import Ship
from trimkeeper.ship.stowage import Stowage

LOADING_FACTS: tuple[FactName, ...] = ("draughts", "gauged", "cargo", "gm", "heel")
# GM expires if entered fuel and water differ from the calculated ones by more than this share of
# the displacement.
_STORES_SHARE = 0.005
# Water that is lighter than this is a river's or a port's. It is asked for again when the ship has
# been under way for an hour, or for this many times as long as when it was entered.
_SEA_WATER_T_M3 = 1.015
_RIVER_S = 3600.0
_RIVER_TIMES = 4.0


class ReferenceCondition:
    """`port_stay_s` is the least time in which cargo can be worked."""

    def __init__(
        self, ship: Ship, condition: Condition, record: ReferenceState, port_stay_s: float
    ) -> None:
        self.table_ship = ship
        self.record = record
        self._port_stay_s = port_stay_s
        self.ship, self.condition = ship.in_water(condition.water_density_t_m3), condition
        self.cargo_t, self._stowage = (
            condition.known_cargo_t,
            stowage_of(self.ship, condition.box, condition.ports),
        )
        self.gauged: frozenset[str] = frozenset()
        """The tanks whose gauges are heard just now."""
        self.revision = 0
        """Rises with all news but the passing of time and the gauges' levels."""
        self.stores = Stores(self.ship, condition, self.gauged)
        self.utc_s: float | None = None
        """The time of day, for the ETA."""
        # Whatever is older than this was known before the restart.
        record.now.time_s += 1.0
        self._started_s = record.now.time_s
        if "cargo" not in record.facts:
            record.facts["cargo"] = Fact(self.snapshot())

    @property
    def time_s(self) -> float:
        return self.record.now.time_s

    @property
    def stowage(self) -> Stowage | None:
        return self._stowage if self.record.standing("cargo") else None

    @property
    def passage_left_h(self) -> float | None:
        """By the ETA, unless the hours to go were entered after it."""
        eta_s = self.condition.arrival.eta_s
        passage_h = self.condition.passage_h
        stated_s = self.record.stated_s
        hours_are_newer = passage_h is not None and stated_s.get("passage", 0.0) > stated_s.get(
            "arrival", 0.0
        )
        if eta_s is not None and self.utc_s is not None and not hours_are_newer:
            return max(eta_s - self.utc_s, 0.0) / 3600
        return (
            None if passage_h is None else max(passage_h - self.record.clocks.sailed_s / 3600, 0.0)
        )

    @property
    def berthed(self) -> bool:
        return self.record.clocks.stopped_s >= self._port_stay_s

    @property
    def density_is_out_of_date(self) -> bool:
        """The entered density is a river's, and the ship may have reached the sea."""
        entered_t_m3 = self.condition.water_density_t_m3
        is_river_water = entered_t_m3 is not None and entered_t_m3 < _SEA_WATER_T_M3
        tables_are_for_sea_water = self.table_ship.spec.tables.water_density_t_m3 >= _SEA_WATER_T_M3
        if not (is_river_water and tables_are_for_sea_water):
            return False
        clocks = self.record.clocks
        return self.time_s - clocks.rest_s > max(_RIVER_S, _RIVER_TIMES * clocks.density_holds_s)

    @property
    def loading_entered_s(self) -> float:
        """When draughts or tank contents were last entered."""
        times_s = [self.record.levels[name].time_s for name in self.entered_tanks]
        draughts = self.record.facts.get("draughts")
        return max([*times_s, draughts.account.time_s if draughts else 0.0])

    def levels_t(self, names: Iterable[str]) -> dict[str, float]:
        return {name: self.record.now.levels_t[name] for name in names}

    @property
    def entered_tanks(self) -> list[str]:
        return [name for name, level in self.record.levels.items() if level.source == "declared"]

    @property
    def condition_with_levels(self) -> Condition:
        """As entered, with the tank contents that the operations marked since have left."""
        return structs.replace(self.condition, tanks=self.levels_t(self.entered_tanks))

    @property
    def silent_tanks(self) -> list[str]:
        levels = self.record.levels
        return [
            name
            for name, level in levels.items()
            if level.source == "gauge" and name not in self.gauged
        ]

    @property
    def expired_tanks(self) -> list[str]:
        return [name for name, level in self.record.levels.items() if level.expired]

    @property
    def trusted_tanks(self) -> list[str]:
        silent = self.silent_tanks
        return [
            name
            for name, level in self.record.levels.items()
            if not level.expired and name not in silent
        ]

    def has_expired_tanks(self, fact: Fact) -> bool:
        """Whether water may have moved unseen since the fact was true."""
        return any(name in fact.account.levels_t for name in self.expired_tanks)

    def known(self) -> KnownCondition:
        """Return what the later stages may read, as it is now."""
        return KnownCondition(
            ship=self.ship,
            condition=self.condition,
            time_s=self.time_s,
            revision=self.revision,
            levels_t=self.levels_t(self.record.levels),
            gauged_tanks=self.gauged,
            silent_tanks=frozenset(self.silent_tanks),
            expired_tanks=tuple(self.expired_tanks),
            passage_left_h=self.passage_left_h,
            is_berthed=self.berthed,
        )

    def use_table_of(self, ship: Ship) -> None:
        """The same ship with another power table."""
        self.table_ship, self.ship = ship, ship.in_water(self.condition.water_density_t_m3)
        self.revision += 1

    def snapshot(self) -> Account:
        """The account for a new fact.

        An expired tank is left out, and is added once it is known again.
        """
        return structs.replace(
            self.record.now, levels_t=self.levels_t(self.trusted_tanks), perhaps_corrected_t={}
        )

    def moved_since(self, fact: Fact, near: Afloat, tanks: bool = True) -> Moved:
        return weights_moved.moved(
            self.ship, self.stores, fact.accounts[-1], self.record.now, near, tanks
        )

    # What the crew says

    def enter(self, entry: ConditionEntry, latest_t: dict[str, float]) -> None:
        """`latest_t` is what the gauges read at this moment.

        While a pump runs, their smoothed levels lag behind it.
        """
        old = self.condition
        new = entry.condition
        facts = self.record.facts
        entered_again = entry.entered_again
        if new.water_density_t_m3 != old.water_density_t_m3:
            self.ship = self.table_ship.in_water(new.water_density_t_m3)
        self._follow_cargo(old, new)
        self.condition, self.cargo_t = new, new.known_cargo_t
        self._stowage = stowage_of(self.ship, new.box, new.ports)
        self._follow_levels(entry)
        self.stores = Stores(self.ship, new, self.gauged)

        afloat = declared_afloat(self.ship, new) if "draughts" in entered_again else None
        observed = Observed(afloat.displacement_t, afloat.trim_m) if afloat else None
        tanks = self._tanks_of_the_figures(entry, afloat)
        stated: dict[FactName, float | None] = {
            "draughts": new.draught_aft_m,
            "gm": new.gm_m,
            "heel": new.heel_deg,
        }
        for name, value in stated.items():
            # Striking out a GM that is asked for does not make a plan possible, unless the weights
            # now give one.
            evaded = name == "gm" and not self.record.standing("gm") and not new.lists_cargo
            if name in entered_again and value is None and not evaded:
                facts.pop(name, None)
            elif name in entered_again and value is not None:
                account = self.snapshot()
                account.levels_t |= {tank: latest_t[tank] for tank in self.gauged & latest_t.keys()}
                account.levels_t |= tanks.levels_t
                account.perhaps_corrected_t |= tanks.perhaps_t
                facts[name] = Fact(account, value, None if name == "heel" else observed)
        if afloat:
            facts.pop("gauged", None)
        if afloat and not is_in_the_table(self.ship, afloat):
            facts["draughts"].doubted = Reason.ENTERED_OUTSIDE_TABLE
        if "cargo" in entered_again:
            cargo = facts["cargo"]
            # A new bay plan does not fill the fuel tanks again.
            restocked = (
                cargo.expired or cargo.doubted or (new.box, new.weight) == (old.box, old.weight)
            )
            stores = (
                self.snapshot()
                if restocked or new.consumable != old.consumable
                else cargo.accounts[-1]
            )
            facts["cargo"] = Fact(self.snapshot(), stores=stores)
        if entry.changes_loading:
            self._compare_anew(entry)
        if "density" in entered_again or new.water_density_t_m3 != old.water_density_t_m3:
            self._note_density(is_confirmed=new.water_density_t_m3 == old.water_density_t_m3)
        # Outside a port stay, another name for the voyage is a correction.
        is_new_voyage = new.voyage != old.voyage and self.berthed
        if "passage" in entered_again or is_new_voyage:
            self.record.clocks.sailed_s = 0.0
        for part, keys in SETTINGS.items():
            if part in entered_again or any(getattr(old, key) != getattr(new, key) for key in keys):
                self.record.stated_s[part] = self.time_s
        self.revision += 1

    def _tanks_of_the_figures(
        self, entry: ConditionEntry, entered: Afloat | None
    ) -> TanksOfTheFigures:
        """Call this after the entry's tank contents are in force, and before its draughts are."""
        present_t = self.levels_t(self.trusted_tanks)
        outdated_t = {
            name: t for name, t in entry.repeated_t.items() if present_t.get(name, t) != t
        }
        origin = self.record.standing("draughts") or self.record.standing("gauged")
        if not outdated_t or origin is None or origin.afloat is None:
            return PRESENT_TANKS
        then = weights_moved.afloat_of(origin.afloat)
        calculated = weights_moved.afloat_after(
            self.ship, then, self.moved_since(origin, then).sums
        )
        return tanks_of_the_figures(
            self.ship, outdated_t, present_t, self.gauged, calculated, entered
        )

    def _compare_anew(self, entry: ConditionEntry) -> None:
        """A mismatch keeps the earlier measurement, so that only an entry that explains it can end
        it.
        """
        for fact in self.record.facts.values():
            fact.agreed_at_rest = False
        says_where_the_water_is = bool(entry.levels_t) or not self.entered_tanks
        if self.record.mismatch is None and (
            says_where_the_water_is or entry.entered_again & {"draughts", "cargo"}
        ):
            self.forget_measured_trim()

    def _note_density(self, *, is_confirmed: bool) -> None:
        clocks = self.record.clocks
        under_way_s = self.time_s - clocks.rest_s
        clocks.density_holds_s = (
            max(under_way_s, clocks.density_holds_s) if is_confirmed else under_way_s
        )

    def _follow_cargo(self, old: Condition, new: Condition) -> None:
        """Restows are calculated.

        Any other change of weights makes the draughts, the GM and the list expire.
        """

        def aboard(condition: Condition) -> object:
            return (
                sorted((box.id, box.weight_t) for box in condition.box),
                condition.weight,
                condition.cargo_t,
            )

        same_cargo = (
            old.box is new.box and (old.weight, old.cargo_t) == (new.weight, new.cargo_t)
        ) or (aboard(old) == aboard(new))
        if not same_cargo:
            self.expire(("draughts", "gauged", "gm", "heel"), Reason.CARGO_CHANGED)
        elif old.box is not new.box:
            before, after = (stowage_of(self.ship, each.box, each.ports) for each in (old, new))
            if before and after:
                change_tm = (after.sums(UP) - before.sums(UP))[[ALONG, ACROSS, UP]]
                along, across, up = (change_tm + self.record.now.shifted_tm).tolist()
                self.record.now.shifted_tm = (along, across, up)
        if old.consumable != new.consumable:
            lists = (
                self.ship.spec.consumable if each.consumable is None else each.consumable
                for each in (old, new)
            )
            before_t, after_t = (sum(item.weight_t for item in items) for items in lists)
            uses = self.stores.used(self.record.facts["cargo"].accounts[-1], self.record.now)
            surprise_t = abs(before_t - sum(use.tonnes for use in uses) - after_t) - sum(
                use.doubt_t for use in uses
            )
            if surprise_t > _STORES_SHARE * self.ship.hydrostatics.displacements_t[-1]:
                self.expire(("draughts", "gauged", "gm"), Reason.STORES_DIFFER)

    def _follow_levels(self, entry: ConditionEntry) -> None:
        levels, now = self.record.levels, self.record.now
        for name in entry.dropped - self.gauged:
            # Its last level stays in the account: the water that was pumped is still where it was
            # put.
            if name in levels and levels.pop(name).expired:
                self.expire(
                    [
                        key
                        for key, fact in self.record.facts.items()
                        if name in fact.account.levels_t
                    ],
                    Reason.TANK_DROPPED,
                )
        declared = self.entered_tanks
        repeated_t = entry.repeated_t if entry.levels_t else {}
        agreeing_t = {
            name: t
            for name, t in repeated_t.items()
            if name in declared and t == now.levels_t[name]
        }
        for name, level_t in (agreeing_t | entry.levels_t).items():
            if name not in self.gauged:
                self._follow_correction(name, level_t, entry)
                self._set_level(name, level_t, Level("declared", self.time_s))

    def _follow_correction(self, name: str, level_t: float, entry: ConditionEntry) -> None:
        """A corrected figure was wrong all along.

        So it also changes in each fact that was taken while it stood.
        """
        level = self.record.levels.get(name)
        old_t = self.record.now.levels_t.get(name, level_t)
        was_asked_for = (
            level is not None and level.expired is not None and entry.tank_change is None
        )
        if (
            level is None
            or was_asked_for
            or entry.tank_change == "moved"
            or name in entry.pumped_tanks
        ):
            return
        change_t = level_t - old_t
        for account in self._accounts():
            had_the_old_figure = (
                account.time_s >= level.time_s or account.levels_t.get(name) == old_t
            )
            if not (change_t and name in account.levels_t and had_the_old_figure):
                continue
            # Contents that were asked for may have moved as well, whatever the entry says.
            if entry.tank_change == "corrected" and not level.expired:
                account.levels_t[name] = max(account.levels_t[name] + change_t, 0.0)
            else:
                account.perhaps_corrected_t[name] = (
                    account.perhaps_corrected_t.get(name, 0.0) + change_t
                )

    def _set_level(self, name: str, level_t: float, level: Level) -> None:
        self.record.levels[name], self.record.now.levels_t[name] = level, level_t
        for account in self._accounts():
            account.levels_t.setdefault(name, level_t)

    def _accounts(self) -> list[Account]:
        return [account for fact in self.record.facts.values() for account in fact.accounts]

    def pumped(self, change_t: Floats) -> None:
        """Water has gone, by tank, that no gauge shows: the crew says so, or the gauge at its other
        end.
        """
        tanks, levels_t = self.ship.tanks, self.record.now.levels_t
        for tank in np.flatnonzero(change_t):
            name = tanks.names[tank]
            if name not in self.gauged:
                levels_t[name] = round(
                    float(np.clip(levels_t[name] + change_t[tank], 0, tanks.capacity_t[tank])), 3
                )

    def step_marked(self) -> None:
        """A crew that carries out a plan has finished loading."""
        self.record.clocks.unwatched_s = 0.0
        self.revision += 1

    # What the sensors say

    def gauge_levels(self, levels_t: dict[str, float]) -> None:
        """A gauge that has fallen silent leaves its last level behind."""
        if levels_t.keys() != self.gauged:
            self.gauged = frozenset(levels_t)
            self.stores = Stores(self.ship, self.condition, self.gauged)
            for name, level_t in levels_t.items():
                self._set_level(name, level_t, Level("gauge", self.time_s))
        self.record.now.levels_t.update(levels_t)

    def overtake(self, by: Instrument, heard_ago_s: float) -> None:
        """What was entered before a sensor's last reading cannot stand in for that sensor."""
        for fact in (self.record.facts.get("draughts"), self.record.facts["cargo"]):
            if (
                fact
                and fact.overtaken_by != "gauges"
                and fact.account.time_s < self.time_s - heard_ago_s
            ):
                fact.overtaken_by = by

    def observed(self, floating: Floating, afloat: Afloat) -> Observed:
        speed_kn = floating.speed_kn if floating.by else 0.0
        return Observed(
            afloat.displacement_t, afloat.trim_m, speed_kn, floating.by, floating.shallow_kn2
        )

    def anchor(self, name: FactName, fact: Fact) -> None:
        """Takes a fact that was measured, or that has to be assumed."""
        self.record.facts[name] = fact

    def forget_measured_trim(self) -> None:
        self.record.facts.pop("trim", None)

    def follow_use(self, use: SensorUse) -> None:
        """What a sensor has measured holds no longer, once the sensor is not used at the speed of
        that measurement.
        """
        for name, fact in list(self.record.facts.items()):
            then = fact.afloat
            if then is None or then.by is None or use.allows(then.by, then.speed_kn):
                continue
            if fact.source == "measured":
                del self.record.facts[name]
                self.revision += 1
            else:
                self.expire((name,), Reason.SENSOR_OUT_OF_USE)
        if not use.allows("tank_gauges", 0.0):
            self.expire_tank_contents(self.silent_tanks, Reason.SENSOR_OUT_OF_USE)

    def apply_new_squat(self, by: Instrument, before: Squat, after: Squat) -> None:
        """The squat is known better.

        So are the draughts at rest, where this instrument showed them.
        """
        hydro = self.ship.hydrostatics
        for fact in self.record.facts.values():
            if (then := fact.afloat) and then.by == by:
                sinkage_t = (
                    (after.sinkage - before.sinkage)
                    * then.speed_kn**2
                    * hydro.tonnes_per_m(then.displacement_t)
                )
                trim_m = then.trim_m - (after.trim - before.trim) * then.speed_kn**2
                fact.afloat = structs.replace(
                    then, displacement_t=then.displacement_t - sinkage_t, trim_m=trim_m
                )

    # What time does

    def pass_time(
        self,
        seconds: float,
        burn: Burn,
        *,
        stopped: bool | None,
        weighed: bool,
        pumping_s: float = 0.0,
    ) -> None:
        """`stopped` is None without a speed. The ship is `weighed` while draught gauges would show
        any cargo work.

        A crew that has started an operation of `pumping_s` is taken to work no cargo for that long.
        """
        now, clocks = self.record.now, self.record.clocks
        now.time_s += seconds
        now.fuel_t += burn.t_h * seconds / 3600
        now.fuel_doubt_t += burn.doubt_t_h * seconds / 3600
        clocks.stopped_s = clocks.stopped_s + seconds if stopped else 0.0
        self._count_down_passage(seconds)
        if stopped:
            clocks.rest_s = now.time_s
        if stopped is False:
            clocks.under_way_s = now.time_s
        if stopped is False or (stopped and weighed):
            clocks.unwatched_s = 0.0
        else:
            clocks.unwatched_s += seconds
            if clocks.unwatched_s >= self._port_stay_s + pumping_s:
                self._expire_unwatched(Reason.PORT_STAY if stopped else Reason.SPEED_WAS_UNKNOWN)

    @property
    def _passage_has_begun(self) -> bool:
        """A short shift of berth, or a short time without a speed, does not begin a passage."""
        return self.record.clocks.sailed_s >= self._port_stay_s

    def _count_down_passage(self, seconds: float) -> None:
        """Once the passage has begun, the hours also count down during a stop, because it may be an
        anchorage.

        Hours that have run out start again in port. They do not with arrival limits: the ship may
        be waiting off the port, and pumping back would then be too late.
        """
        clocks = self.record.clocks
        if self._passage_has_begun or not clocks.stopped_s:
            clocks.sailed_s += seconds
        may_start_again = self.passage_left_h == 0 and not self.condition.arrival.limited
        if self.berthed and (may_start_again or not self._passage_has_begun):
            clocks.sailed_s = 0.0

    def outage(self, seconds: float) -> None:
        """The daemon was not running for this long, before it started.

        Only what is older than that ages by it.
        """
        burn = Burn.unknown(self.ship)
        for account in self._accounts():
            if account.time_s < self._started_s:
                account.time_s -= seconds
                account.fuel_t -= burn.t_h * seconds / 3600
                account.fuel_doubt_t -= burn.doubt_t_h * seconds / 3600
        for level in self.record.levels.values():
            if level.time_s < self._started_s:
                level.time_s -= seconds
        for part, stated_s in self.record.stated_s.items():
            if stated_s < self._started_s:
                self.record.stated_s[part] -= seconds
        clocks = self.record.clocks
        was_under_way = clocks.sailed_s > 0 and not clocks.stopped_s
        if self._passage_has_begun or was_under_way:
            clocks.sailed_s += seconds
        clocks.unwatched_s += seconds
        self._expire_unwatched(Reason.NOT_RUNNING)

    def _expire_unwatched(self, why: Reason) -> None:
        if self.record.clocks.unwatched_s >= self._port_stay_s:
            self.expire_loading(why, self.time_s - self._port_stay_s)

    # Expiry

    def expire_loading(self, why: Reason, older_s: float = math.inf) -> None:
        """All that cargo work changes, of what dates from before `older_s`."""
        facts = self.record.facts
        self.expire(
            [
                name
                for name in LOADING_FACTS
                if name in facts and facts[name].account.time_s <= older_s
            ],
            why,
        )
        self.expire_tank_contents(
            [name for name, level in self.record.levels.items() if level.time_s <= older_s], why
        )
        if "trim" in facts and facts["trim"].account.time_s <= older_s:
            self.forget_measured_trim()

    def expire(self, names: Iterable[FactName], why: Reason) -> None:
        for name in names:
            if fact := self.record.standing(name):
                fact.expired = why
                self.revision += 1

    def expire_tank_contents(self, names: Collection[str], why: Reason) -> None:
        """The contents of a tank with a gauge never expire."""
        for name, level in self.record.levels.items():
            if name in names and name not in self.gauged and not level.expired:
                level.expired = why
                self.revision += 1

    def ask_for_gm(self, why: Reason) -> None:
        """Make plans wait for a new GM, also if none is known to have been entered."""
        self.record.facts.setdefault("gm", Fact(self.snapshot()))
        self.expire(("gm",), why)

    def doubt_all(self, why: Reason) -> None:
        """The condition in force is of unknown age.

        Trim advice may go on from it, and plans may not.
        """
        self.expire(("gm", "heel"), why)
        self.expire_tank_contents(self.record.levels, why)
        self.expire(("gauged",), why)
        for fact in (self.record.facts.get("draughts"), self.record.facts["cargo"]):
            if fact:
                fact.doubted = why
