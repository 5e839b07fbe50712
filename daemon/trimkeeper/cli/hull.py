from argparse import Namespace

import msgspec
import numpy as np

from trimkeeper.advice.documents import known
from trimkeeper.cli.terminal import show
from trimkeeper.errors import InputError
from trimkeeper.hull.form import form
from trimkeeper.hull.lines import lines_of
from trimkeeper.hull.particulars import Axes
from trimkeeper.hull.reading import read_hull
from trimkeeper.hull.tables import HEELS_DEG
from trimkeeper.outputs.lines_plot import lines_plot
from trimkeeper.outputs.user_files import write_files


def run(arguments: Namespace) -> None:
    if (arguments.draught is None) == (arguments.displacement is None) or abs(arguments.heel) >= 90:
        raise InputError("give --draught or --displacement, and a --heel below 90 degrees")
    if arguments.plot and arguments.plot.suffix.lower() != ".svg":
        raise InputError("--plot draws into a file whose name ends in .svg")
    axes = Axes(**{name: getattr(arguments, name) for name in Axes.__struct_fields__})
    hull, notes = read_hull(arguments.file, axes, arguments.lpp)
    draught_m = arguments.draught or hull.draught_m(arguments.displacement / arguments.density, arguments.trim)
    found = form(hull, draught_m, arguments.trim, arguments.heel, arguments.density)
    if arguments.plot:
        drawing = lines_plot(lines_of(hull, draught_m), hull.lpp_m, draught_m, arguments.trim)
        write_files({arguments.plot: drawing}, force=arguments.force)
    document = msgspec.to_builtins(found)
    lines = [f"{name:<24}{value:>14,.3f}" for name, value in document.items() if name != "sections"]
    lines += ["", f"{'x_m':>10}{'area_m2':>12}", *(f"{s.x_m:>10.2f}{s.area_m2:>12.2f}" for s in found.sections)]
    if not arguments.heel:
        gravity = hull.at(draught_m, arguments.trim).over_buoyancy(arguments.kg or 0.0)
        gravity[0] = gravity[0] if arguments.lcg is None else arguments.lcg
        gz_m = hull.levers_m(draught_m, arguments.trim, gravity, HEELS_DEG)
        levers = {"kn_m": gz_m + gravity[2] * np.sin(np.radians(HEELS_DEG))} | ({"gz_m": gz_m} if arguments.kg else {})
        rows = [
            {"heel_deg": heel, **{name: known(each[n], 4) for name, each in levers.items()}}
            for n, heel in enumerate(HEELS_DEG.tolist())
        ]
        document |= {"cross_curve": rows, "gm_m": arguments.kg and found.kmt_m - arguments.kg}
        lines += ["", "".join(f"{name:>10}" for name in rows[0]) + "   free to trim"]
        lines += ["".join(f"{value!s:>10}" for value in row.values()) for row in rows]
        lines += [f"GM is {document['gm_m']:.3f} m."] if arguments.kg else []
    show(arguments, document | {"notes": notes}, lines + [f"Note: {note}" for note in notes])
