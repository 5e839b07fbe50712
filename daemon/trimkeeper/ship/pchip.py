"""Slopes of the monotone cubic (Fritsch and Butland 1984), for data with holes."""

import numpy as np

from trimkeeper.ship.axis import Floats


def slopes(x: Floats, y: Floats) -> Floats:
    """The slope at each node along the first axis of y.

    A NaN in y ends one curve and starts the next.
    """
    shape = (-1,) + (1,) * (y.ndim - 1)
    steps = np.pad(np.diff(x), 2, constant_values=1.0).reshape(shape)
    gap = np.full((2, *y.shape[1:]), np.nan)
    secants = np.concatenate([gap, np.diff(y, axis=0), gap]) / steps
    left, right, h_left, h_right = secants[1:-2], secants[2:-1], steps[1:-2], steps[2:-1]
    w_left, w_right = 2 * h_right + h_left, h_right + 2 * h_left
    with np.errstate(divide="ignore", invalid="ignore"):
        inner = np.where(
            left * right > 0, (w_left + w_right) / (w_left / left + w_right / right), 0.0
        )
    first = _end_slope(right, secants[3:], h_right, steps[3:])
    last = _end_slope(left, secants[:-3], h_left, steps[:-3])
    return np.where(np.isnan(left), first, np.where(np.isnan(right), last, inner))


def _end_slope(near: Floats, far: Floats, h_near: Floats, h_far: Floats) -> Floats:
    slope = ((2 * h_near + h_far) * near - h_near * far) / (h_near + h_far)
    slope = np.where(slope * near <= 0, 0.0, slope)
    slope = np.where((near * far < 0) & (np.abs(slope) > 3 * np.abs(near)), 3 * near, slope)
    return np.where(np.isnan(far), near, slope)


def cubics(x: Floats, y: Floats, slope: Floats) -> Floats:
    """Each interval's polynomial in its share from 0 to 1, with the coefficients on a new last
    axis.
    """
    steps = np.diff(x).reshape((-1,) + (1,) * (y.ndim - 1))
    rise, start, end = np.diff(y, axis=0), slope[:-1] * steps, slope[1:] * steps
    return np.stack([y[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise], axis=-1)


def interpolate(x: Floats, y: Floats, at: Floats) -> Floats:
    """Along the first axis of y."""
    cell = np.searchsorted(x[1:-1], at, side="right")
    share = ((at - x[cell]) / np.diff(x)[cell]).reshape((-1,) + (1,) * (y.ndim - 1))
    c0, c1, c2, c3 = np.moveaxis(cubics(x, y, slopes(x, y))[cell], -1, 0)
    return np.asarray(c0 + share * (c1 + share * (c2 + share * c3)))
