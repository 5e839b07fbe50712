"""The hydrostatics and form coefficients of a hull at one waterline."""

import numpy as np
from msgspec import Struct

from trimkeeper.hull.geometry import Hull


class Section(Struct, frozen=True):
    x_m: float
    area_m2: float


class Form(Struct, frozen=True, kw_only=True):
    """Coefficients are on the waterline's length and breadth, and the midship draught."""

    draught_m: float
    trim_m: float
    heel_deg: float
    lpp_m: float
    volume_m3: float
    displacement_t: float
    lcb_m: float
    tcb_m: float
    kb_m: float
    waterplane_m2: float
    lcf_m: float
    bmt_m: float
    bml_m: float
    kmt_m: float
    kml_m: float
    tpc_t_cm: float
    mct_tm_cm: float
    wetted_m2: float
    lwl_m: float
    breadth_m: float
    lcb_percent: float
    transom_area_m2: float
    bulb_area_m2: float
    bulb_height_m: float
    block_coefficient: float
    prismatic_coefficient: float
    midship_coefficient: float
    waterplane_coefficient: float
    sections: tuple[Section, ...]


def form(hull: Hull, draught_m: float, trim_m: float = 0.0, heel_deg: float = 0.0, density_t_m3: float = 1.025) -> Form:
    wet = hull.at(draught_m, trim_m, heel_deg)
    volume_m3, area_m2, (lcb_m, tcb_m, kb_m) = wet.volume_m3, wet.waterplane_m2, wet.aboard(wet.centre).tolist()
    (flotation_m, along_m4), (sideways_m, across_m4) = wet.waterplane(0), wet.waterplane(1)
    aft, fore, breadth_m = float(wet.waterline[0].min()), float(wet.waterline[0].max()), float(np.ptp(wet.waterline[1]))
    # Just inside the waterline's aft end is the transom, and just outside its fore end the bulb.
    hair = 1e-6 * hull.lpp_m
    stations = np.linspace(aft + hair, fore - hair, 21).tolist()
    areas_m2 = [wet.section(x)[0] for x in stations]
    bulb_m2, bulb_depth_m = wet.section(fore + hair)
    block = volume_m3 / ((fore - aft) * breadth_m * draught_m)
    midship = max(areas_m2) / (breadth_m * draught_m)
    return Form(
        draught_m=draught_m,
        trim_m=trim_m,
        heel_deg=heel_deg,
        lpp_m=hull.lpp_m,
        volume_m3=volume_m3,
        displacement_t=volume_m3 * density_t_m3,
        lcb_m=lcb_m,
        tcb_m=round(tcb_m, 9) + 0.0,
        kb_m=kb_m,
        waterplane_m2=area_m2,
        lcf_m=float(wet.aboard(np.array([flotation_m, sideways_m, 0]))[0]),
        bmt_m=across_m4 / volume_m3,
        bml_m=along_m4 / volume_m3,
        kmt_m=kb_m + across_m4 / volume_m3,
        kml_m=kb_m + along_m4 / volume_m3,
        tpc_t_cm=area_m2 * density_t_m3 / 100,
        # With BML for GML, as booklets have it.
        mct_tm_cm=density_t_m3 * along_m4 / (100 * hull.lpp_m),
        wetted_m2=wet.wetted_m2,
        lwl_m=fore - aft,
        breadth_m=breadth_m,
        lcb_percent=100 * (float(wet.centre[0]) - (aft + fore) / 2) / (fore - aft),
        transom_area_m2=round(areas_m2[0], 2),
        bulb_area_m2=round(bulb_m2, 2),
        bulb_height_m=float(wet.aboard(np.array([fore, 0, bulb_depth_m]))[2]) if bulb_m2 > 0.005 else 0.0,
        block_coefficient=block,
        prismatic_coefficient=block / midship,
        midship_coefficient=midship,
        waterplane_coefficient=area_m2 / ((fore - aft) * breadth_m),
        sections=tuple(
            Section(round(float(wet.aboard(np.array([x, 0, 0]))[0]), 3), round(a, 3))
            for x, a in zip(stations, areas_m2, strict=True)
        ),
    )
