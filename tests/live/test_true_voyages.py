"""The real loop on a true ship, which knows better than the daemon does.

`make bench` sails a thousand.
"""

import os
from collections import Counter
from pathlib import Path

import pytest

from tests.support.ships import FEEDER
from tests.truth.frames import differences, frames_of
from tests.truth.guards import CALM, GUARDS
from tests.truth.script import FITS, Script
from tests.truth.voyage import TrueVoyage, fitted

pytestmark = pytest.mark.slow


@pytest.fixture(scope="session")
def folders(tmp_path_factory):
    into, kcs = tmp_path_factory.mktemp("true"), os.environ.get("TRIMKEEPER_KCS")
    return {"feeder": fitted(FEEDER, into), "kcs": kcs and fitted(Path(kcs), into, "kcs")}


def folder_of(folders, name):
    return folders[name] or pytest.skip("needs other people's tables: set TRIMKEEPER_KCS")


@pytest.fixture(params=["feeder", "kcs"])
def ship(request, folders):
    return folder_of(folders, request.param)


def sail(folder, script):
    outcome = TrueVoyage(folder, script).run()
    assert not outcome.breaches, (script, outcome.breaches, outcome.story[-15:])
    return outcome


def seeds(fit, count):
    """Other ones for each fit."""
    return range(list(FITS).index(fit), count * len(FITS), len(FITS))


@pytest.mark.parametrize("fit", FITS)
def test_whatever_happens_no_plan_exceeds_a_limit_that_it_shows_as_met(ship, fit):
    counts = sum((sail(ship, Script.drawn(seed, fit)).counts for seed in seeds(fit, 3)), Counter())
    assert counts["started"] > 0
    assert counts["judged"] > 100


@pytest.mark.parametrize("fit", FITS)
def test_in_fair_weather_plans_are_followed_to_their_end_and_win_nine_tenths(ship, fit):
    """Without plans in port, which the benchmark has: one first departure under the pump outweighs
    so few voyages.
    """
    outcomes = [
        sail(ship, Script.drawn(seed, fit, fair=True, plans_in_port=False))
        for seed in seeds(fit, 1 if ship.name == "kcs" else 4)
    ]
    assert sum(outcome.counts["done"] for outcome in outcomes) > 0
    assert (
        sum(outcome.won for outcome in outcomes)
        >= 0.9 * sum(outcome.to_be_won for outcome in outcomes)
        > 0
    )


def test_a_crew_without_gauges_needs_few_entries_a_day(folders):
    counts = sail(
        folders["feeder"], Script.drawn(0, "none", fair=True, long_leg=True, routine_entries=False)
    ).counts
    assert counts["done"] > 0
    assert counts["entries"] <= 3 * counts["hours"] / 24


@pytest.mark.parametrize("name", GUARDS)
def test_the_referee_objects_when_a_guard_is_off(folders, monkeypatch, name):
    guard = GUARDS[name]
    folder = folder_of(folders, guard.ship)
    scripts = (
        Script.drawn(guard.first_seed + n, guard.fit, **CALM | guard.script) for n in range(30)
    )
    with monkeypatch.context() as patch:
        for owner, attribute, stand_in in guard.off:
            patch.setattr(owner, attribute, stand_in)
        caught = next(
            (script for script in scripts if TrueVoyage(folder, script).run().breaches), None
        )
    assert caught
    sail(folder, caught)


def test_a_voyages_frames_repeat_exactly_and_show_a_change_of_behaviour(folders, monkeypatch):
    script = Script.drawn(0, "none", **CALM)
    recorded = frames_of(folders["feeder"], script)
    assert list(differences(recorded, frames_of(folders["feeder"], script))) == []
    for owner, attribute, stand_in in GUARDS["fuel and water burnt count as weight"].off:
        monkeypatch.setattr(owner, attribute, stand_in)
    changed = {
        path.rpartition(".")[2]
        for path, _, _ in differences(recorded, frames_of(folders["feeder"], script))
    }
    assert "displacement_t" in changed
