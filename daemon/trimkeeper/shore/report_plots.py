"""Draws the plots of one ship's report. Each public function returns a list of SVG texts."""

import numpy as np

from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, Series, plot
from trimkeeper.ship.axis import Floats
from trimkeeper.shore.measured import CalmPower
from trimkeeper.shore.performance_model import Days
from trimkeeper.shore.pieces import column
from trimkeeper.shore.report import ShipReport

# Both are chosen values. The trim is drawn as dots if a line would join a smaller share of them.
_MAX_POINTS = 500
_MIN_JOINED_SHARE = 0.9


def _thinned(values: Floats) -> Floats:
    """Return evenly spaced values, no more than a plot can show."""
    return values[:: 1 + len(values) // _MAX_POINTS]


def _plot_over_time(title: str, series: list[Series]) -> str:
    return plot(title, "UTC", series, dates=True)


def _trim_plot(pieces: Floats, *, with_optimum: bool) -> str:
    """Plot the mean trim in equal steps of time. A step without advice has no point."""
    end_s = column(pieces, "end_s")
    advised_s = column(pieces, "advised_s")
    period_s = np.ptp(end_s)
    step_count = int(np.clip(period_s / 3600, 1, _MAX_POINTS))
    step_of_piece = ((end_s - end_s.min()) / (period_s + 1) * step_count).astype(int)
    advised_in_step_s = np.bincount(step_of_piece, advised_s)
    divisor_s = np.where(advised_in_step_s > 0, advised_in_step_s, np.nan)
    time_s = np.bincount(step_of_piece, end_s * advised_s) / divisor_s
    trim_m = np.bincount(step_of_piece, column(pieces, "trim_m_s")) / divisor_s
    optimum_m = np.bincount(step_of_piece, column(pieces, "optimum_m_s")) / divisor_s

    joined_count = np.isfinite(np.diff(time_s)).sum()
    as_lines = joined_count > _MIN_JOINED_SHARE * np.isfinite(time_s).sum()
    series = []
    if with_optimum:
        series.append(Series("best", time_s, optimum_m, BLUE, "dashes" if as_lines else "dots"))
    series.append(Series("sailed", time_s, trim_m, INK, "line" if as_lines else "dots"))
    return _plot_over_time("Trim, m by the stern", series)


def _power_plot(pieces: Floats, power: CalmPower) -> str:
    advised = pieces[column(pieces, "advised_s") > 0]
    seconds = column(advised, "advised_s")
    speed_kn = 3600 * (column(advised, "advised_nm") / seconds)
    table_kw = column(advised, "power_kw_s") / seconds
    series = [Series("table", _thinned(speed_kn), _thinned(table_kw), GREY, "dots")]
    if power.hours.size:
        steady_kn = _thinned(power.hours.speed_kn)
        calm_kw = _thinned(power.calm_kw)
        series.append(Series("measured, less wind and sea", steady_kn, calm_kw, ORANGE, "dots"))
    return plot("Power, kW", "speed, kn", series)


def _savings_plot(pieces: Floats) -> str:
    shown = np.unique(np.linspace(0, len(pieces) - 1, _MAX_POINTS).astype(int))
    time_s = np.append(column(pieces, "start_s")[0], column(pieces, "end_s")[shown])
    saved_t = np.append(0, column(pieces, "saved_t").cumsum()[shown])
    missed_t = np.append(0, column(pieces, "missed_t").cumsum()[shown])
    title = "Cumulative savings, t, predicted"
    if column(pieces, "unproven_s").any():
        title += ", unproven"
    saved = Series("saved", time_s, saved_t, BLUE)
    missed = Series("missed", time_s, missed_t, ORANGE, "dashes")
    return _plot_over_time(title, [saved, missed])


def overview(report: ShipReport) -> list[str]:
    """Plot trim, power and savings, if there was any advice."""
    pieces = report.summary.pieces
    if not (column(pieces, "advised_s") > 0).any():
        return []
    table_knows_trim = not report.figures["trim_unknown"]
    plots = [_trim_plot(pieces, with_optimum=table_knows_trim), _power_plot(pieces, report.power)]
    if table_knows_trim:
        plots.append(_savings_plot(pieces))
    return plots


def _hours_against_table(power: CalmPower) -> list[str]:
    hours = power.hours
    if not hours.size:
        return []
    percent = 100 * (power.calm_kw / hours.table_kw - 1)
    series = Series("a steady period", _thinned(hours.time_s), _thinned(percent), ORANGE, "dots")
    return [_plot_over_time("Measured over table power, %", [series])]


def _days_with_fit(title: str, days: Days, measured: Floats, fitted: Floats) -> str:
    """Plot two arrays [day] in percent, with a vertical line at each cleaning or docking."""
    # A few outliers would flatten the rest of the plot.
    low, high = np.percentile(measured, [1, 99])
    shown = np.where((measured >= low) & (measured <= high), measured, np.nan)
    # A NaN breaks a line.
    stretch_starts = np.flatnonzero(np.diff(days.stretch)) + 1
    line_s = np.insert(days.time_s, stretch_starts, np.nan)
    line = np.insert(fitted, stretch_starts, np.nan)
    series = [
        Series("a day", days.time_s, shown, GREY, "dots"),
        Series("fitted", line_s, line, ORANGE),
    ]

    first_s = days.time_s[0]
    last_s = days.time_s[-1]
    works_s = [work.time_s for work in days.works if first_s <= work.time_s <= last_s]
    if works_s:
        marks_s = np.repeat(works_s, 3)
        marks = np.tile([low, high, np.nan], len(works_s))
        series.append(Series("cleaned or docked", marks_s, marks, BLUE, "dashes"))
    return _plot_over_time(title, series)


def fouling(report: ShipReport) -> list[str]:
    """Plot added power and speed loss. With too few days for that, plot the steady hours."""
    performance = report.performance
    if performance is None or not report.figures["performance"]:
        return _hours_against_table(report.power)
    added_percent = performance.added_percent()
    assert added_percent is not None
    measured, fitted = added_percent
    measured_loss = performance.speed_loss_percent(measured)
    fitted_loss = performance.speed_loss_percent(fitted)
    return [
        _days_with_fit("Added power, %", performance.days, measured, fitted),
        _days_with_fit("Speed loss, %", performance.days, measured_loss, fitted_loss),
    ]


def trim_bands(report: ShipReport) -> list[str]:
    """Plot the observed power against trim, for each band of draught."""
    if report.performance is None:
        return []
    plots = []
    for band in report.performance.trim_bands:
        low, high = np.percentile(band.power_percent, [1, 99])
        days = Series("a day", band.trim_m, band.power_percent.clip(low, high), GREY, "dots")
        bin_trims_m = np.array([trim_bin.mean_trim_m for trim_bin in band.bins])
        bin_percents = np.array([trim_bin.median_percent for trim_bin in band.bins])
        medians = Series("median", bin_trims_m, bin_percents, ORANGE)
        title = f"Power at {band.draught_m.min():.1f} to {band.draught_m.max():.1f} m of draught, %"
        plots.append(plot(title, "trim sailed, m by the stern", [days, medians]))
    return plots
