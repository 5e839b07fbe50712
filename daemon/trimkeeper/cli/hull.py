"""`trimkeeper hull` shows the hydrostatics of a hull at one draught."""

from argparse import Namespace

import msgspec
import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.cli.terminal import show
from trimkeeper.cli.text_tables import table_lines
from trimkeeper.errors import InputError
from trimkeeper.hull.form import form
from trimkeeper.hull.from_file import read_hull
from trimkeeper.hull.geometry import Hull
from trimkeeper.hull.lines import lines_of
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.ship_tables import HEELS_DEG
from trimkeeper.outputs.lines_plot import lines_plot
from trimkeeper.outputs.user_files import write_files

_MAX_HEEL_DEG = 90


def _cross_curve(
    hull: Hull, draught_m: float, arguments: Namespace
) -> list[dict[str, float | None]]:
    """Return KN at each angle of heel, with the ship free to trim.

    If KG is given, return GZ too.
    """
    # The centre of gravity is (LCG, TCG, KG). By definition, KN = GZ + KG sin(heel).
    gravity_m = hull.at(draught_m, arguments.trim).over_buoyancy(arguments.kg or 0.0)
    if arguments.lcg is not None:
        gravity_m[0] = arguments.lcg
    gz_m = hull.levers_m(draught_m, arguments.trim, gravity_m, HEELS_DEG)
    kn_m = gz_m + gravity_m[2] * np.sin(np.radians(HEELS_DEG))
    curve = []
    for index, heel_deg in enumerate(HEELS_DEG.tolist()):
        point = {"heel_deg": heel_deg, "kn_m": known(kn_m[index], 4)}
        if arguments.kg:
            point["gz_m"] = known(gz_m[index], 4)
        curve.append(point)
    return curve


def _cross_curve_lines(curve: list[dict[str, float | None]]) -> list[str]:
    rows = [[str(value) for value in point.values()] for point in curve]
    lines = table_lines(rows, list(curve[0]), left=())
    lines[0] += "   free to trim"
    return lines


def _check_options(arguments: Namespace) -> None:
    has_draught = arguments.draught is not None
    has_displacement = arguments.displacement is not None
    if has_draught == has_displacement or abs(arguments.heel) >= _MAX_HEEL_DEG:
        raise InputError("give --draught or --displacement, and a --heel below 90 degrees")
    if arguments.plot and arguments.plot.suffix.lower() != ".svg":
        raise InputError("--plot draws into a file whose name ends in .svg")


def run(arguments: Namespace) -> None:
    _check_options(arguments)
    # Each field of `Axes` has an option of the same name.
    axes = Axes(**{name: getattr(arguments, name) for name in Axes.__struct_fields__})
    hull, notes = read_hull(arguments.file, axes, arguments.lpp)
    draught_m = arguments.draught
    if draught_m is None:
        volume_m3 = arguments.displacement / arguments.density
        draught_m = hull.draught_m(volume_m3, arguments.trim)
    afloat = form(hull, draught_m, arguments.trim, arguments.heel, arguments.density)
    if arguments.plot:
        drawing = lines_plot(lines_of(hull, draught_m), hull.lpp_m, draught_m, arguments.trim)
        write_files({arguments.plot: drawing}, force=arguments.force)

    document = msgspec.to_builtins(afloat)
    figures = [[name, f"{value:,.3f}"] for name, value in document.items() if name != "sections"]
    sections = [[f"{section.x_m:.2f}", f"{section.area_m2:.2f}"] for section in afloat.sections]
    lines = [*table_lines(figures), "", *table_lines(sections, ["x_m", "area_m2"], left=())]
    if not arguments.heel:
        document["cross_curve"] = _cross_curve(hull, draught_m, arguments)
        document["gm_m"] = afloat.kmt_m - arguments.kg if arguments.kg else None
        lines += ["", *_cross_curve_lines(document["cross_curve"])]
        if arguments.kg:
            lines.append(f"GM is {document['gm_m']:.3f} m.")
    document["notes"] = notes
    lines += [f"Note: {note}" for note in notes]
    show(arguments, document, lines)
