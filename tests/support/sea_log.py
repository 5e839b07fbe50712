"""Logs of a simulated ship whose true power differs from its table.

`python -m tests.support.sea_log voyage.db` writes the one behind the sample report.
"""

import sys
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import trimkeeper
from trimkeeper.outputs.log.file import Batch, LogFile, Run
from trimkeeper.outputs.totals import Ledger

START_S = 1767225600  # 2026-01-01


def dip(trim):
    """The true effect of trim: best at 0.5 m by the stern, where the feeder's table says 1.6 m."""
    return 0.05 * ((trim - 0.5) ** 2 - 0.25)


def write_samples(path, ship, columns, mode="live"):
    """`columns` are arrays or single values, with `time_s` in place of `time_utc`."""
    columns = {"run_id": 1, "time_doubtful": 0, "status": "advising", "flags": ""} | columns
    times = np.datetime_as_string(
        (1000 * np.asarray(columns.pop("time_s"))).astype("datetime64[ms]"), timezone="UTC"
    )
    new = not path.exists()
    with closing(LogFile(path, Run(str(times[0]), "0", mode, ship.name, ship.files))) as log:
        if new:
            log.write(Batch(), Ledger())
        values = [np.broadcast_to(each, len(times)).tolist() for each in (times, *columns.values())]
        with log.db.atomic():
            log.db.conn.executemany(
                "INSERT INTO samples (time_utc, "
                f"{', '.join(columns)}) VALUES ({', '.join('?' * len(values))})",
                zip(*values, strict=True),
            )
    return path


def predicted(ship, speed, tonnes, trim):
    power = ship.brake_power_kw(speed, tonnes, trim)
    fuel, level, best = (
        ship.fuel_kg_h(ship.brake_power_kw(speed, tonnes, at)) for at in (trim, 0, 1.6)
    )
    return {
        "speed_kn": speed,
        "displacement_t": tonnes,
        "trim_m": trim,
        "brake_power_kw": power,
        "fuel_kg_h": fuel,
        "even_keel_fuel_kg_h": level,
        "optimum_trim_m": 1.6,
        "saving_kg_h": fuel - best,
    }


def simulate(
    path, ship, seed, effect=dip, follows_draught=False, voyages=30, step_s=600, voyage_h=72
):
    """Deeper ships trim further aft and sail slower; the hull fouls; weather and error last for
    many hours.
    """
    random, count, start_s = np.random.default_rng(seed), voyage_h * 3600 // step_s, START_S

    def wander(size, hours):
        keep = np.exp(-step_s / 3600 / hours)
        return lfilter(
            [size * np.sqrt(1 - keep**2)],
            [1, -keep],
            random.normal(size=count),
            zi=[size * random.normal()],
        )[0]

    for _ in range(voyages):
        time_s, load = start_s + step_s * np.arange(1, count + 1), random.uniform(-1, 1)
        tonnes = 2750 + 300 * load - np.linspace(0, 15, count)
        speed = (10.2 - 0.5 * load + random.normal(0, 0.6) + wander(0.25, 10)).clip(8.1, 11.9)
        trim = 0.55 + 0.4 * load + wander(0.01, 1)
        if not follows_draught:
            trim = (
                trim + random.normal(0, 0.3) + random.normal(0, 0.3, 3).repeat(count // 3)
            ).clip(-0.5, 1.6)
        wind, angle = np.abs(9 + wander(5, 12)), random.uniform(0, 6.3) + wander(1, 24)
        ahead, abeam = speed + wind * np.cos(angle), wind * np.sin(angle)
        logs = (
            0.04
            + 0.06 * (time_s - START_S) / 3.156e7
            + 0.03 * load
            + 0.01 * np.sin(2 * load)
            + 0.01 * (speed - 10)
        )
        logs += (
            0.012 * (ahead * np.abs(ahead) / speed**2 - 1)
            + random.normal(0, 0.01)
            + wander(0.012, 6)
        )
        power = ship.brake_power_kw(speed, tonnes, 0) * np.exp(
            logs + effect(trim) + random.normal(0, 0.01, count)
        )
        mid = ship.hydrostatics.many(0, tonnes, trim)
        measured = {
            "shaft_power_kw": power * 0.98,
            "wind_speed_kn": np.hypot(ahead, abeam),
            "depth_m": 80.0,
            "shaft_rpm": 18 * speed,
        }
        measured |= {
            "wind_angle_deg": np.degrees(np.arctan2(abeam, ahead)) % 360,
            # Two speeds that agree to the last digit would count as ground speed, given twice.
            "speed_over_ground_kn": speed + 0.001,
            "cargo_t": tonnes[0] - 1366,
        }
        measured |= {"draught_aft_m": mid + trim / 2, "draught_fore_m": mid - trim / 2}
        write_samples(
            path,
            ship,
            {
                "time_s": time_s,
                "interval_s": step_s,
                **predicted(ship, speed, tonnes, trim),
                **measured,
            },
            "demo",
        )
        in_port = time_s[-1] + step_s * np.arange(1, 1 + count // 6)
        write_samples(
            path,
            ship,
            {
                "time_s": in_port,
                "interval_s": step_s,
                "speed_kn": 0.0,
                "status": "suspended",
                "reason": "stopped",
            },
        )
        start_s = in_port[-1] + (step_s * count // 6 if random.random() < 0.1 else 0)
    return path


if __name__ == "__main__":
    simulate(Path(sys.argv[1]), trimkeeper.load_ship("feeder-100teu"), 1, step_s=60)
