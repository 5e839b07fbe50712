"""The hydrostatics and form coefficients of a hull at one waterline."""

from functools import lru_cache

import numpy as np
from msgspec import Struct

from trimkeeper.hull.ends import Ends
from trimkeeper.hull.geometry import Hull


class Section(Struct, frozen=True):
    x_m: float
    area_m2: float


class Form(Struct, frozen=True, kw_only=True):
    """Coefficients are on the waterline's length without any bulb, its breadth, and the midship
    draught.
    """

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


@lru_cache(1)
def _ends_of(hull: Hull) -> Ends:
    return Ends(hull)


def form(
    hull: Hull,
    draught_m: float,
    trim_m: float = 0.0,
    heel_deg: float = 0.0,
    density_t_m3: float = 1.025,
) -> Form:
    wet, ends = hull.at(draught_m, trim_m, heel_deg), _ends_of(hull)
    volume_m3, area_m2, (lcb_m, tcb_m, kb_m) = (
        wet.volume_m3,
        wet.waterplane_m2,
        wet.aboard(wet.centre).tolist(),
    )
    (flotation_m, along_m4), (sideways_m, across_m4) = wet.waterplane(0), wet.waterplane(1)
    aft, fore, breadth_m = (
        float(wet.waterline[0].min()),
        float(wet.waterline[0].max()),
        float(np.ptp(wet.waterline[1])),
    )
    if draught_m - trim_m / 2 < ends.neck_m:
        # A bulb that breaks the surface would lengthen the waterline at a stroke.
        fore = min(fore, ends.bulb_x_m - hull.lpp_m / 2)
    hair = 1e-6 * hull.lpp_m
    stations = np.linspace(aft + hair, fore - hair, 21).tolist()
    areas_m2 = [wet.section(x)[0] for x in stations]
    bulb_m2, bulb_height_m = ends.bulb(draught_m, trim_m)
    block = volume_m3 / ((fore - aft) * breadth_m * draught_m)
    # Amidships: the greatest section would wander along a parallel body with the least trim.
    midship = wet.section(0.0)[0] / (breadth_m * draught_m)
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
        transom_area_m2=round(ends.transom_m2(draught_m, trim_m, heel_deg), 2),
        bulb_area_m2=round(bulb_m2, 2),
        bulb_height_m=bulb_height_m,
        block_coefficient=block,
        prismatic_coefficient=block / midship,
        midship_coefficient=midship,
        waterplane_coefficient=area_m2 / ((fore - aft) * breadth_m),
        sections=tuple(
            Section(round(float(wet.aboard(np.array([x, 0, 0]))[0]), 3), round(a, 3))
            for x, a in zip(stations, areas_m2, strict=True)
        ),
    )
