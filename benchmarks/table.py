"""The power table beside SciPy."""

import tracemalloc

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import trimkeeper
from benchmarks.measure import best_s, faster, figure, slower
from trimkeeper.ship.power_table import PowerTable


def run(_folder):
    table = trimkeeper.load_ship("feeder-100teu").power
    scipy = RegularGridInterpolator(
        (table.speeds_kn, table.loads, table.trims_m), table.values, bounds_error=False
    )
    along = np.column_stack(np.broadcast_arrays(11.3, 2871.0, table.trims_m))
    curve_s, scipy_s = best_s(
        lambda: table.curve(11.3, 2871.0), lambda: scipy(along), calls=500, rounds=15
    )
    yield faster("One trim curve", curve_s, "SciPy", scipy_s, 10)

    points = np.random.default_rng(0).uniform([8, 1864, -1.6], [12, 3107, 1.6], (10**6, 3))
    columns = np.ascontiguousarray(points.T)
    many_s, scipy_s = best_s(lambda: table.many(*columns), lambda: scipy(points))
    yield faster("A million scattered points", many_s, "SciPy", scipy_s, 5)
    extra = []
    for count in (10**6, 10**5):
        tracemalloc.start()
        table.many(*columns[:, :count])
        extra.append((tracemalloc.get_traced_memory()[1] - 8 * count) / 1e6)
        tracemalloc.stop()
    yield figure(
        "Their memory beyond input and output",
        f"{extra[0]:.1f} MB",
        f"100,000 points: {extra[1]:.1f} MB",
        extra[0] / extra[1],
        " x",
        most=1.1,
    )

    axes = np.linspace(8, 12, 19), np.linspace(1864, 3107, 22), np.linspace(-1.6, 1.6, 33)
    large = PowerTable(*axes, table.many(*np.meshgrid(*axes, indexing="ij")))
    large_s, many_s = best_s(lambda: large.many(*columns), lambda: table.many(*columns))
    yield slower("A million points in ten times the table", large_s, "the feeder's", many_s, 10)
