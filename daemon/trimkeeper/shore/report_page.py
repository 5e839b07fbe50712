"""A report as one HTML file that needs nothing else."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import numpy as np

from trimkeeper.outputs.plot import BLUE, GREY, INK, ORANGE, Series, plot
from trimkeeper.ship.axis import Floats
from trimkeeper.shore.indices import CII_NOTE
from trimkeeper.shore.report import Figures, measurements
from trimkeeper.shore.summary import AT, NEAR_BEST_PERCENT, Summary

_POINTS = 500


def _n(value: float | None, digits: int = 0, unit: str = "") -> str:
    return "\u2013" if value is None else f"{round(value, digits) + 0.0:,.{digits}f} {unit}".rstrip()


def _day(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def _tag(name: str, text: str, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' if kind else ''}>{escape(text)}</{name}>"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{''.join(_tag('th', cell) for cell in head)}</tr></thead><tbody>{body}</tbody></table>"


def _tiles(total: Figures, currency: str | None) -> str:
    digits = 3 if total["fuel_t"] < 10 else 1

    def both(kind: str) -> str:
        return f"{_n(total[f'{kind}_percent'], 1, '%')}, {_n(total[f'cost_{kind}'], 0, currency or '')}"

    unproven = ", unproven" if total["unproven_percent"] else ""

    co2, cost = _n(total["co2_t"], 1, "t CO\u2082"), _n(total["cost"], 0, currency or "")
    tiles = (
        (f"Saved against even keel{unproven}", _n(total["saved_t"], digits, "t"), both("saved")),
        (f"Missed against the best trim{unproven}", _n(total["missed_t"], digits, "t"), both("missed")),
        (
            f"Missed within the ballast's reach{unproven}",
            _n(total["missed_reachable_t"], digits, "t"),
            f"known for {_n(total['reachable_known_percent'], 0, '%')} of the advised time",
        ),
        (f"Fuel over {_n(total['distance_nm'])} nm", _n(total["fuel_t"], digits, "t"), f"{co2}, {cost}"),
        (
            "Time near the best trim",
            _n(total["near_best_percent"], 0, "%"),
            f"{total['plans_followed']} of {total['plans_given']} plans followed",
        ),
    )
    # An imported log knows nothing of the ballast.
    shown = tiles if total["missed_reachable_t"] is not None else (*tiles[:2], *tiles[3:])
    inner = "".join(f"<div>{''.join(map(_tag, ('span', 'b', 'span'), tile))}</div>" for tile in shown)
    return f"<div class=tiles>{inner}</div>"


def _ledger(first: str, rows: Iterable[tuple[str, Figures]]) -> str:
    columns = {
        "Under way, h": ("under_way_h", 1),
        "Distance, nm": ("distance_nm", 0),
        "Fuel, t": ("fuel_t", 2),
        "CO\u2082, t": ("co2_t", 1),
        "Cost": ("cost", 0),
        "Saved, t": ("saved_t", 3),
        "Of that unproven, t": ("saved_unproven_t", 3),
        "Missed, t": ("missed_t", 3),
        "Within reach, t": ("missed_reachable_t", 3),
        "Near best, %": ("near_best_percent", 0),
        "Advised, %": ("advised_percent", 0),
        "EEOI": ("eeoi_g_t_nm", 1),
    }
    rows = list(rows)
    if all(row["missed_reachable_t"] is None for _, row in rows):
        del columns["Within reach, t"]
    if not any(row["unproven_percent"] for _, row in rows):
        del columns["Of that unproven, t"]
    return _table(
        (first, *columns, "Plans followed"),
        (
            (
                name,
                *(_n(row[key], digits) for key, digits in columns.values()),
                f"{row['plans_followed']} of {row['plans_given']}",
            )
            for name, row in rows
        ),
    )


def _binned(time_s: Floats, weights: Floats, *sums: Floats) -> list[Floats]:
    """Times, and each sum over the weight, in even steps of time; NaN where a step has no weight."""
    count = int(np.clip(np.ptp(time_s) / 3600, 1, _POINTS))
    bins = ((time_s - time_s.min()) / (np.ptp(time_s) + 1) * count).astype(int)
    weight = np.bincount(bins, weights)
    return [np.bincount(bins, each) / np.where(weight > 0, weight, np.nan) for each in (time_s * weights, *sums)]


def _plots(summary: Summary) -> str:
    piece, steady = {name: summary.pieces[:, at] for name, at in AT.items()}, measurements(summary)
    hours = steady.hours
    advised = piece["advised_s"] > 0
    time_s, trim_m, best_m = _binned(piece["end_s"], piece["advised_s"], piece["trim_m_s"], piece["optimum_m_s"])
    style = "line" if np.isfinite(np.diff(time_s)).sum() > np.isfinite(time_s).sum() / 2 else "dots"
    few, step = (slice(None, None, 1 + int(advised.sum()) // _POINTS), slice(None, None, 1 + hours.size // _POINTS))
    speed_kn, power_kw = (
        (piece[name][advised] / piece["advised_s"][advised])[few] for name in ("advised_nm", "power_kw_s")
    )
    shown = np.unique(np.linspace(0, len(advised) - 1, _POINTS).astype(int))
    edges_s = np.append(piece["start_s"][0], piece["end_s"][shown])
    saved_t, missed_t = (np.append(0, piece[name].cumsum()[shown]) for name in ("saved_t", "missed_t"))
    measured = [Series("measured, less wind and sea", hours.speed_kn[step], steady.calm_kw[step], ORANGE, "dots")]
    plots = [
        plot(
            "Trim, m by the stern",
            "UTC",
            [
                Series("best", time_s, best_m, BLUE, "dashes" if style == "line" else "rings"),
                Series("sailed", time_s, trim_m, INK, "line" if style == "line" else "dots"),
            ],
            True,
        ),
        plot(
            f"Cumulative savings, t, predicted{', unproven' if piece['unproven_s'].any() else ''}",
            "UTC",
            [Series("saved", edges_s, saved_t, BLUE), Series("missed", edges_s, missed_t, ORANGE, "dashes")],
            True,
        ),
        plot(
            "Power, kW",
            "speed, kn",
            [Series("table", 3600 * speed_kn, power_kw, GREY, "dots"), *measured * bool(hours.size)],
        ),
    ]
    if hours.size:
        excess = 100 * (steady.calm_kw / hours.table_kw - 1)
        series = [
            Series(
                f"from {steady.basis.replace('_', ' ')}; a rise suggests fouling",
                hours.time_s[step],
                excess[step],
                ORANGE,
                "dots",
            )
        ]
        plots.append(plot("Measured over table power, %", "UTC", series, True))
    return f"<div class=plots>{''.join(plots)}</div>"


def _measured(ship: Figures) -> Iterable[str]:
    if (found := ship["measured"]) is None:
        yield _tag("p", "No steady period with shaft power or fuel flow was logged, so the table is untested.")
    else:
        yearly = found["trend_percent_per_year"]
        trend = ", and moved by {value:+.1f} \u00b1 {plus_minus:.1f} points a year".format(**yearly) if yearly else ""
        words = (
            f"In {found['observations']:,} steady periods, measured power was {found['over_table_percent']:+.1f} "
            f"% against the table{trend}."
        )
        if weather := found["weather"]:
            words += " Wind ({wind_percent:.1f} %) and waves ({waves_percent:.1f} %) are taken off.".format(**weather)
        if found["speed_over_ground"]:
            words += " Speed is over ground, so any current is in these figures."
        yield _tag("p", f"{words} Only trials, out and back, test its shape over trim; calibrate finds them.")
    if (fuel_t := ship["totals"]["measured_fuel_t"]) is not None:
        yield _tag("p", f"The flow meter measured {_n(fuel_t, 2)} t of fuel.")


def _indices(ship: Figures) -> Iterable[str]:
    rows = [("EEOI, on the cargo carried", _n(ship["totals"]["eeoi_g_t_nm"], 1), _n(None), "")]
    if eedi := ship["eedi"]:
        name = f"Simplified EEDI, at {_n(eedi['power_kw'])} kW and {_n(eedi['speed_kn'], 1)} kn"
        rows.append((name, _n(eedi["attained"], 1), _n(eedi["reference"], 1), ""))
    rows += [
        (f"Indicative CII, {y['year']}", _n(y["attained"], 2), _n(y["required"], 2), y["rating"] or "")
        for y in ship["cii"]
    ]
    yield _table(("g CO\u2082 per tonne and mile", "Attained", "Reference or required", "Rating"), rows)
    yield _tag(
        "small", f"{CII_NOTE} The CII rule counts all fuel, and applies from 5,000 GT. None of this shows compliance."
    )


def _coverage(ship: Figures) -> Iterable[str]:
    found, total = ship["coverage"], ship["totals"]
    reasons = ", ".join(f"{name.replace('_', ' ')} {_n(hours, 1)} h" for name, hours in found["suspended_h"].items())
    yield _tag(
        "p",
        f"The log covers {_n(found['logged_percent'], 1)} % of the period, with {found['gap_count']} gaps of "
        f"{_n(found['gap_h'], 1)} h in all.",
    )
    yield _tag(
        "p",
        f"There was advice for {_n(total['advised_percent'], 1)} % of the time under way. Suspended: "
        f"{reasons or 'never'}.",
    )
    if found["doubtful_time_h"]:
        yield _tag("p", f"For {_n(found['doubtful_time_h'], 1)} h the clock was in doubt.", "notice")
    if found["gaps"]:
        yield _table(
            ("Longest gaps, from", "To", "Hours"),
            ((_day(gap["from"]), _day(gap["to"]), _n(gap["hours"], 1)) for gap in found["gaps"]),
        )


def _ship(ship: Figures, summary: Summary) -> Iterable[str]:
    yield _tag("h2", ship["ship"])
    if ship["simulated"]:
        yield _tag("p", "Simulated: these figures are not from a real ship.", "notice")
    if share := ship["totals"]["unproven_percent"]:
        yield _tag(
            "p",
            f"This ship's power table is {ship['table_basis'] or 'of no stated basis'}, not tested. "
            f"For {_n(share, 0, '%')} of the advised time no trial stood behind it, so "
            f"{_n(ship['totals']['saved_unproven_t'], 3, 't')} of the saving is unproven, and may be a loss.",
        )
    yield from (
        _tiles(ship["totals"], ship["currency"]),
        _plots(summary),
        _tag("h3", "Is the table true?"),
        *_measured(ship),
    )
    yield from (_tag("h3", "Efficiency indices"), *_indices(ship), _tag("h3", "Data coverage"), *_coverage(ship))
    yield from (_tag("h3", "Voyages"), _ledger("Began", ((_day(voyage["from"]), voyage) for voyage in ship["voyages"])))


def report_page(report: Figures, summaries: list[Summary], title: str) -> str:
    total, by_name = report["totals"], {summary.ship: summary for summary in summaries}
    parts = [
        _tag("h1", title),
        _tag("p", f"{_day(total['from'])} to {_day(total['to'])} UTC"),
        _tag(
            "small",
            "Fuel, savings, cost and CO\u2082 are predicted from the ship's table, for the time when there "
            "was advice. ",
        ),
        _tag("small", f"Near the best trim means within {NEAR_BEST_PERCENT} % of its fuel."),
        *(_tag("p", f"Left out: {failure}", "notice") for failure in report["failed"]),
    ]
    if len(report["ships"]) > 1:
        ranking = _ledger("Ship", ((ship["ship"], ship["totals"]) for ship in report["ships"]))
        heading = _tag("h2", "The fleet, by missed savings")
        parts.append(f"<section>{heading}{_tiles(total, report['currency'])}{ranking}</section>")
    parts += [f"<section>{''.join(_ship(ship, by_name[ship['ship']]))}</section>" for ship in report["ships"]]
    style = Path(__file__).with_name("report.css").read_text()
    head = (
        '<meta charset="utf-8"><meta name="viewport" '
        f'content="width=device-width">{_tag("title", title)}<style>{style}</style>'
    )
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{"".join(parts)}</body></html>\n'
