"""The plots of one ship's report, as SVG."""

import numpy as np

from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, Series, plot
from trimkeeper.ship.axis import Floats
from trimkeeper.shore.performance import Performance
from trimkeeper.shore.report import ShipReport
from trimkeeper.shore.summary import AT

_POINTS = 500


def _binned(time_s: Floats, weights: Floats, *sums: Floats) -> list[Floats]:
    """Times, and each sum over the weight, in even steps of time; NaN where a step
    has no weight.
    """
    count = int(np.clip(np.ptp(time_s) / 3600, 1, _POINTS))
    bins = ((time_s - time_s.min()) / (np.ptp(time_s) + 1) * count).astype(int)
    weight = np.bincount(bins, weights)
    return [
        np.bincount(bins, each) / np.where(weight > 0, weight, np.nan)
        for each in (time_s * weights, *sums)
    ]


def _few(count: int) -> slice:
    return slice(None, None, 1 + count // _POINTS)


def overview(report: ShipReport) -> list[str]:
    piece, hours = (
        {name: report.summary.pieces[:, at] for name, at in AT.items()},
        report.steady.hours,
    )
    if not (advised := piece["advised_s"] > 0).any():
        return []
    time_s, trim_m, best_m = _binned(
        piece["end_s"], piece["advised_s"], piece["trim_m_s"], piece["optimum_m_s"]
    )
    joined = np.isfinite(np.diff(time_s)).sum() > 0.9 * np.isfinite(time_s).sum()
    trims = [Series("sailed", time_s, trim_m, INK, "line" if joined else "dots")]
    speed_kn, power_kw = (
        (piece[name][advised] / piece["advised_s"][advised])[_few(advised.sum())]
        for name in ("advised_nm", "power_kw_s")
    )
    powers = [Series("table", 3600 * speed_kn, power_kw, GREY, "dots")]
    if hours.size:
        some = _few(hours.size)
        powers.append(
            Series(
                "measured, less wind and sea",
                hours.speed_kn[some],
                report.steady.calm_kw[some],
                ORANGE,
                "dots",
            )
        )
    plots = [plot("Power, kW", "speed, kn", powers)]
    if not report.figures["trim_unknown"]:
        trims.insert(0, Series("best", time_s, best_m, BLUE, "dashes" if joined else "dots"))
        shown = np.unique(np.linspace(0, len(advised) - 1, _POINTS).astype(int))
        edges_s = np.append(piece["start_s"][0], piece["end_s"][shown])
        saved_t, missed_t = (
            np.append(0, piece[name].cumsum()[shown]) for name in ("saved_t", "missed_t")
        )
        title = (
            f"Cumulative savings, t, predicted{', unproven' if piece['unproven_s'].any() else ''}"
        )
        savings = [
            Series("saved", edges_s, saved_t, BLUE),
            Series("missed", edges_s, missed_t, ORANGE, "dashes"),
        ]
        plots.append(plot(title, "UTC", savings, True))
    return [plot("Trim, m by the stern", "UTC", trims, True), *plots]


def fouling(report: ShipReport) -> list[str]:
    """Until there are days enough for a fit, her hours against the table."""
    performance, hours = report.performance, report.steady.hours
    if not (
        performance and report.figures["performance"] and (found := performance.added_percent())
    ):
        some = _few(hours.size)
        excess = Series(
            "a steady period",
            hours.time_s[some],
            100 * (report.steady.calm_kw / hours.table_kw - 1)[some],
            ORANGE,
            "dots",
        )
        return [plot("Measured over table power, %", "UTC", [excess], True)] if hours.size else []
    return [
        _over_time("Added power, %", performance, *found),
        _over_time("Speed loss, %", performance, *map(performance.speed_loss_percent, found)),
    ]


def _over_time(title: str, performance: Performance, measured: Floats, fitted: Floats) -> str:
    days = performance.days
    breaks = np.flatnonzero(np.diff(days.stretch)) + 1
    # A few wild days would flatten the rest.
    low, high = np.percentile(measured, [1, 99])
    series = [
        Series(
            "a day",
            days.time_s,
            np.where((measured >= low) & (measured <= high), measured, np.nan),
            GREY,
            "dots",
        ),
        Series(
            "fitted",
            np.insert(days.time_s, breaks, np.nan),
            np.insert(fitted, breaks, np.nan),
            ORANGE,
        ),
    ]
    if works_s := [
        time_s for time_s, _ in days.works if days.time_s[0] <= time_s <= days.time_s[-1]
    ]:
        series.append(
            Series(
                "cleaned or docked",
                np.repeat(works_s, 3),
                np.tile([low, high, np.nan], len(works_s)),
                BLUE,
                "dashes",
            )
        )
    return plot(title, "UTC", series, True)


def trim_bands(report: ShipReport) -> list[str]:
    return [
        plot(
            f"Power at {band.draught_m.min():.1f} to {band.draught_m.max():.1f} m of draught, %",
            "trim sailed, m by the stern",
            [
                Series(
                    "a day",
                    band.trim_m,
                    band.percent.clip(*np.percentile(band.percent, [1, 99])),
                    GREY,
                    "dots",
                ),
                Series("median", band.bins[0], band.bins[1], ORANGE),
            ],
        )
        for band in (report.performance.trim_bands if report.performance else ())
    ]
