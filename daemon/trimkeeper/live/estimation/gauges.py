"""Turns the draught gauges' readings into the draughts at the perpendiculars and amidships."""

from trimkeeper.live.sensing.measurements import GaugeReadings
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Gauge


def _at_rest_m(gauge: Gauge, reading_m: float, speed_kn: float, density_t_m3: float) -> float:
    """Return the draught at one gauge, corrected for speed, water density and its height."""
    if gauge.under_way_speed_kn:
        # Squat and flow pressure both grow with the square of speed (Bernoulli).
        reading_m -= gauge.under_way_offset_m * (speed_kn / gauge.under_way_speed_kn) ** 2
    if gauge.calibrated_density_t_m3:
        reading_m *= gauge.calibrated_density_t_m3 / density_t_m3
    return reading_m + gauge.height_m


def draughts_m(
    ship: Ship, speed_kn: float, readings: GaugeReadings
) -> tuple[float, float, float | None]:
    """Return the draughts at rest aft, forward and amidships. The last needs a midship gauge.

    The keel is a straight line through two gauges, or a parabola through three. In Newton's form of
    the interpolating polynomial, the draught at x is:

        aft + (slope + curvature * (x - x_fore)) * (x - x_aft)
    """
    spec = ship.spec
    density_t_m3 = spec.tables.water_density_t_m3
    x_aft_m, x_mid_m, x_fore_m = spec.gauge_places_m
    aft_m = _at_rest_m(spec.gauge.aft, readings.aft_m, speed_kn, density_t_m3)
    fore_m = _at_rest_m(spec.gauge.fore, readings.fore_m, speed_kn, density_t_m3)
    slope = (fore_m - aft_m) / (x_fore_m - x_aft_m)

    curvature_per_m = 0.0
    if readings.mid_m is not None:
        mid_m = _at_rest_m(spec.gauge.mid, readings.mid_m, speed_kn, density_t_m3)
        sag_m = mid_m - aft_m - slope * (x_mid_m - x_aft_m)
        curvature_per_m = sag_m / ((x_mid_m - x_aft_m) * (x_mid_m - x_fore_m))

    def draught_at_m(x_m: float) -> float:
        return aft_m + (slope + curvature_per_m * (x_m - x_fore_m)) * (x_m - x_aft_m)

    lpp_m = spec.particulars.lpp_m
    amidships_m = None if readings.mid_m is None else draught_at_m(lpp_m / 2)
    return draught_at_m(0.0), draught_at_m(lpp_m), amidships_m
