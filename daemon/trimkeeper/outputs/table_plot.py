"""Draws a power table: one plot for each load, with a curve over trim for a few speeds."""

from collections.abc import Sequence

import numpy as np

from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, Series, plot
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.table_review import Remark

# For the lowest, the middle and the highest speed of the table.
_SPEED_COLOURS = (GREY, BLUE, INK)
_TRIM_LABEL = "trim, m, positive by the stern"


def table_plots(
    axes: Sequence[Floats], values: Floats, unit: str, remarks: Sequence[Remark]
) -> list[str]:
    """Return one SVG plot for each load of the table. A ring marks each trim that has a remark.

    `axes` are three flat arrays: speeds in knots, loads in `unit`, and trims in metres. `values`
    has the shape [speed, load, trim], with NaN where the table has no value.
    """
    speeds_kn, loads, trims_m = axes
    percent = _percent_against_even_keel(values, trims_m)
    evenly_spaced = np.linspace(0, len(speeds_kn) - 1, len(_SPEED_COLOURS))
    speed_indices = np.unique(evenly_spaced.round().astype(int))

    plots = []
    for load_index, load in enumerate(loads.tolist()):
        series = []
        for speed_index, colour in zip(speed_indices, _SPEED_COLOURS, strict=False):
            label = f"{speeds_kn[speed_index]:g} kn"
            series.append(Series(label, trims_m, percent[speed_index, load_index], colour))

        remarked_trims_m = [remark.trim_m or 0.0 for remark in remarks if remark.load == load]
        has_remark = np.isin(trims_m, remarked_trims_m)
        if has_remark.any():
            # The rings lie on the curve of the highest speed.
            ring_percent = percent[speed_indices[-1], load_index, has_remark]
            rings = Series("see the warnings", trims_m[has_remark], ring_percent, ORANGE, "rings")
            series.append(rings)

        plots.append(plot(f"{load:,g} {unit}: % against even keel", _TRIM_LABEL, series))
    return plots


def _percent_against_even_keel(values: Floats, trims_m: Floats) -> Floats:
    """Return how far each value is above that of the same speed and load nearest to even keel.

    The result has the shape of `values`: [speed, load, trim]. Power changes far more with speed
    than with trim, so in kilowatts the curves would look flat.
    """
    from_even_keel_m = np.where(np.isnan(values), np.inf, np.abs(trims_m))
    nearest_index = from_even_keel_m.argmin(axis=2, keepdims=True)
    even_keel_values = np.take_along_axis(values, nearest_index, axis=2)
    return 100 * (values / even_keel_values - 1)
