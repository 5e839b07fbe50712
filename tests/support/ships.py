"""Ship folders for tests."""

import csv
from pathlib import Path

FEEDER = Path(__file__).parents[2] / "config" / "ships" / "feeder-100teu"
RORO = FEEDER.parent / "roro-158m"
NO_BALLAST = dict.fromkeys(("FPT", "DB1P", "DB1S", "DB2P", "DB2S", "DB3P", "DB3S", "APT"), 0)
"""The feeder's tanks, all empty."""
EMPTY_TANKS_TOML = "[tanks]\n" + "".join(f"{name} = 0\n" for name in NO_BALLAST)
DATA = Path(__file__).parents[1] / "data"


def read_rows(path):
    def value(text):
        try:
            return float(text)
        except ValueError:
            return text

    with open(path, newline="") as file:
        return [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def write_rows(path, rows):
    rows = list(rows)
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}\n")


def add_limits(folder, text):
    edit(folder / "ship.toml", "[limits]", f"[limits]\n{text}")


def reshape_power(folder, factor):
    """Gives the feeder another curve over trim: even-keel power times factor(trim)."""
    rows = read_rows(folder / "power.csv")
    level = {
        (row["speed_kn"], row["displacement_t"]): row["brake_power_kw"]
        for row in rows
        if row["trim_m"] == 0
    }
    trims = [round(0.2 * step, 1) for step in range(-8, 9)]
    write_rows(
        folder / "power.csv",
        (
            {
                "speed_kn": knots,
                "displacement_t": tonnes,
                "trim_m": trim,
                "brake_power_kw": kw * factor(trim),
            }
            for (knots, tonnes), kw in level.items()
            for trim in trims
        ),
    )


def two_minima(trim):
    """A shallow dip at 0.6 m by the stern, a hump, and a deeper dip at 0.8 m by the head."""
    return (
        1 - 0.02 * 2 ** (-(((trim - 0.6) / 0.3) ** 2)) - 0.05 * 2 ** (-(((trim + 0.8) / 0.3) ** 2))
    )
