"""A ship from her type and deadweight, and whatever else is known of her.

All the rest is assumed, and says so.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from trimkeeper.errors import InputError
from trimkeeper.hull import harvald
from trimkeeper.hull.fleet import SERVICE_SHARE, Assumed, mean_speed_and_mcr, usual_dimensions
from trimkeeper.ship import eedi
from trimkeeper.ship.axis import Floats, Values
from trimkeeper.ship.model import M_S_PER_KN
from trimkeeper.ship.spec import ShipType

# Assumed: a two-stroke engine on heavy fuel. The IMO's reference lines were drawn with these two
# figures.
SFOC_G_KWH, CO2_T_PER_T = 190.0, 3.114
_DEADWEIGHT_SHARES = {
    "container": 0.77,
    "general_cargo": 0.72,
    "tanker": 0.82,
    "bulk": 0.82,
    "other": 0.6,
}
_BLOCKS = (0.45, 0.92)
_SLENDER_BLOCK = 0.72


@dataclass(frozen=True)
class Known:
    """`power_kw` is the brake power at `speed_kn`, at `trial_draught_m` or else at her full
    draught.
    """

    type: ShipType
    deadweight_t: float
    lpp_m: float | None = None
    breadth_m: float | None = None
    draught_m: float | None = None
    depth_m: float | None = None
    displacement_t: float | None = None
    speed_kn: float | None = None
    power_kw: float | None = None
    trial_draught_m: float | None = None
    mcr_kw: float | None = None


class Sketch:
    """`figures` has what was given or assumed, and `assumed` the source of each figure that was not
    given.
    """

    def __init__(self, known: Known) -> None:
        self.known, self.assumed, self.warnings = known, dict[str, str](), list[str]()
        self.figures: dict[str, float] = {
            each.name: value
            for each in fields(known)[1:]
            if (value := getattr(known, each.name)) is not None
        }
        self._usual = usual_dimensions(known.type, known.deadweight_t)
        self.size = self._size()
        self._body = harvald.body_at(self.size, self.size.draught_m)
        self.level, self.level_source = self._level()
        self._speed_and_engine()

    def _take(self, name: str, otherwise: Assumed) -> float:
        if name not in self.figures:
            self.figures[name], self.assumed[name] = otherwise
        return self.figures[name]

    def _size(self) -> harvald.Dimensions:
        known, usual, main = self.known, self._usual, ("lpp_m", "breadth_m", "draught_m")
        if missing := [name for name in main if name not in self.figures and name not in usual]:
            options = ", ".join(f"--{name.removesuffix('_m')}" for name in missing)
            raise InputError(
                f"there are no usual dimensions for {known.type} ships of "
                f"{known.deadweight_t:,.0f} t; give {options}"
            )
        lpp_m, breadth_m, draught_m = (
            self._take(name, usual.get(name, Assumed(0, ""))) for name in main
        )
        deep_enough = "depth_m" in usual and usual["depth_m"].value > 1.1 * draught_m
        by_draught = Assumed(
            (1.65 if known.type == "container" else 1.4) * draught_m, "a usual share of her draught"
        )
        if (
            depth_m := self._take("depth_m", usual["depth_m"] if deep_enough else by_draught)
        ) <= draught_m:
            raise InputError(
                f"a depth of {depth_m:g} m is no more than the draught of {draught_m:.2f} m; "
                "check both"
            )
        weight = Assumed(
            known.deadweight_t / _DEADWEIGHT_SHARES[known.type], "a usual share of it is deadweight"
        )
        if per_m3 := usual.get("lightship_t_per_m3"):
            weight = Assumed(
                known.deadweight_t + per_m3.value * lpp_m * breadth_m * depth_m, per_m3.source
            )
        size = harvald.Dimensions(
            lpp_m,
            breadth_m,
            draught_m,
            self._take("displacement_t", weight),
            known.deadweight_t,
            False,
        )
        if size.displacement_t <= known.deadweight_t:
            raise InputError("the displacement must be more than the deadweight; check both")
        if not (
            _BLOCKS[0] <= size.block <= _BLOCKS[1]
            and 3 <= lpp_m / breadth_m <= 12
            and 1.5 <= breadth_m / draught_m <= 7
        ):
            raise InputError(
                f"{lpp_m:.1f} x {breadth_m:.1f} x {draught_m:.2f} m at {size.displacement_t:,.0f} "
                "t is a block "
                f"coefficient of {size.block:.2f}, which is no ship that the method knows; "
                "check the figures, and "
                "give all of --lpp, --breadth, --draught and --displacement"
            )
        by_form = known.type not in ("tanker", "bulk") and size.block < _SLENDER_BLOCK
        return replace(size, slender=known.type == "container" or by_form)

    def _method_kw(self, speed_kn: Values, draught_m: float | None = None) -> Floats:
        body = harvald.body_at(self.size, draught_m) if draught_m else self._body
        return harvald.powering(self.size, body, speed_kn).brake_power_kw

    def _level(self) -> tuple[float, str]:
        """The factor on the method's power."""
        known = self.known
        if (known.power_kw and not known.speed_kn) or (
            known.trial_draught_m and not known.power_kw
        ):
            raise InputError(
                "--power is the power at --speed, and at --trial-draught; for the engine's size, "
                "give --mcr"
            )
        if known.speed_kn and known.speed_kn > self.highest_kn:
            raise InputError(
                f"the method ends at {self.highest_kn:.1f} kn for this hull; check --speed, "
                "which is in knots"
            )
        if not 0.3 <= (known.trial_draught_m or self.size.draught_m) / self.size.draught_m <= 1.1:
            raise InputError(
                f"--trial-draught is far from her draught of {self.size.draught_m:.2f} m; check it"
            )
        if known.speed_kn and known.power_kw:
            level = known.power_kw / float(self._method_kw(known.speed_kn, known.trial_draught_m))
            if not 0.3 < level < 3:
                raise InputError(
                    f"{known.power_kw:,.0f} kW is {level:.2g} times what such a ship needs; "
                    "check it, and the speed"
                )
            return level, f"{known.power_kw:,.0f} kW at {known.speed_kn:g} kn, as given"
        mean = mean_speed_and_mcr(known.type, known.deadweight_t)
        if mean is None or not self._usual:
            return 1.0, "the method alone, which may be 30 % out; give --speed and --power"
        # On the usual ship, so that dimensions that are given still change the power.
        usual = Known(known.type, known.deadweight_t)
        method_kw = (self if known == usual else Sketch(usual))._method_kw(mean[0])
        return SERVICE_SHARE * mean[1] / float(
            method_kw
        ), "the fleet's mean of MEPC.333(76); give --speed and --power"

    @cached_property
    def highest_kn(self) -> float:
        return harvald.highest_speed_kn(self.size, self._body)

    def power_kw(self, speed_kn: Values, draught_m: float | None = None) -> Floats:
        return self.level * self._method_kw(speed_kn, draught_m)

    def speed_at_kn(self, power_kw: float) -> float:
        speeds_kn = np.linspace(1, self.highest_kn, 2000)
        return float(np.interp(power_kw, self.power_kw(speeds_kn), speeds_kn))

    def _speed_and_engine(self) -> None:
        known, share = self.known, f"{100 * SERVICE_SHARE:.0f} % of the MCR"
        if known.mcr_kw:
            speed = Assumed(self.speed_at_kn(SERVICE_SHARE * known.mcr_kw), f"what {share} gives")
        elif mean := mean_speed_and_mcr(known.type, known.deadweight_t):
            speed = Assumed(min(mean[0], self.highest_kn), "the fleet's mean of MEPC.333(76)")
        else:
            # Alexander's rule for the fullness that suits a speed, turned round.
            froude = (1.08 - self.size.block) / 1.68
            speed = Assumed(
                min(froude * (9.81 * self.size.lpp_m) ** 0.5 / M_S_PER_KN, 0.85 * self.highest_kn),
                "by her fullness",
            )
        speed_kn = self._take("speed_kn", speed)
        self._take(
            "mcr_kw",
            Assumed(float(self.power_kw(speed_kn)) / SERVICE_SHARE, f"her speed takes {share}"),
        )
        if (known.power_kw or 0) > self.figures["mcr_kw"]:
            raise InputError("--power is more than --mcr; check both")
        if not 0.7 < self.level < 1.45 and known.power_kw:
            self.warnings.append(
                f"the given power is {self.level:.2f} times the method's; "
                "check that it is brake power in kW"
            )
        if not 0.5 <= self._body.cp <= 0.8 or not 4 <= self._body.m <= 8:
            self.warnings.append(
                f"a prismatic coefficient of {self._body.cp:.2f} with a slenderness of "
                f"{self._body.m:.1f} lies beyond "
                "Harvald's charts (0.5 to 0.8, and 4 to 8), as most full ships do"
            )

    def _eedi_at(self, speed_kn: float, power_kw: float) -> float:
        return eedi.attained(
            self.known.type,
            self.known.deadweight_t,
            power_kw * SFOC_G_KWH * CO2_T_PER_T / 1000,
            speed_kn,
        )

    def efficiency(self) -> dict[str, object]:
        """The simplified EEDI at 75 % of the MCR, with an engine for each speed, and for 1 % more
        of each figure.
        """
        speed_kn = self.speed_at_kn(SERVICE_SHARE * self.figures["mcr_kw"])
        power_kw = float(self.power_kw(speed_kn))
        changes = {"speed_kn": float(self.power_kw(1.01 * speed_kn)) / power_kw}
        lightship_t = self.size.displacement_t - self.known.deadweight_t
        for name in ("lpp_m", "breadth_m", "draught_m"):
            # She carries the same deadweight, in a hull that weighs as much more as it is longer or
            # broader.
            heavier_t = 0.0 if name == "draught_m" else 0.01 * lightship_t
            grown = {
                name: 1.01 * getattr(self.size, name),
                "displacement_t": self.size.displacement_t + heavier_t,
            }
            size = replace(self.size, **grown)
            method_kw = harvald.powering(
                size, harvald.body_at(size, size.draught_m), speed_kn
            ).brake_power_kw
            changes[name] = self.level * float(method_kw) / power_kw
        speeds_kn = [
            speed_kn + more_kn
            for more_kn in (-2, -1, 0, 1)
            if 1 < speed_kn + more_kn <= self.highest_kn
        ]
        return {
            "attained": round(self._eedi_at(speed_kn, power_kw), 2),
            "reference": eedi.reference(self.known.type, self.known.deadweight_t),
            "speed_kn": round(speed_kn, 2),
            "power_kw": round(power_kw),
            "by_speed_kn": {
                round(each, 1): round(self._eedi_at(each, float(self.power_kw(each))), 2)
                for each in speeds_kn
            },
            "percent_for_one_percent_more": {
                name: {
                    "power": round(100 * (ratio - 1), 1),
                    "eedi": round(100 * (ratio / (1.01 if name == "speed_kn" else 1) - 1), 1),
                }
                for name, ratio in changes.items()
            },
        }
