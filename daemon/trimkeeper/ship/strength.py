"""Still-water shear force and bending moment at the stations of the hull girder.

A distribution of weight is a vector: the tonnes aft of each station, then their moment about it.
"""

import copy

import numpy as np

from trimkeeper.ship.axis import Axis, Floats, Values


class Girder:
    """Section n runs from `ends_m[n]` to `ends_m[n + 1]`, which is its station.

    `limits` are, by station, the greatest shear up and down, hogging and sagging, all positive, or
    NaN where not given. `buoyancy_t[displacement, section]` is at even keel. A bending limit that
    is missing is taken from the other one.
    """

    def __init__(
        self,
        ends_m: Floats,
        lightship_t: Floats,
        displacements_t: Floats,
        buoyancy_t: Floats,
        limits: Floats,
    ) -> None:
        self.ends_m, self.stations_m = ends_m, ends_m[1:]
        # The last station is the free fore end, where there is no load.
        is_given = np.isfinite(limits[:, :-1])
        self.has_all_limits = {
            "shear": bool(is_given[:2].all()),
            "bending": bool(is_given[2:].all()),
        }
        # The booklet's limit at a free end is often 0, where the load is 0 too.
        shear_up_t, shear_down_t, hogging_tm, sagging_tm = np.where(limits == 0, np.nan, limits)
        self.upper = np.concatenate(
            [shear_up_t, np.where(np.isnan(hogging_tm), sagging_tm, hogging_tm)]
        )
        self.lower = np.concatenate(
            [shear_down_t, np.where(np.isnan(sagging_tm), hogging_tm, sagging_tm)]
        )
        centres_m = (ends_m[1:] + ends_m[:-1]) / 2
        self._sections = self.per_tonne(centres_m, np.diff(ends_m))
        self.lightship = lightship_t @ self._sections
        self._load, self._buoyancy = Axis(displacements_t), buoyancy_t @ self._sections
        # A wall-sided hull gains buoyancy in the shape of its waterplane: evenly as it sinks,
        # linearly as it trims.
        share = np.maximum(buoyancy_t[-1] - buoyancy_t[0], 0)
        share /= share.sum()
        self._centre_m = float(share @ centres_m)
        arm_m = centres_m - self._centre_m
        self._sinkage, self._trim = (
            share @ self._sections,
            share * arm_m / (share @ arm_m**2) @ self._sections,
        )
        # The influence line's peak at each station: the greatest load from one tonne, wherever
        # along the ship it is.
        places_m = np.concatenate([ends_m, ends_m[1:-1] - 0.01, ends_m[1:-1] + 0.01])
        self._greatest_load_per_tonne = np.abs(
            self.closed(self.per_tonne(places_m, 0.0), 0.0, 0.0)
        ).max(axis=0)

    def per_tonne(self, lcg_m: Values, length_m: Values) -> Floats:
        """A tonne spread evenly over a length.

        What lies beyond the girder's fore end is moved inside it.
        """
        length = np.maximum(np.asarray(length_m, float), 1e-6)[..., None]
        aft_m = np.minimum(
            np.asarray(lcg_m, float)[..., None] - length / 2, self.stations_m[-1] - length
        )
        covered_m = np.clip(self.stations_m - aft_m, 0, length)
        share = covered_m / length
        return np.concatenate([share, share * (self.stations_m - aft_m - covered_m / 2)], axis=-1)

    def closed(self, distribution: Floats, weight_t: Values, along_tm: Values) -> Floats:
        """The distribution, with sinkage and trim added until it has this weight and longitudinal
        moment.
        """
        has_t = distribution[..., len(self.stations_m) - 1]
        lacks_t = np.asarray(weight_t - has_t)
        lacks_tm = np.asarray(
            along_tm
            - (has_t * self.stations_m[-1] - distribution[..., -1])
            - lacks_t * self._centre_m
        )
        return np.asarray(
            distribution + lacks_t[..., None] * self._sinkage + lacks_tm[..., None] * self._trim
        )

    def buoyancy(self, displacement_t: Floats, along_tm: Floats) -> Floats:
        j, u = self._load.locate_all(displacement_t)
        u = np.clip(u, 0, 1)[:, None]
        return self.closed(
            self._buoyancy[j] * (1 - u) + self._buoyancy[j + 1] * u, displacement_t, along_tm
        )

    def eased(self, weights: Floats, displacement_t: float, along_tm: float) -> "Girder":
        """The same, but that a limit which this distribution passes is moved out to its load."""
        load, other = (
            weights - self.buoyancy(np.array([displacement_t]), np.array([along_tm]))[0],
            copy.copy(self),
        )
        other.upper = np.where(load > self.upper, load, self.upper)
        other.lower = np.where(-load > self.lower, -load, self.lower)
        return other

    def loads(self, weights: Floats, displacement_t: Floats, along_tm: Floats) -> Floats:
        """[loading, limit]: shear in t, then bending in t.m.

        Hogging is positive, and shear with more weight aft.
        """
        return np.asarray(weights - self.buoyancy(displacement_t, along_tm))

    def shares(self, loads: Floats, unplaced_t: float = 0.0) -> Floats:
        """[loading, limit]: each load over its limit, with `unplaced_t` at the worst place, or if
        negative the best.
        """
        extra = unplaced_t * self._greatest_load_per_tonne
        return np.asarray(np.fmax((loads + extra) / self.upper, (extra - loads) / self.lower))

    def percent_of_limit(self, loads: Floats, unplaced_t: float = 0.0) -> tuple[Floats, Floats]:
        """Shear and bending, each at its worst station."""
        shear, bending = np.hsplit(100 * self.shares(loads, unplaced_t), 2)
        return np.fmax.reduce(shear, axis=1), np.fmax.reduce(bending, axis=1)
