"""Turns a vessel and load list of Larsen and Pacino's stowage benchmark into a ship folder and
boxes.

Their files have no draughts, trims or power. Those are synthetic, and the folder says so.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from tests.support.ships import write_rows
from trimkeeper.ship.box import Box

TRIMS_M = np.arange(-3, 3.01, 0.5)
SPEEDS_KN = (14, 16, 18, 20, 22)


def records(path):
    """Each line of numbers, with the heading that it stands under."""
    for line in path.read_text().splitlines():
        if line.startswith("#"):
            heading = line.lstrip("# ").split(":")[0]
        elif line.strip():
            yield heading, [field if field.isalpha() else float(field) for field in line.split()]


def read_vessel(path):
    vessel = defaultdict(list)
    for heading, values in records(path):
        if heading == "Bay":
            vessel["Bay"].append(bay := {"row": values, "buoyancy": []})
        elif heading == "BuoyancyPoints":
            bay["buoyancy"] += values
        elif heading == "Stack":
            stack = values
        elif heading in ("AboveDeck", "BelowDeck"):
            vessel["Part"].append(
                part := {"bay": int(bay["row"][0]), "stack": stack, "row": values, "cells": []}
            )
            part["deck"] = heading == "AboveDeck"
        elif heading == "Cell":
            part["cells"].append(values)
        elif heading == "BayCoverage":
            vessel["Tanks"][-1].append(values)
        else:
            vessel[heading].append(values)
    return vessel


def position(bay, stack, tier, half, on_deck):
    """ISO-like numbers: half 1 or 2 of a bay for 20 ft, 0 for 40 ft."""
    return {
        "bay": 4 * int(bay) + (2, 1, 3)[int(half)],
        "row": int(stack) + 1,
        "tier": int(2 * tier + (52 if on_deck else 2)),
    }


def write_ship(source, folder):
    vessel = read_vessel(source)
    folder.mkdir(parents=True)
    bays = np.array([bay["row"] for bay in vessel["Bay"]])
    buoyancy = np.array([bay["buoyancy"] for bay in vessel["Bay"]])[::-1]
    x = bays[::-1, 1]
    ends = np.concatenate(
        [[1.5 * x[0] - x[1] / 2], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - x[-2] / 2]]
    )
    aft, length, breadth = ends[0], ends[-1] - ends[0], 2.43 * vessel["Ship"][0][1] + 1
    centres = (ends[1:] + ends[:-1]) / 2 - aft
    tonnes, km = np.array(vessel["HydroPoints"])[:, [0, 3]].T

    # Synthetic: a wall-sided hull of block coefficient 0.65, and the admiralty formula with a dip
    # in trim.
    def draught(displacement):
        return displacement / (1.025 * 0.65 * length * breadth)

    write_rows(
        folder / "hydrostatics.csv",
        (
            {
                "displacement_t": d,
                "trim_m": t,
                "draught_mid_m": draught(d),
                "kmt_m": k,
                "lcb_m": b @ centres / b.sum() - t * 0.08 * length / draught(d),
            }
            for d, k, b in zip(tonnes, km, buoyancy.T, strict=True)
            for t in TRIMS_M
        ),
    )
    write_rows(
        folder / "power.csv",
        (
            {
                "speed_kn": v,
                "displacement_t": d,
                "trim_m": t,
                "brake_power_kw": d ** (2 / 3)
                * v**3
                / 550
                * (1.05 - 0.06 * math.exp(-((t + 0.5) ** 2) / 2)),
            }
            for v in SPEEDS_KN
            for d in tonnes
            for t in TRIMS_M
        ),
    )
    sections = [{"aft_m": a - aft, "fore_m": f - aft} for a, f in pairwise(ends)]
    # Their shear is summed from the bow, so its sign is the opposite; a station takes the mean of
    # its bays' limits.
    limits = (bays[::-1] + np.vstack([bays[-2::-1], bays[:1]])) / 2
    write_rows(
        folder / "sections.csv",
        (
            section
            | {"lightship_t": bay[5], "max_shear_t": -at[2], "min_shear_t": -at[3]}
            | {"max_hogging_tm": at[4], "max_sagging_tm": at[4]}
            for section, bay, at in zip(sections, bays[::-1], limits, strict=True)
        ),
    )
    write_rows(
        folder / "buoyancy.csv",
        (
            {"displacement_t": d, "fore_m": section["fore_m"], "buoyancy_t": b}
            for section, row in zip(sections, buoyancy, strict=True)
            for d, b in zip(tonnes, row, strict=True)
        ),
    )
    write_rows(
        folder / "tanks.csv",
        (
            {
                "name": f"T{n}",
                "capacity_t": t[0],
                "lcg_m": t[1] - aft,
                "tcg_m": t[2],
                "vcg_empty_m": t[3],
                "vcg_full_m": t[4],
                "free_surface_tm": t[0],
                "length_m": 14.3 * len(t[5:]),
            }
            for n, t in enumerate(vessel["Tanks"], 1)
        ),
    )
    write_rows(
        folder / "slots.csv",
        (
            position(part["bay"], part["stack"][0], tier, half, part["deck"])
            | {
                "lcg_m": bays[part["bay"], 1] - aft + (3.05 if half == 1 else -3.05),
                "tcg_m": part["stack"][1],
            }
            | {
                "vcg_m": part["row"][4] + 2.591 * (level + 0.5),
                "reefer": int(plugs > 0),
                "hatch": int(part["row"][0] + 1) // 2,
            }
            | {
                "max_stack_t": part["row"][2],
                "max_stack_40_t": part["row"][3],
                "max_height_m": part["row"][1],
            }
            for part in vessel["Part"]
            for level, (tier, plugs) in enumerate(sorted(part["cells"]))
            for half in (1, 2)
        ),
    )
    (folder / "ship.toml").write_text(
        f'description = "{source.stem} of Larsen and Pacino, with synthetic draughts, power, '
        'pump and surfaces"\n'
        f"[particulars]\nlpp_m = {length}\nbreadth_m = {breadth}\ndepth_m = 25\n"
        '[tables]\nbasis = "synthetic"\n'
        f"[lightship]\nweight_t = {bays[:, 5].sum()}\nvcg_m = 15\n"
        f"lcg_m = {bays[::-1, 5] @ centres / bays[:, 5].sum()}\n"
        "[engine]\nmcr_kw = 60000\nload_percent = [25, 100]\nsfoc_g_kwh = [180, 170]\n"
        "[fuel]\nprice_per_t = 600\n[pump]\nrate_t_h = 1000\npower_kw = 150\n"
        "[limits]\nmax_trim_m = 3\nmin_gm_m = 0.5\nmax_heel_deg = 1\nmax_displacement_t = 1e6\n"
        "min_draught_aft_m = 0\n"
    )
    return folder


def read_load(path, vessel_path):
    """As rows of a cargo list: the boxes aboard, and those to load in the first port."""
    parts = (part for part in read_vessel(vessel_path)["Part"] if part["deck"])
    decks = {(part["bay"], part["stack"][0], tier) for part in parts for tier, _ in part["cells"]}
    found = list(records(path))
    types = {row[0]: row[1:] for heading, row in found if heading == "Transport type"}
    aboard, wanted = [], []
    for number, (start, end, kind, *place) in enumerate(
        row for heading, row in found if heading == "Container"
    ):
        length, weight, code = types[kind]
        box = {"id": f"C{number}", "weight_t": weight, "length_ft": int(length), "port": int(end)}
        box |= {"height_m": 2.896 if "H" in code else 2.591, "reefer": int("R" in code)}
        if place:
            aboard.append(
                box | position(*place[:3], place[3] * (length == 20), tuple(place[:3]) in decks)
            )
        elif start == 0:
            wanted.append(box | dict.fromkeys(("bay", "row", "tier"), ""))
    return aboard, wanted


def as_boxes(rows):
    return tuple(
        Box(**row | {"port": str(row["port"]), "reefer": bool(row["reefer"])}) for row in rows
    )


def upright_levels(checker, boxes):
    """The benchmark's ships start with a list and no ballast.

    This rights one with water on its high side.
    """
    levels, tank = np.zeros(len(checker.names)), checker.tank
    masses = checker.masses(boxes, levels)
    moment = masses[:, 0] @ masses[:, 2]
    for n in np.argsort(tank["tcg_m"] * np.sign(moment)):
        levels[n] = np.clip(-moment / (tank["tcg_m"][n] or 1e9), 0, tank["capacity_t"][n]).round()
        moment += levels[n] * tank["tcg_m"][n]
    return levels
