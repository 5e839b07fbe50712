"""A simulated ship under way, with waves and sensor noise, whose crew carries out the plan it is
given.
"""

import math
import random
from datetime import UTC, datetime

import numpy as np
import pynmea2

from trimkeeper.advice.ballast.pumping import tonnes_of
from trimkeeper.advice.documents import Plan
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.loading import Afloat, from_afloat
from trimkeeper.ship.model import Ship

_WAVE_PERIODS_S = (7.3, 11.1)
_SPIKE_CHANCE = 0.002


def sentence(talker: str, kind: str, *fields: object) -> str:
    """Written by pynmea2, which shares no code with the drivers that read it."""
    return f"{getattr(pynmea2, kind)(talker, kind, [str(field) for field in fields])}\r\n"


class Vessel:
    def __init__(
        self, ship: Ship, afloat: Afloat, levels_t: Floats, speed_kn: float, seed: int = 1
    ) -> None:
        self.ship, self.speed_kn, self.afloat = ship, speed_kn, afloat
        self.loading = from_afloat(ship, afloat, levels_t)
        self.random = random.Random(seed)
        self.wave_m = 0.12
        self._longitude_deg = 112.8
        self._orders: list[Floats] = []
        """What each operation has still to add to each tank."""
        self._plan_id: int | None = None

    def obey(self, plan: Plan | None) -> None:
        """Take on a plan that is new, unless the pump is still running for the last."""
        if plan is None or plan.id == self._plan_id or self._orders:
            return
        self._plan_id = plan.id
        pumping = (operation.change_t for operation in plan.operations if operation.change_t)
        self._orders = [np.nan_to_num(self.ship.tanks.levels_t(change_t)) for change_t in pumping]

    def advance(self, seconds: float) -> None:
        self._longitude_deg = (
            self._longitude_deg + self.speed_kn * seconds / 3600 / 60 + 180
        ) % 360 - 180
        if not self._orders or self.ship.spec.pump is None:
            return
        left_t = self._orders[0]
        share = min(self.ship.spec.pump.rate_t_h * seconds / 3600 / float(tonnes_of(left_t)), 1.0)
        levels_t = (self.loading.levels_t + share * left_t).clip(0, self.ship.tanks.capacity_t)
        self.loading = self.loading.with_levels(self.ship, levels_t)
        self.afloat = self.loading.afloat(self.ship)
        self._orders[:1] = [(1 - share) * left_t] if share < 1 else []

    def draughts_m(self, utc_s: float) -> tuple[float, float]:
        """As the gauges read them, aft and fore."""
        heave_m, pitch_m = (
            self.wave_m * math.sin(2 * math.pi * utc_s / period) for period in _WAVE_PERIODS_S
        )
        mid_m = (
            self.ship.hydrostatics.draught_m(self.afloat.displacement_t, self.afloat.trim_m)
            + heave_m / 2
        )
        half_m, gauss = self.afloat.trim_m / 2 + pitch_m, self.random.gauss
        spike_m = 2.0 * (self.random.random() < _SPIKE_CHANCE)
        return mid_m + half_m + gauss(0, 0.01) + spike_m, mid_m - half_m + gauss(0, 0.01)

    def nmea(self, utc_s: float) -> bytes:
        """One second's sentences."""
        gauss, time, tanks = self.random.gauss, datetime.fromtimestamp(utc_s, UTC), self.ship.tanks
        aft_m, fore_m = self.draughts_m(utc_s)
        percents = [
            field
            for name, share in zip(
                tanks.names, (self.loading.levels_t / tanks.capacity_t).tolist(), strict=True
            )
            for field in (
                "V",
                f"{min(max(100 * share + gauss(0, 0.15) * (0 < share < 1), 0), 100):.1f}",
                "P",
                name,
            )
        ]
        degrees, minutes = divmod(abs(self._longitude_deg) * 60, 60)
        position = (
            "0630.0000",
            "S",
            f"{degrees:03.0f}{min(minutes, 59.9999):07.4f}",
            "E" if self._longitude_deg > 0 else "W",
        )
        ground_kn = max(self.speed_kn * 0.97 + gauss(0, 0.05), 0)
        return "".join(
            (
                sentence(
                    "VD", "VBW", f"{self.speed_kn + gauss(0, 0.08):.2f}", "0.00", "A", "", "", "V"
                ),
                sentence(
                    "GP",
                    "RMC",
                    f"{time:%H%M%S}.00",
                    "A",
                    *position,
                    f"{ground_kn:.2f}",
                    "90.0",
                    f"{time:%d%m%y}",
                    "",
                    "",
                    "A",
                ),
                sentence("TI", "ROT", f"{gauss(0, 2):.1f}", "A"),
                sentence("SD", "DPT", f"{80 + gauss(0, 1):.1f}", "0.0"),
                sentence(
                    "II",
                    "XDR",
                    "D",
                    f"{aft_m:.3f}",
                    "M",
                    "DRAFT_AFT",
                    "D",
                    f"{fore_m:.3f}",
                    "M",
                    "DRAFT_FWD",
                ),
                sentence("II", "XDR", *percents) if percents else "",
            )
        ).encode()
