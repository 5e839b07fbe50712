"""With a draught amidships, the draughts that are shown and checked are the ship's real ones."""

import pytest

import trimkeeper
from tests.support.complete_inputs import RORO
from tests.support.ships import add_limits, append, edit
from tests.support.voyage import Voyage
from tests.support.wire import draughts, nmea, speed
from trimkeeper.live.crew import condition_form
from trimkeeper.ship.condition import Arrival, Condition

PEAKS = {"FPT": 60, "APT": 0}

# The limits are a draught of 3.35 m, and 2.9 m aft. A straight hull of the same displacement would
# meet them.
BENT = [
    pytest.param(3.0, 3.07, 3.4, "draught", 3.4, id="hog, too deep forward"),
    pytest.param(3.21, 3.36, 3.21, "draught", 3.36, id="sag, too deep amidships"),
    pytest.param(2.85, 3.0, 2.85, "propeller_immersion", 2.85, id="sag, too light aft"),
]


@pytest.fixture
def ship(folder):
    edit(
        folder / "ship.toml",
        "min_draught_aft_m = 2.2",
        "min_draught_aft_m = 2.9\nmax_draught_m = 3.35",
    )
    append(folder / "ship.toml", '[[sensor]]\nquantity = "draught_mid_m"\ntransducer = "DRAFT_MID"')
    return trimkeeper.load_ship(folder)


def marks(aft_m, mid_m, fore_m):
    return {"draught_aft_m": aft_m, "draught_mid_m": mid_m, "draught_fore_m": fore_m}


def gauges(aft_m, mid_m, fore_m):
    return draughts(aft_m, fore_m) + nmea(f"IIXDR,D,{mid_m:.3f},M,DRAFT_MID")


def advice_by(way, ship, *draughts_m):
    if way == "advise":
        return trimkeeper.advise(ship, 12, condition=Condition(**marks(*draughts_m)))
    if way == "entered":
        return Voyage(ship, **marks(*draughts_m)).sail(60, speed(12))
    return Voyage(ship).sail(60, speed(12) + gauges(*draughts_m))


@pytest.mark.parametrize("way", ["advise", "entered", "gauges"])
@pytest.mark.parametrize(("aft_m", "mid_m", "fore_m", "limit", "value_m"), BENT)
def test_the_real_draughts_are_shown_and_checked(ship, way, aft_m, mid_m, fore_m, limit, value_m):
    advice = advice_by(way, ship, aft_m, mid_m, fore_m)
    assert (advice.current.draught_aft_m, advice.current.draught_fore_m) == pytest.approx(
        (aft_m, fore_m), abs=0.002
    )
    exceeded = {check.name: check.value for check in advice.broken_limits}
    assert exceeded[limit] == pytest.approx(value_m, abs=0.002)


def test_the_log_and_the_form_have_the_real_draughts():
    voyage = Voyage(trimkeeper.load_ship(RORO), **marks(8.3, 8.6, 9.3))
    voyage.sail(60, speed(15))
    sample = [frame.sample for frame in voyage.frames if frame.sample][-1]
    assert (sample.draught_aft_m, sample.draught_fore_m) == pytest.approx((8.3, 9.3), abs=0.002)

    estimator = voyage.loop.estimator
    shown = condition_form.parts(estimator.reference, estimator.floating, estimator.present)
    now = condition_form.as_now(estimator.reference.condition, shown, estimator.ship.sag_m)
    assert (now.draught_aft_m, now.draught_mid_m, now.draught_fore_m) == pytest.approx(
        (8.3, 8.6, 9.3)
    )


def test_the_optimum_trim_and_the_plan_keep_a_hogged_stern_inside_its_limit(folder):
    """The ends lie 0.12 m deeper than those of a straight hull.

    By the table, a straight hull draws 3.25, 3.34, 3.42 and 3.51 m aft at trims of 0.4, 0.6, 0.8
    and 1.0 m.
    """
    add_limits(folder, "max_draught_m = 3.45")
    ship = trimkeeper.load_ship(folder)
    straight, hogged = (
        trimkeeper.advise(
            ship, 12, condition=Condition(**marks(*draughts_m), gm_m=3.9, tanks=PEAKS)
        )
        for draughts_m in ((3.07, 3.07, 3.07), (3.19, 3.03, 3.19))
    )
    assert hogged.optimum.draught_aft_m == pytest.approx(3.45, abs=0.002)
    assert (straight.optimum.trim_m, hogged.optimum.trim_m) == pytest.approx(
        (0.867, 0.578), abs=0.002
    )
    assert hogged.plan.result.trim_m <= hogged.optimum.trim_m < straight.plan.result.trim_m


@pytest.mark.parametrize(("mid_m", "pumps_back"), [(3.19, False), (3.03, True)])
def test_the_arrival_draught_includes_the_hog(feeder, mid_m, pumps_back):
    """Both ships have the same displacement, and only the hogged one would arrive too deep after
    the same plan.
    """
    ends_m = 3.07 + 0.75 * (3.19 - mid_m)
    arrival = Arrival(max_draught_m=3.48, water_density_t_m3=1.025)
    loading = marks(ends_m, ends_m - (3.19 - mid_m), ends_m)
    condition = Condition(**loading, gm_m=3.9, tanks=PEAKS, passage_h=10, arrival=arrival)
    plan = trimkeeper.plan(feeder, 12, condition)
    is_whole_plan_kept = plan.pump_back is None and plan.operations[0].tonnes == 60
    assert is_whole_plan_kept != pumps_back
