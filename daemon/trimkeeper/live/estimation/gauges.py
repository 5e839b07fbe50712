"""From what the draught gauges read to the draughts at rest, at the perpendiculars
and amidships.
"""

from trimkeeper.live.sensing.measurements import GaugeReadings
from trimkeeper.ship.model import Ship
from trimkeeper.ship.spec import Gauge


def _at_rest_m(gauge: Gauge, reading_m: float, speed_kn: float, density_t_m3: float) -> float:
    if gauge.under_way_speed_kn:
        # Squat and flow pressure both grow with the square of speed (Bernoulli).
        reading_m -= gauge.under_way_offset_m * (speed_kn / gauge.under_way_speed_kn) ** 2
    if gauge.calibrated_density_t_m3:
        reading_m *= gauge.calibrated_density_t_m3 / density_t_m3
    return reading_m + gauge.height_m


def draughts_m(
    ship: Ship, speed_kn: float, readings: GaugeReadings
) -> tuple[float, float, float | None]:
    """Aft, fore and midship.

    With a midship gauge the keel is taken as a parabola, else as straight.
    """
    aft_m, fore_m, mid_m = readings
    spec, density = ship.spec, ship.spec.tables.water_density_t_m3
    (x_aft, x_mid, x_fore), lpp_m = spec.gauge_places_m, spec.particulars.lpp_m
    aft_m, fore_m = (
        _at_rest_m(spec.gauge.aft, aft_m, speed_kn, density),
        _at_rest_m(spec.gauge.fore, fore_m, speed_kn, density),
    )
    slope, bend = (fore_m - aft_m) / (x_fore - x_aft), 0.0
    if mid_m is not None:
        sag_m = (
            _at_rest_m(spec.gauge.mid, mid_m, speed_kn, density) - aft_m - slope * (x_mid - x_aft)
        )
        bend = sag_m / ((x_mid - x_aft) * (x_mid - x_fore))

    def keel_m(x_m: float) -> float:
        return aft_m + (slope + bend * (x_m - x_fore)) * (x_m - x_aft)

    return keel_m(0.0), keel_m(lpp_m), None if mid_m is None else keel_m(lpp_m / 2)
