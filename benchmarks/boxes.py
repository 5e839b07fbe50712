"""Reading bay plans, and stowing Larsen and Pacino's lists, each verified by the tests' checker."""

import json
import math
import time
import warnings

import openpyxl
from pydifact.parser import Parser

from benchmarks.measure import TRIMKEEPER, command, duration, field_data, figure, skipped
from tests.support import larsen
from tests.support.checker import Checker, halves, stack_of
from tests.support.ships import write_rows

# Half of what loading added when boxes were allocated by bay alone.
MOST_ADDED = {"VSLow1": 0, "VSMed1": 53, "VSHigh1": 200}


def _baplie(count):
    boxes = (
        f"LOC+147+{2 + 4 * (n // 400):03}{n // 20 % 20:02}{2 + 2 * (n % 20):02}:9711:5'"
        f"EQD+CN+TKRU{n:07}:6346:5+45G1:6346:5+++5'"
        f"NAD+CF+TKR:LINES:306'MEA+AAE+VGM+KGM:{4000 + n % 26000}'"
        f"RFF+BN:{n:010}'FTX+AAY++SM1:VGM:306'LOC+9+IDSUB'LOC+11+IDUPG'LOC+76+IDSUB'LOC+83+IDUPG'CNT+8:1'"
        for n in range(count)
    )
    start = "UNB+UNOA:2+A+B+260101:0000+1'UNH+1+BAPLIE:D:13B:UN:SMDG31'UNS+D'"
    return f"{start}{''.join(boxes)}UNT+1+1'UNZ+1+1'"


def _rows(count):
    yield ["Container No", "ISO Code", "VGM (kg)", "POD", "IMO Class", "Temp", "Seal"]
    yield from (
        [f"TKRU{n:07}", "45G1", 4000 + n % 26000, "IDUPG", "", "", f"S{n:020}"]
        for n in range(count)
    )


def _write(folder, count, in_workbook):
    (folder / "plan.edi").write_text(_baplie(count))
    (folder / "list.csv").write_text("\n".join(",".join(map(str, row)) for row in _rows(count)))
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in _rows(in_workbook):
        sheet.append(row)
    book.save(folder / "list.xlsx")
    return [folder / name for name in ("plan.edi", "list.csv", "list.xlsx")]


def reading(folder):
    for path in _write(folder, 8000, 8000):
        seconds, _, output = min(command(TRIMKEEPER, "check", path, "--json") for _ in range(3))
        assert json.loads(output)["containers"] == 8000
        baseline, start = "", time.perf_counter()
        if path.suffix == ".edi":
            with warnings.catch_warnings(action="ignore"):
                list(Parser().parse(path.read_text()))
            baseline = f"pydifact's parser alone: {duration(time.perf_counter() - start)}"
        yield figure(
            f"`check` of 8,000 boxes, {path.suffix}",
            duration(seconds),
            baseline,
            seconds,
            " s",
            most=1,
        )
    refusals = [
        command(TRIMKEEPER, "check", path, status=2)[:2] for path in _write(folder, 135_000, 40_000)
    ]
    seconds, peak_mb = map(max, zip(*refusals, strict=True))
    size = f"the BAPLIE has {(folder / 'plan.edi').stat().st_size / 1e6:.0f} MB"
    yield figure("Refusing too many boxes, the worst of the three", size, "", seconds, " s", most=2)
    yield figure("Its memory", "", "", peak_mb, " MB", most=200)


def _first_ports(checker, boxes):
    """By stack: the first port that a box on its top would stand over, also through the cover."""
    first, under_cover = {}, {}
    for key, stack in checker.stacked(boxes).items():
        first[key] = min((int(box["port"]) for box in stack if box), default=math.inf)
        if not key[2]:
            cover = checker.cover(checker.stacks[key][0])
            under_cover[cover] = min(under_cover.get(cover, math.inf), first[key])
    covers = {key: checker.cover(cells[0]) for key, cells in checker.stacks.items()}
    return {
        key: min(port, under_cover.get(covers[key], math.inf)) if key[2] else port
        for key, port in first.items()
    }


def least_buried(checker, aboard, wanted):
    """By counting slots alone: of the boxes for some port or later, those for which no slot buries
    nothing.
    """
    first, filled = _first_ports(checker, aboard), checker.filled(aboard)
    shut = {checker.cover(cell) for cell in filled if cell[2] >= 70}
    free = [
        cell
        for cell in checker.slots
        if cell not in filled and (cell[2] >= 70 or checker.cover(cell) not in shut)
    ]
    lacking_teu = (
        sum(box["length_ft"] // 20 for box in wanted if box["port"] >= port)
        - sum(first[stack_of(cell)] >= port for cell in free)
        for port in {box["port"] for box in wanted}
    )
    return max(math.ceil(max(lacking_teu) / 2), 0)


def buried(checker, plan):
    """Of the boxes that were loaded."""
    boxes = plan["aboard"] + plan["placements"]
    stacked, in_holds = (
        checker.stacked(boxes),
        _first_ports(checker, [box for box in boxes if box["tier"] < 70]),
    )

    def over_an_earlier(box, cell):
        below = stacked[stack_of(cell)][: checker.stacks[stack_of(cell)].index(cell)]
        through = in_holds[stack_of(cell)] if cell[2] >= 70 else math.inf
        return int(box["port"]) > min(
            through, *(int(each["port"]) for each in below if each), math.inf
        )

    return sum(
        any(over_an_earlier(box, cell) for cell in halves(box)) for box in plan["placements"]
    )


def stowing(folder, source):
    ship = larsen.write_ship(source / "vessel_S.txt", folder / "S")
    checker, files = (
        Checker(ship, 18),
        ("--cargo", folder / "list.csv", "--condition", folder / "c.toml"),
    )
    empty_tanks = "".join(f"{name} = 0\n" for name in checker.names)
    (folder / "c.toml").write_text(f'containers = "aboard.csv"\n[tanks]\n{empty_tanks}')
    for name, most_added in MOST_ADDED.items():
        aboard, wanted = larsen.read_load(source / f"{name}.txt", source / "vessel_S.txt")
        write_rows(folder / "aboard.csv", aboard)
        write_rows(folder / "list.csv", wanted)
        seconds, peak_mb, output = command(
            TRIMKEEPER, "stow", ship, "--speed", 18, *files, "--json"
        )
        checker.check_stow(plan := json.loads(output))
        gap = (
            "none, as boxes are left"
            if plan["gap_percent"] is None
            else f"gap {plan['gap_percent']:.2f} %"
        )
        ours = f"{peak_mb:.0f} MB, {len(plan['left_ashore'])} left ashore"
        yield figure(
            f"{name}: {len(wanted):,} boxes onto 7,032 TEU",
            ours,
            f"the bound: {gap}",
            seconds,
            " s",
            most=30,
        )
        least = f"with all loaded, at least {least_buried(checker, aboard, wanted)}"
        yield figure(
            "Overstows that it adds", "", least, buried(checker, plan), " boxes", most=most_added
        )


def run(folder):
    yield from reading(folder)
    source = field_data()
    yield from stowing(folder, source / "stowage") if source else [skipped("Stowing at real size")]
