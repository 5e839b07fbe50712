"""A power table as plots: one for each load, with a curve over trim for a few speeds."""

from collections.abc import Sequence

import numpy as np

from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, Series, plot
from trimkeeper.ship.axis import Floats
from trimkeeper.ship.table_review import Remark


def table_plots(
    axes: Sequence[Floats], values: Floats, unit: str, remarks: Sequence[Remark]
) -> list[str]:
    """Each curve is in percent of its own value nearest to even keel, or its shape
    would not show.
    """
    (speeds_kn, loads, trims_m), plots = axes, []
    level = np.where(np.isnan(values), np.inf, np.abs(trims_m)).argmin(axis=2)[..., None]
    percent = 100 * (values / np.take_along_axis(values, level, axis=2) - 1)
    shown = np.unique(np.linspace(0, len(speeds_kn) - 1, 3).round().astype(int))
    for load, value in enumerate(loads.tolist()):
        series = [
            Series(f"{speeds_kn[n]:g} kn", trims_m, percent[n, load], colour)
            for n, colour in zip(shown, (GREY, BLUE, INK), strict=False)
        ]
        if marked := np.flatnonzero(
            np.isin(trims_m, [r.trim_m or 0.0 for r in remarks if r.load == value])
        ).tolist():
            series.append(
                Series(
                    "see the warnings",
                    trims_m[marked],
                    percent[shown[-1], load, marked],
                    ORANGE,
                    "rings",
                )
            )
        plots.append(
            plot(
                f"{value:,g} {unit}: % against even keel", "trim, m, positive by the stern", series
            )
        )
    return plots
