"""The CO2 factor follows from the fuel's name, and is never made up."""

import json
import re

import pytest

import trimkeeper
from tests.support.ships import edit
from trimkeeper.ship.spec import Fuel

CO2_FOR_EACH_TONNE_OF_CARBON = 44.01 / 12.011


def name_the_fuel(folder, lines):
    edit(folder / "ship.toml", 'name = "marine gas oil"', lines)


def co2_warnings(cli, folder):
    status, output, _ = cli("check", folder, "--json")
    assert status == 0
    return [warning for warning in json.loads(output)["warnings"] if "CO2" in warning]


# The carbon contents are those of IMO resolution MEPC.364(79).
@pytest.mark.parametrize(
    ("names", "carbon_share"),
    [
        ("MGO|Marine Diesel Oil|gasoil|LSMGO 0.1%|low sulphur marine gas oil|M.D.O.", 0.8744),
        ("light fuel oil|LFO|RMD 80", 0.8594),
        ("Heavy fuel oil|HFO|IFO 380|RMG380|HSFO 3.5% S", 0.8493),
        ("propane|LPG (propane)", 0.8182),
        ("butane|LPG (Butane)", 0.8264),
        ("Ethane", 0.7989),
        ("LNG|liquefied natural gas", 0.75),
        ("methanol|MeOH", 0.375),
        ("ethanol", 0.5217),
    ],
)
def test_the_factor_follows_from_the_name(names, carbon_share):
    for name in names.split("|"):
        fuel = Fuel(name=name)
        assert fuel.co2_t_per_t == pytest.approx(
            carbon_share * CO2_FOR_EACH_TONNE_OF_CARBON, abs=0.003
        ), name
        assert fuel.co2_warning is None


@pytest.mark.parametrize(
    "name", ["ammonia", "B30 HFO", "bio diesel", "renewable diesel", "LNG/MGO", "fuel oil", ""]
)
def test_an_unknown_fuel_or_a_blend_has_no_factor(name):
    assert Fuel(name=name).co2_t_per_t is None


@pytest.mark.parametrize(
    ("lines", "factor", "warning"),
    [
        ('name = "methanol"', 1.375, None),
        ('name = "B30"\nco2_t_per_t = 2.2', 2.2, None),
        ('name = "ammonia"\nco2_t_per_t = 0', 0, None),
        ('name = "methanol"\nco2_t_per_t = 3.114', 3.114, 'that of "methanol" is 1.375'),
        ('name = "VLSFO"', 3.151, "3.151 is assumed"),
        ("", 3.206, "No fuel is named"),
        ('name = "HVO"', None, "Enter co2_t_per_t"),
    ],
)
def test_advice_uses_the_factor_and_check_says_what_is_missing(cli, folder, lines, factor, warning):
    name_the_fuel(folder, lines)
    status, output, _ = cli("advise", folder, "--speed", 12, "--aft", 3.5, "--fore", 3.5, "--json")
    saving = json.loads(output)["saving"]
    assert status == 0
    assert saving["fuel_kg_h"] > 1
    assert saving["co2_kg_h"] == (
        None if factor is None else pytest.approx(factor * saving["fuel_kg_h"], abs=0.01)
    )
    assert [warning in said for said in co2_warnings(cli, folder)] == ([True] if warning else [])


@pytest.mark.parametrize("start", ["new", "feeder"])
def test_changing_only_the_fuel_name_in_a_supplied_folder_changes_the_factor(
    cli, folder, tmp_path, start
):
    if start == "new":
        folder = tmp_path / "new"
        cli("new", folder, "--type", "bulk", "--dwt", 50_000)
    path = folder / "ship.toml"
    path.write_text(re.sub('"(heavy fuel|marine gas) oil"', '"methanol"', path.read_text()))
    assert trimkeeper.load_ship(folder).spec.fuel.co2_t_per_t == 1.375
