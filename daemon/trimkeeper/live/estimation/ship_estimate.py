"""What the estimation hands to the later stages."""

from dataclasses import dataclass
from typing import NamedTuple

from trimkeeper.advice.documents import Check
from trimkeeper.advice.reasons import Cause, Causes
from trimkeeper.live.estimation.floating import Floating
from trimkeeper.live.estimation.known_condition import KnownCondition
from trimkeeper.live.estimation.needs import Needs
from trimkeeper.live.estimation.ungauged_operation import OperationEstimate
from trimkeeper.ship.loading import Loading
from trimkeeper.ship.model import Ship
from trimkeeper.ship.sailing import Sailing


class SailingEstimate(NamedTuple):
    """What trim advice rests on. It is made in each cycle."""

    ship: Ship
    """In the entered water density, with its hog or sag, and under the limits of the present
    weather.
    """
    floating: Floating | None
    sailing: Sailing | None
    """None while the draughts or the speed are not known."""
    no_advice: Causes = ()
    """Why there is no trim advice. Empty if nothing here prevents it."""
    flags: tuple[str, ...] = ()
    in_port: bool = False
    """The speed is then the entered one of the coming passage."""
    unsteady: Cause | None = None
    """Why this is no moment to propose a plan."""
    measured: Floating | None = None
    """The measured estimate, whether or not it is the one in use."""


@dataclass(frozen=True)
class ShipEstimate:
    """What a plan rests on. It is made at each review."""

    known: KnownCondition
    now: SailingEstimate
    loading: Loading | None
    """Without the operation under way.

    What has expired is NaN in it. It is None outside the tables.
    """
    needs: Needs
    operation: OperationEstimate
    tanks_are_settling: bool
    exceeded_limits: tuple[Check, ...]
    unchecked_limits: Causes
    """Limits that were exceeded, and cannot be checked any more."""
    mismatch: Causes
    """Empty unless `draught_mismatch` is raised."""
    estimates_are_unsettled: bool
    """They differ, and it may be too early to raise the mismatch.

    Or this review has just changed one of them.
    """
