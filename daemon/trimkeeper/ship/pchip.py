"""Piecewise cubic Hermite interpolation (PCHIP), for data with holes.

The slopes are those of Fritsch and Butland (1984), so the curve never overshoots its data.
In all functions, `x` is [node] in rising order, and `y` is [node, ...]. Each position on the
further axes of `y` is a curve of its own. The units are the caller's.
"""

import numpy as np

from trimkeeper.ship.axis import Floats


def slopes(x: Floats, y: Floats) -> Floats:
    """Return dy/dx at each node, as [node, ...]. A NaN in `y` ends one curve and starts the next.

    At an inner node, the slope d is a weighted harmonic mean of the secants s on both sides.
    With h for the width of an interval:

        (w_left + w_right) / d = w_left / s_left + w_right / s_right
        w_left = 2 h_right + h_left,  w_right = h_right + 2 h_left

    The slope is zero where the data turn, or are level on one side.
    """
    # With two unknown intervals added at each end, an end of the data is the same as a hole.
    widths = _along_first_axis(np.pad(np.diff(x), 2, constant_values=1.0), y)
    unknown = np.full((2, *y.shape[1:]), np.nan)
    secants = np.concatenate([unknown, np.diff(y, axis=0), unknown]) / widths
    left = secants[1:-2]
    right = secants[2:-1]
    left_width = widths[1:-2]
    right_width = widths[2:-1]

    left_weight = 2 * right_width + left_width
    right_weight = right_width + 2 * left_width
    with np.errstate(divide="ignore", invalid="ignore"):
        harmonic_mean = (left_weight + right_weight) / (left_weight / left + right_weight / right)
        inner_slope = np.where(left * right > 0, harmonic_mean, 0.0)

    first_slope = _end_slope(right, secants[3:], right_width, widths[3:])
    last_slope = _end_slope(left, secants[:-3], left_width, widths[:-3])
    slope = np.where(np.isnan(right), last_slope, inner_slope)
    return np.where(np.isnan(left), first_slope, slope)


def _end_slope(near: Floats, far: Floats, near_width: Floats, far_width: Floats) -> Floats:
    """Return the slope at the end of a curve, by the one-sided three-point formula.

    `near` and `far` are the secants of the two intervals next to the end, as [node, ...].
    The slope is limited as in SciPy's PchipInterpolator, so that the curve keeps its shape.
    """
    slope = ((2 * near_width + far_width) * near - near_width * far) / (near_width + far_width)
    has_wrong_sign = slope * near <= 0
    slope = np.where(has_wrong_sign, 0.0, slope)
    would_overshoot = (near * far < 0) & (np.abs(slope) > 3 * np.abs(near))
    slope = np.where(would_overshoot, 3 * near, slope)
    has_one_interval = np.isnan(far)
    return np.where(has_one_interval, near, slope)


def cubics(x: Floats, y: Floats, slope: Floats) -> Floats:
    """Return the cubic Hermite polynomial of each interval, as [interval, ..., coefficient].

    `slope` has the shape of `y`. With s for the share of the interval, from 0 to 1:

        y(s) = c0 + c1 s + c2 s^2 + c3 s^3
    """
    widths = _along_first_axis(np.diff(x), y)
    rise = np.diff(y, axis=0)
    start_tangent = slope[:-1] * widths
    end_tangent = slope[1:] * widths
    c0 = y[:-1]
    c1 = start_tangent
    c2 = 3 * rise - 2 * start_tangent - end_tangent
    c3 = start_tangent + end_tangent - 2 * rise
    return np.stack([c0, c1, c2, c3], axis=-1)


def interpolate(x: Floats, y: Floats, at: Floats) -> Floats:
    """Return the curves' values at the points `at` [point], as [point, ...]."""
    interval = np.searchsorted(x[1:-1], at, side="right")
    share = _along_first_axis((at - x[interval]) / np.diff(x)[interval], y)
    coefficients = cubics(x, y, slopes(x, y))[interval]
    c0, c1, c2, c3 = np.moveaxis(coefficients, -1, 0)
    return np.asarray(c0 + share * (c1 + share * (c2 + share * c3)))


def _along_first_axis(vector: Floats, y: Floats) -> Floats:
    """Return the vector as [item, 1, 1, ...], so that it broadcasts with `y`."""
    return vector.reshape((-1,) + (1,) * (y.ndim - 1))
