"""A mistake names the file, the key or line, and the mend."""

import pytest

from tests.support.ships import edit

CONFIG = (
    'ship = "feeder-100teu"\n[mqtt]\nport = 1883\n[[source]]\ndevice = "/dev/null"\nbaud = 4800\n'
)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "ship.toml",
            "max_trim_m",
            "max_trimm_m",
            'unknown key "limits.max_trimm_m"; did you mean "max_trim_m"?',
        ),
        ("ship.toml", "lpp_m = 70", "", "particulars.lpp_m is missing; add it"),
        (
            "ship.toml",
            "lpp_m = 70",
            "lpp_m = -70",
            "particulars.lpp_m is -70; expected a number above 0",
        ),
        ("ship.toml", "lpp_m = 70", "lpp_m = nan", "particulars.lpp_m is nan"),
        ("ship.toml", "lpp_m = 70", "lpp_m = 70 m", "line 8: cannot read lpp_m"),
        ("ship.toml", "mcr_kw = 2280", "mcr_kw = 2,280", "may mean thousands or decimals"),
        ("ship.toml", "[10, 25,", "[25,", "engine: give one sfoc_g_kwh for each load_percent"),
        (
            "ship.toml",
            '"draught_aft_m"',
            '"draught_aft"',
            'sensor[1]: unknown quantity "draught_aft"; did you mean',
        ),
        (
            "power.csv",
            "8,1864,0.2,",
            '8,1864,"0,2m",',
            'line 3: trim_m is "0,2m"; expected a number',
        ),
        ("power.csv", "8,1864,0.2,", "8,1864,0.0,", "line 2: line 3 has the same speed_kn"),
        ("power.csv", "300.98", "0", 'line 3: brake_power_kw is "0"; expected more than 0'),
        ("power.csv", "300.98", "300,98", "line 3: has 7 cells under 6 headers"),
        ("power.csv", "speed_kn", "sped_kn", 'line 1: has no column speed_kn; rename "sped_kn"'),
        ("hydrostatics.csv", "35.04", "30.04", "trim is positive by the stern"),
        (
            "hydrostatics.csv",
            "2019,0.0,2.47",
            "2019,0.0,2.07",
            "does not rise from 1864 t to 2019 t",
        ),
        ("tanks.csv", "DB1S", "DB1P", 'line 4: the name "DB1P" is empty or used twice'),
    ],
)
def test_a_mistake_in_a_ship_folder_is_refused_with_its_file(cli, folder, name, old, new, message):
    edit(folder / name, old, new)
    status, _, errors = cli("check", folder)
    assert status == 2
    assert str(folder / name) in errors
    assert message in errors


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIG.replace("baud", "boud"), 'unknown key "source[1].boud"; did you mean "baud"?'),
        (
            CONFIG.replace("1883", "99999"),
            "mqtt.port is 99999; expected a whole number at least 1 and at most 65535",
        ),
        (CONFIG.replace('device = "/dev/null"', ""), "source[1].device is missing; add it"),
        (
            CONFIG.replace('"feeder-100teu"', "feeder"),
            "line 1: cannot read ship (Invalid value); put text between quotes",
        ),
        (CONFIG.replace("100teu", "10teu"), 'ship: "feeder-10teu" is neither'),
        ('ship = "feeder-100teu"', "source is missing"),
        ("draught_aft_m = 3", "give both draught_aft_m and draught_fore_m"),
        ("[tanks]\nFPT = 71", "tanks.FPT is 71 t; expected at most its capacity, 70 t"),
        ("[tanks]\nFPT = -1", "tanks.FPT is -1"),
        ('[ballast]\nlocked = ["ATP"]', 'ballast.locked: the ship has no tank "ATP"'),
        ('[ballast]\nintake = "maybe"', "expected true or false"),
    ],
)
def test_a_mistake_in_a_configuration_or_condition_is_refused_with_its_file(
    cli, tmp_path, text, message
):
    (tmp_path / "a.toml").write_text(text)
    status, _, errors = cli("check", tmp_path / "a.toml", "--ship", "feeder-100teu")
    assert status == 2
    assert "a.toml" in errors
    assert message in errors
