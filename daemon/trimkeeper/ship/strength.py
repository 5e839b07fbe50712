"""Still-water shear force and bending moment at the stations of the hull girder.

A distribution of weight is a vector: the tonnes aft of each station, then their moment about it.
"""

import copy

import numpy as np

from trimkeeper.ship.axis import Axis, Floats, Values


class Girder:
    """Section n runs from `ends_m[n]` to `ends_m[n + 1]`, which is its station.

    `limits` are, by station, the greatest shear up and down, hogging and sagging, all positive or NaN.
    `buoyancy_t[displacement, section]` is at even keel.
    """

    def __init__(
        self, ends_m: Floats, lightship_t: Floats, displacements_t: Floats, buoyancy_t: Floats, limits: Floats
    ) -> None:
        self.ends_m, self.stations_m = ends_m, ends_m[1:]
        self.upper, self.lower = np.concatenate(limits[[0, 2]]), np.concatenate(limits[[1, 3]])
        centres_m = (ends_m[1:] + ends_m[:-1]) / 2
        self._sections = self.per_tonne(centres_m, np.diff(ends_m))
        self.lightship = lightship_t @ self._sections
        self._load, self._buoyancy = Axis(displacements_t), buoyancy_t @ self._sections
        # A wall-sided hull gains buoyancy in the shape of its waterplane: evenly as it sinks, linearly as it trims.
        share = np.maximum(buoyancy_t[-1] - buoyancy_t[0], 0)
        share /= share.sum()
        self._centre_m = float(share @ centres_m)
        arm_m = centres_m - self._centre_m
        self._sinkage, self._trim = share @ self._sections, share * arm_m / (share @ arm_m**2) @ self._sections

    def per_tonne(self, lcg_m: Values, length_m: Values) -> Floats:
        """A tonne spread evenly over a length. What lies beyond the girder's fore end is moved inside it."""
        length = np.maximum(np.asarray(length_m, float), 1e-6)[..., None]
        aft_m = np.minimum(np.asarray(lcg_m, float)[..., None] - length / 2, self.stations_m[-1] - length)
        covered_m = np.clip(self.stations_m - aft_m, 0, length)
        share = covered_m / length
        return np.concatenate([share, share * (self.stations_m - aft_m - covered_m / 2)], axis=-1)

    def closed(self, distribution: Floats, weight_t: Values, along_tm: Values) -> Floats:
        """The distribution, with sinkage and trim added until it has this weight and longitudinal moment."""
        has_t = distribution[..., len(self.stations_m) - 1]
        lacks_t = np.asarray(weight_t - has_t)
        lacks_tm = np.asarray(
            along_tm - (has_t * self.stations_m[-1] - distribution[..., -1]) - lacks_t * self._centre_m
        )
        return np.asarray(distribution + lacks_t[..., None] * self._sinkage + lacks_tm[..., None] * self._trim)

    def buoyancy(self, displacement_t: Floats, along_tm: Floats) -> Floats:
        j, u = self._load.locate_all(displacement_t)
        u = np.clip(u, 0, 1)[:, None]
        return self.closed(self._buoyancy[j] * (1 - u) + self._buoyancy[j + 1] * u, displacement_t, along_tm)

    def eased(self, weights: Floats, displacement_t: float, along_tm: float) -> "Girder":
        """The same, but that a limit which this distribution passes is moved out to its load."""
        load, other = weights - self.buoyancy(np.array([displacement_t]), np.array([along_tm]))[0], copy.copy(self)
        other.upper = np.where(load > self.upper, load, self.upper)
        other.lower = np.where(-load > self.lower, -load, self.lower)
        return other

    def shares(self, weights: Floats, displacement_t: Floats, along_tm: Floats) -> Floats:
        """[loading, limit]. Hogging is positive, and shear with more weight aft."""
        load = weights - self.buoyancy(displacement_t, along_tm)
        return np.asarray(np.fmax(load / self.upper, -load / self.lower))

    def percent_of_limit(self, weights: Floats, displacement_t: Floats, along_tm: Floats) -> tuple[Floats, Floats]:
        """Shear and bending, each at its worst station."""
        shear, bending = np.hsplit(100 * self.shares(weights, displacement_t, along_tm), 2)
        return np.fmax.reduce(shear, axis=1), np.fmax.reduce(bending, axis=1)
