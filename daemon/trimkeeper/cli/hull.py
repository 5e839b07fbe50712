from argparse import Namespace

import msgspec
import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.cli.tables import table_lines
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.hull.form import form
from trimkeeper.hull.geometry import Hull
from trimkeeper.hull.lines import lines_of
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.reading import read_hull
from trimkeeper.hull.tables import HEELS_DEG
from trimkeeper.outputs.lines_plot import lines_plot
from trimkeeper.outputs.user_files import write_files


def _cross_curve(
    hull: Hull, draught_m: float, arguments: Namespace
) -> list[dict[str, float | None]]:
    """Return KN at each angle of heel, with the ship free to trim.

    If KG is given, return GZ too.
    """
    gravity = hull.at(draught_m, arguments.trim).over_buoyancy(arguments.kg or 0.0)
    if arguments.lcg is not None:
        gravity[0] = arguments.lcg
    gz_m = hull.levers_m(draught_m, arguments.trim, gravity, HEELS_DEG)
    kn_m = gz_m + gravity[2] * np.sin(np.radians(HEELS_DEG))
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


def run(arguments: Namespace) -> None:
    if (arguments.draught is None) == (arguments.displacement is None) or abs(arguments.heel) >= 90:
        raise InputError("give --draught or --displacement, and a --heel below 90 degrees")
    if arguments.plot and arguments.plot.suffix.lower() != ".svg":
        raise InputError("--plot draws into a file whose name ends in .svg")
    axes = Axes(**{name: getattr(arguments, name) for name in Axes.__struct_fields__})
    hull, notes = read_hull(arguments.file, axes, arguments.lpp)
    draught_m = arguments.draught or hull.draught_m(
        arguments.displacement / arguments.density, arguments.trim
    )
    found = form(hull, draught_m, arguments.trim, arguments.heel, arguments.density)
    if arguments.plot:
        drawing = lines_plot(lines_of(hull, draught_m), hull.lpp_m, draught_m, arguments.trim)
        write_files({arguments.plot: drawing}, force=arguments.force)

    document = msgspec.to_builtins(found)
    figures = [[name, f"{value:,.3f}"] for name, value in document.items() if name != "sections"]
    sections = [[f"{section.x_m:.2f}", f"{section.area_m2:.2f}"] for section in found.sections]
    lines = [*table_lines(figures), "", *table_lines(sections, ["x_m", "area_m2"], left=())]
    if not arguments.heel:
        document["cross_curve"] = _cross_curve(hull, draught_m, arguments)
        document["gm_m"] = arguments.kg and found.kmt_m - arguments.kg
        lines += ["", *_cross_curve_lines(document["cross_curve"])]
        if arguments.kg:
            lines.append(f"GM is {document['gm_m']:.3f} m.")
    document["notes"] = notes
    lines += [f"Note: {note}" for note in notes]
    show(arguments, document, lines)
