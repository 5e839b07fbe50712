"""Notices limits that the ship exceeds now.

A limit counts as exceeded until it is known to be met.
"""

import math

import numpy as np
from msgspec import Struct

from trimkeeper.advice import outcome
from trimkeeper.advice.check_words import labels
from trimkeeper.advice.documents import Check
from trimkeeper.advice.reasons import Causes, Reason, because
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.reference_condition import ReferenceCondition
from trimkeeper.outputs import words
from trimkeeper.records import Problems
from trimkeeper.ship.criterion import TOLERANCE, Criterion
from trimkeeper.ship.limits import extended_floating_criteria, present_criteria
from trimkeeper.ship.loading import Afloat, Loading
from trimkeeper.ship.model import Ship

_FLOATING = {
    "trim",
    "propeller_immersion",
    "fore_draught",
    "draught",
    "displacement",
    "lcg_from_lcb",
}


class ExceededLimit(Struct):
    check: Check
    seen_s: float
    """When it was last seen exceeded, on the reference condition's clock."""
    checkable: bool = True


class LimitWatch:
    def __init__(
        self, reference: ReferenceCondition, window_s: float, breaches: dict[str, ExceededLimit]
    ) -> None:
        self._reference, self._steady_s, self._exceeded = reference, 2 * window_s, breaches
        self._revision = reference.revision

    @property
    def broken(self) -> tuple[Check, ...]:
        return tuple(exceeded.check for exceeded in self._exceeded.values())

    @property
    def unchecked(self) -> Causes:
        """Why there is no plan, while a limit that was exceeded cannot be checked any more."""
        lost = [name for name, exceeded in self._exceeded.items() if not exceeded.checkable]
        return (because(Reason.LIMIT_NOT_CHECKABLE, limits=labels(lost)),) if lost else ()

    def problems(self) -> Problems:
        return (
            {"limit_broken": ("alarm", words.broken_limits(self.broken))} if self._exceeded else {}
        )

    def review(
        self, ship: Ship, floating: Floating, loading: Loading | None, other: Afloat | None
    ) -> None:
        """A limit of trim or draught is exceeded also if the `other` estimate exceeds it."""
        reference = self._reference
        found = present_criteria(ship, floating.extended(ship), loading)
        if other is not None:
            found += [
                each for each in extended_floating_criteria(ship, other) if each.name in _FLOATING
            ]
        broken = {check.name: check for check in outcome.broken(found)}
        news, self._revision = reference.revision != self._revision, reference.revision
        gm = reference.record.standing("gm") or reference.record.standing("cargo")
        for name, exceeded in list(self._exceeded.items()):
            if name in broken:
                continue
            own = [criterion for criterion in found if criterion.name == name]
            known = [c for c in own if not c.is_a_guess and math.isfinite(c.margin[0])]
            exceeded.checkable = bool(known)
            if known:
                # A ship that lies on a limit would otherwise cross it with every swell.
                steady = news or reference.time_s - exceeded.seen_s > self._steady_s
                mended = all(_met(criterion, steady) for criterion in known)
            elif name in _FLOATING:
                # Inside the tables, only a limit that has been lifted cannot be checked.
                mended = loading is not None
            else:
                mended = gm is not None and gm.account.time_s >= exceeded.seen_s
            if mended:
                del self._exceeded[name]
        for name, check in broken.items():
            before = self._exceeded.get(name)
            # The figure stands until it has really changed, so that the alert is not sent again
            # each time.
            same = before and math.isclose(
                before.check.value or 0, check.value or 0, rel_tol=0.01, abs_tol=0.005
            )
            self._exceeded[name] = ExceededLimit(
                before.check if before and same else check, reference.time_s
            )


def _met(criterion: Criterion, steady: bool) -> bool:
    """Draughts are taken as they are seen.

    Stability is only calculated, so it must pass by its uncertainty.
    """
    margin = float(criterion.margin[0])
    if criterion.name in _FLOATING:
        margin += float(np.ravel(criterion.doubt)[0])
    return margin >= (
        -TOLERANCE if steady else max(criterion.noise, 0.003 * abs(np.ravel(criterion.limit)[0]))
    )
