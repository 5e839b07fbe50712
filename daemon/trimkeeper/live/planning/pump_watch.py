"""Raises the alarm for a pump that may be running for a plan that is no longer on the display."""

import math
from collections.abc import Collection

from trimkeeper.advice.reasons import Reason
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.feedback import Feedback, TankContentsExpired
from trimkeeper.live.planning.plan_state import PlanState, StopOrder
from trimkeeper.outputs import words
from trimkeeper.records import Problems
from trimkeeper.ship.model import Ship

# A change of trim that is more than noise.
_STIRRED_M = 0.04
# It takes more to show a pump that nobody has started.
_STIRRED_UNSTARTED_M = 0.1
_TRIM = ""
"""Beside the tanks' names, which are never empty."""


class PumpWatch:
    """The alarm stands until it is acknowledged, the water is seen to stand, or the plan is back.

    Where sensors would show a running pump, it is raised only once they do.
    """

    def __init__(
        self,
        ship: Ship,
        time_s: float,
        window_s: float,
        planning: PlanState,
        feedback: list[Feedback],
    ) -> None:
        self._ship, self._window_s, self._planning, self._feedback = (
            ship,
            window_s,
            planning,
            feedback,
        )
        self.time_s = time_s
        self._marks: dict[str, tuple[float, float]] = {}
        """For each gauge: its value and that value's uncertainty, when the water last moved."""
        self._moved_s = -math.inf
        self._patient_until_s = -math.inf
        self._watched_s = time_s
        """Since when the sensors have been able to show the operation's pump."""

    @property
    def order(self) -> StopOrder | None:
        return self._planning.stop

    @property
    def raised(self) -> bool:
        return self.order is not None and self.order.raised

    def problems(self) -> Problems:
        if self.order is None or not self.order.raised:
            return {}
        return {
            "stop_pumping": (
                "alarm",
                words.stop_pumping(self.order.operation, self.order.withdrawn),
            )
        }

    def sense(
        self, noise_t: dict[str, float], gauges_t: dict[str, float], trim: Floating | None
    ) -> None:
        """Notes when water last moved, in the tanks of `noise_t` or by the `trim`."""
        values = {name: (gauges_t[name], 0.0) for name in noise_t if name in gauges_t}
        if trim:
            values[_TRIM] = (trim.afloat.trim_m, trim.doubt.trim_m)
        record = self._planning.plan or self.order
        stirred_m = _STIRRED_M if record is None or record.may_run_unseen else _STIRRED_UNSTARTED_M
        self._marks = {name: self._marks.get(name, value) for name, value in values.items()}
        for name, (value, doubt) in values.items():
            then, doubt_then = self._marks[name]
            if abs(value - then) > noise_t.get(name, stirred_m) + abs(doubt - doubt_then):
                self._marks[name], self._moved_s = (value, doubt), self.time_s
            elif abs(doubt - doubt_then) > _STIRRED_M:
                # A change of speed hides what the pump does, which is not to see it stand.
                self._marks[name], self._watched_s = (value, doubt), self.time_s

    def forget(self) -> None:
        """What has moved so far was meant to."""
        self._marks, self._moved_s = {}, -math.inf

    def standing_s(self, order: StopOrder) -> float | None:
        """How long the sensors take to show that the operation's pump stands; None
        if they cannot.
        """
        pump = self._ship.spec.pump
        assert pump is not None
        gauged_t = [
            order.noise_t[name]
            for name in order.tanks
            if name in self._marks and name in order.noise_t
        ]
        if gauged_t:
            # A P/S pair shares the pump, so each tank fills at half its rate.
            rate_t_h = pump.rate_t_h / max(len(order.operation.source), len(order.operation.target))
            return max(1.5 * min(gauged_t) / rate_t_h * 3600, self._window_s / 2)
        if _TRIM in self._marks and order.trim_m_per_t:
            return (
                1.5 * _STIRRED_M / abs(order.trim_m_per_t) / pump.rate_t_h * 3600 + self._window_s
            )
        return None

    def may_run(self, order: StopOrder) -> bool:
        standing_s = self.standing_s(order)
        if standing_s is None:
            return order.may_run_unseen
        return self.time_s - self._moved_s < 2 * standing_s

    def be_patient(self) -> None:
        """The daemon has started, and a plan is usually back as soon as the sensors
        have settled.
        """
        self._patient_until_s = self.time_s + self._window_s / 2

    def begin(self, order: StopOrder, *, begun: bool) -> None:
        """A plan has left the display.

        If it was `begun`, the trim is too slow a witness to wait for.
        """
        self._planning.stop, self._watched_s = order, self.time_s
        if begun and _TRIM in self._marks:
            self._moved_s = self.time_s

    def end(self) -> None:
        self._patient_until_s = -math.inf
        self._planning.stop = None

    def review(self) -> None:
        order, now_s = self.order, self.time_s
        if order is None:
            return
        standing_s = self.standing_s(order)
        if standing_s is None and not (order.may_run_unseen or order.raised):
            self.end()
            return
        if standing_s is None:
            self._watched_s = now_s
        elif now_s - max(self._moved_s, self._watched_s) >= standing_s:
            # The crew may go on with a plan that is only paused, so the watch goes on.
            order.raised, self._moved_s = False, -math.inf
            if order.withdrawn:
                self.end()
            return
        patient = standing_s is None and not order.withdrawn and now_s < self._patient_until_s
        if not order.raised and not patient and self.may_run(order):
            order.raised = True
            if order.withdrawn:
                self._feedback.append(
                    TankContentsExpired(frozenset(order.noise_t), Reason.PUMP_MAY_HAVE_RUN)
                )

    def sounded(self, tanks: Collection[str]) -> None:
        """Levels that the crew enters after the alarm are water seen to stand."""
        if self.order and self.order.raised and self.order.tanks.intersection(tanks):
            self.end()
