"""The demo's ship with a wrong table, and an officer who makes the trials that she is offered."""

import json
import math
import threading
import urllib.request
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from trimkeeper.advice.trial.documents import Trials
from trimkeeper.outputs import words
from trimkeeper.outputs.subscriber import ShipView
from trimkeeper.ship.model import Ship
from trimkeeper.sim.demo import SECRET, Scene, departure
from trimkeeper.sim.vessel import Vessel, sentence

# Her true curve, in percent against even keel: that of a ro-ro at 8.7 m and 15 kn (Vasilev and
# others 2024).
_TRIMS_M, _PERCENTS = (
    (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5),
    (-6.6, -5.4, -2.8, 0.0, 4.7, 13.6, 18.8),
)
_BERTHED_S, _GATHERING_S = 1800.0, 900.0
_METER_ERROR, _ERROR_LASTS_S = 0.01, 6 * 3600.0
# Before the first trial, so that her own hours tell how sure it is; and at her best trim, before
# the demo ends.
_QUIET_S, _LINGER_S = 8 * 3600, 3600
_METER = {"quantity": "shaft_power_kw", "transducer": "SHAFT_KW"}


class MeteredVessel(Vessel):
    """She leaves a berth, so that her running trim is learnt, and then keeps her speed.

    Her meter's error wanders.
    """

    def __init__(self, ship: Ship) -> None:
        usual, tanks, lpp_m = departure(ship), ship.tanks, ship.spec.particulars.lpp_m
        at_the_ends = tanks.holding("ballast") & (np.abs(tanks.lcg_m - lpp_m / 2) > 0.15 * lpp_m)
        super().__init__(ship, usual.afloat, tanks.capacity_t / 2 * at_the_ends, 0.0)
        self.wave_m, self.sea_speed_kn = 0.0, float(ship.power.speeds_kn[-3:][0])
        self._sailed_s = self._error = 0.0

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        self._sailed_s += seconds
        self.speed_kn = self.sea_speed_kn * min(
            max((self._sailed_s - _BERTHED_S) / _GATHERING_S, 0), 1
        )
        kept = math.exp(-seconds / _ERROR_LASTS_S)
        self._error = kept * self._error + self.random.gauss(
            0, _METER_ERROR * math.sqrt(1 - kept**2)
        )

    def nmea(self, utc_s: float) -> bytes:
        ship, gauss, share = self.ship, self.random.gauss, self.speed_kn / self.sea_speed_kn
        level_kw = (
            float(ship.brake_power_kw(self.sea_speed_kn, self.afloat.displacement_t, 0.0))
            * share**3
        )
        true_kw = level_kw * (1 + np.interp(self.afloat.trim_m, _TRIMS_M, _PERCENTS) / 100)
        shaft_kw = true_kw * ship.spec.engine.gear_efficiency * (1 + self._error + gauss(0, 0.005))
        meters = (
            sentence("II", "XDR", "G", f"{shaft_kw:.1f}", "", "SHAFT_KW"),
            sentence("ER", "RPM", "S", 1, f"{198 * share:.1f}", "", "A"),
            sentence("HE", "HDT", f"{90 + gauss(0, 0.5):.1f}", "T"),
        )
        # Without a time of day: at this pace, the moment that a sentence takes to arrive would put
        # it in doubt.
        timeless = (
            line for line in super().nmea(utc_s).splitlines(keepends=True) if b"RMC" not in line
        )
        return b"".join(timeless) + "".join(meters).encode()


class _Officer:
    """Heeds no plan for a saving until there is a measured table."""

    def __init__(self, vessel: Vessel, say: Callable[[str], None]) -> None:
        self._vessel, self._say = vessel, say
        self._said: dict[str, object] = {}
        self._settled_s = math.inf
        self._sender: threading.Thread | None = None

    def watch(self, sailed_s: int, view: ShipView, display: str) -> bool:
        advice, trials = view.advice, view.trial
        if advice is None or advice.current is None or advice.optimum is None or trials is None:
            return True

        def tell(topic: str, news: object, text: str) -> None:
            if news is not None and news != self._said.get(topic):
                self._said[topic] = news
                self._say(f"{sailed_s // 3600:02}:{sailed_s // 60 % 60:02}  {text}")

        best = (
            f"The best trim is {words.trim(advice.optimum.trim_m)}: "
            f"{words.EVIDENCE[advice.evidence or 'estimated']}."
        )
        tell("table", advice.evidence, f"{trials.table.message} {best}")
        if trials.results:
            tell("result", len(trials.results), trials.results[-1].message)
        if trials.evidence:
            tell("evidence", trials.evidence.trials, trials.evidence.message)
        if trials.offer:
            tell("offer", len(trials.results), f"On offer: {trials.message}")
        if trials.under_way and (advice.plan or trials.under_way.hold_left_s is not None):
            tell(
                "stage",
                (trials.under_way.id, trials.under_way.stage, bool(advice.plan)),
                f"  {trials.message}",
            )
        if trials.table.in_use is None:
            self._give_orders(trials, display, sailed_s)
        elif advice.plan or (advice.status != "at_optimum" and not advice.short_of_best):
            self._settled_s = math.inf
        else:
            self._settled_s = min(self._settled_s, sailed_s)
        if advice.plan and (advice.plan.purpose == "trial" or advice.evidence == "measured"):
            self._vessel.obey(advice.plan)
            if advice.plan.purpose == "saving":
                tell(
                    "plan",
                    advice.plan.id,
                    "\n".join(words.advice(advice, self._vessel.ship.spec.fuel.currency)),
                )
        # The evidence is calculated again after each change, and the demo's last word is to have
        # it.
        return sailed_s < self._settled_s + _LINGER_S or trials.evidence is None

    def _give_orders(self, trials: Trials, display: str, sailed_s: int) -> None:
        order: tuple[str, int] | None = (
            ("begin", trials.offer.id) if trials.offer and sailed_s > _QUIET_S else None
        )
        if (made := trials.table.on_offer) and trials.evidence and trials.evidence.best:
            order = ("accept_table", made)
        is_sending = self._sender is not None and self._sender.is_alive()
        if order is None or order == self._said.get("order") or is_sending:
            return
        # The daemon answers in its next cycle, so the ship and its clock must go on meanwhile.
        self._sender = threading.Thread(
            target=self._send, args=(order, display), name="officer", daemon=True
        )
        self._sender.start()

    def _send(self, order: tuple[str, int], display: str) -> None:
        body = json.dumps({"secret": SECRET, "order": order[0], "id": order[1]}).encode()
        request = urllib.request.Request(
            f"{display}api/trial", body, {"Content-Type": "application/json"}
        )
        # An offer may lapse in the moment that it is taken. No proxy is to stand between two ends
        # of one computer.
        with (
            suppress(OSError),
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=5),
        ):
            self._said["order"] = order


def trial_scene(ship: Ship, say: Callable[[str], None]) -> Scene:
    vessel = MeteredVessel(ship)
    truth = (
        f"Her table is wrong: in truth 1 m by the bow saves {-_PERCENTS[1]} % of the power. "
        "Trials will find that."
    )
    watch = _Officer(vessel, say).watch
    return Scene(
        vessel,
        watch,
        vessel.sea_speed_kn,
        900,
        step_s=10,
        stale_s=600,
        passage_h=240,
        sensors=(_METER,),
        note=truth,
    )
