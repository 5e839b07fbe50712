"""An import never guesses a unit, a sign or a CO2 factor."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.ships import edit
from trimkeeper.files.tables import long_table

DATA = Path(__file__).parents[1] / "data/logs"
DAY = {"Date": "2026-03-01", "Hours": 24, "Speed log": 12, "Draft aft": 3.8, "Draft fwd": 3.2}
MEAN_ONLY = {"Draft aft": None, "Draft fwd": None, "Mean draft": 3.5}


class Office:
    """Imports noon reports for a copy of the feeder."""

    def __init__(self, cli, folder, work):
        self._cli = cli
        self.ship = folder
        self.source = work / "noon.csv"
        self.log = work / "noon.db"
        self.mapping = work / "noon.mapping.toml"
        self.told = ""

    def write(self, columns):
        """Write one day with these columns added. None removes a column."""
        day = {header: value for header, value in (DAY | columns).items() if value is not None}
        self.source.write_text(";".join(day) + "\n" + ";".join(map(str, day.values())) + "\n")

    def _run(self, options):
        status, _, self.told = self._cli(
            "import", "log", self.source, "--ship", self.ship, "--out", self.log, *options
        )
        return status

    def first_sample(self, *options):
        assert self._run(options) == 0, self.told
        with closing(sqlite3.connect(self.log)) as log:
            log.row_factory = sqlite3.Row
            return dict(log.execute("SELECT * FROM samples ORDER BY id").fetchone())

    def refusal(self, *options):
        assert self._run(options) == 2
        assert not self.log.exists()
        return self.told

    def report(self):
        return json.loads(self._cli("report", self.log, "--json")[1])["ships"][0]


@pytest.fixture
def office(cli, folder, tmp_path):
    return Office(cli, folder, tmp_path)


def test_a_trim_that_is_positive_by_the_head_is_read_so(office):
    office.source = DATA / "trim_by_head.csv"
    office.ship = "roro-158m"
    sample = office.first_sample()
    assert (sample["draught_aft_m"], sample["draught_fore_m"]) == (7.5, 8.5)


def test_cubic_metres_stop_the_import_until_the_density_is_entered(office):
    office.source = DATA / "fuel_in_m3.csv"
    office.ship = "roro-158m"
    assert '"ME MGO cons (m3)" needs scale' in office.refusal()
    assert "density" in office.refusal("--mapping", office.mapping)
    edit(office.mapping, '"?"', "0.85")
    assert office.first_sample("--mapping", office.mapping)["burnt_t"] == 17


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Trim (+ by stern)", 0.6),
        ("Trim by stern (cm)", 60),
        ("Trim (m, +ve fwd)", -0.6),
        ("trim_by_head_m", -0.6),
        ("Trim (+ aft / - fwd)", 0.6),
        ("Trim (negative = by the stern)", -0.6),
        ("Trim (A-F)", 0.6),
        ("Trim (bow down +)", -0.6),
    ],
)
def test_a_header_may_state_the_sign(office, header, value):
    office.write(MEAN_ONLY | {header: value})
    assert office.first_sample()["trim_m"] == 0.6


@pytest.mark.parametrize(
    "end", [{"Draft aft": 3.8}, {"Draft fwd": 3.2}, {"Draft aft": 3.8, "Draft fwd": 3.2}]
)
@pytest.mark.parametrize("value", [0.6, -0.6])
def test_draughts_may_prove_the_sign(office, end, value):
    office.write(MEAN_ONLY | end | {"Trim": value})
    assert office.first_sample()["trim_m"] == 0.6


@pytest.mark.parametrize(
    "columns",
    [
        {"Trim": 0.6},
        {"Trim (cm)": 60},
        {"Trim (+/-)": 0.6},
        {"Trim - by head": 0.6},
        {"Trim (fore-aft)": 0.6},
        {"Trim (bow up +)": 0.6},
        {"Trim by stern (deg)": 0.6},
        {"Trim (+ by head)": 0.6, "Draft aft": 3.8},
        {"Trim": 0.1, "Draft aft": 3.55},
        {"Trim": 2.0, "Draft aft": 3.8},
        {"Trim by head": 0.6, "Trim by stern": 0},
    ],
)
def test_any_other_trim_stops_the_import(office, columns):
    office.write(MEAN_ONLY | columns)
    assert "needs trim_m under [scale]" in office.refusal()


def test_a_proposal_is_no_answer_until_it_has_the_factor(office):
    office.write(MEAN_ONLY | {"Trim": 0.6})
    office.refusal()
    proposal = office.mapping.read_text()
    without_first_line = proposal.split("\n", 1)[1]
    # Earlier releases proposed this: the column, and no factor.
    without_question = proposal[: proposal.index("[scale]")]
    for text in (proposal, without_first_line, without_question):
        office.mapping.write_text(text)
        assert "needs trim_m under [scale]" in office.refusal("--mapping", office.mapping)
    office.mapping.write_text(proposal.replace('"?"', "-1"))
    assert office.first_sample("--mapping", office.mapping)["trim_m"] == -0.6


@pytest.mark.parametrize(
    "columns",
    [
        {"ME HFO cons (ltr)": 6},
        {"ME HFO cons (lt)": 6},
        {"ME HFO (l/h)": 250},
        {"ME HFO cons (100 kg)": 60},
        {"AE MGO cons Fass": 6, "ME cons": 6},
        {"ME cons m³": 6},
        {"Total cons (US gal)": 6},
        {"Fuel flow (l/h)": 250},
        {"Fuel flow": 250},
        {"Speed log": None, "Speed log (mph)": 12, "Distance": 250},
        {"Distance (sm)": 250},
        {"Draft aft": None, "Draft aft (yd)": 4},
        {"Relative wind speed": 8},
        {"Wind speed": 8},
    ],
)
def test_a_unit_that_is_not_known_stops_the_import(office, columns):
    office.write(columns)
    header = next(header for header, value in columns.items() if value is not None)
    assert f'"{header}" needs' in office.refusal()


@pytest.mark.parametrize(
    ("columns", "name", "expected"),
    [
        ({"M/E 1 H.F.O. cons. at sea (kg)": 6000}, "burnt_t", 6),
        ({"ME VLSFO 0.5% cons (M.T.)": 6, "ME VLSFO temp": 130}, "burnt_t", 6),
        ({"ME HFO cons (t/day)": 6, "Hours": 12}, "burnt_t", 3),
        ({"ME HFO (kg/h)": 250}, "burnt_t", 6),
        ({"ME HFO cons (long tons)": 6}, "burnt_t", 6.096),
        ({"Draft aft": None, "Draft aft (dm)": 38}, "draught_aft_m", 3.8),
        ({"Depth in fathoms": 40}, "depth_m", 73.15),
        ({"ME HFO cons": 6, "ME cons (m3)": 7}, "burnt_t", 6),
        ({"ME HFO cons": 6, "DP_Consumption_MGO": 0}, "burnt_t", 6),
        ({"Draft aft": None, "Draft aft (')": 12.5}, "draught_aft_m", 3.81),
        ({"Wind speed (m/s)": 10}, "true_wind_speed_kn", 19.44),
        # Force 5 is 17 to 21 knots, and 18.2 by the WMO's formula. The last speed is in km/h.
        ({"Wind speed": 20, "Beaufort": 5}, "true_wind_speed_kn", 20),
        ({"Wind speed": 10, "Beaufort": 5}, "true_wind_speed_kn", 19.44),
        ({"Wind speed": 36, "Beaufort": 5}, "true_wind_speed_kn", 18.17),
        # 140 g of LNG for each kWh does not make the power horsepower.
        ({"Power": 1500, "ME LNG cons": 5.04}, "shaft_power_kw", 1500),
        ({"Power (hp)": 1500, "ME HFO cons": 6}, "shaft_power_kw", 1103.25),
        (
            {"ME load (%)": 70, "Distance (to go)": 900, "Latitude_Minutes": 30, "Optimum trim": 1},
            "speed_kn",
            12,
        ),
        ({"Distance": 240, "Speed (ordered)": 13}, "speed_over_ground_kn", 10),
    ],
)
def test_what_is_no_guess_needs_no_mapping(office, columns, name, expected):
    office.write(columns)
    assert office.first_sample()[name] == pytest.approx(expected, abs=0.01)


def test_a_column_that_is_empty_only_at_first_is_asked_about(office, monkeypatch):
    monkeypatch.setattr(long_table, "BATCH_ROWS", 4)
    days = "".join(f"2026-03-{day:02},12,{7 * (day == 9)}\n" for day in range(1, 10))
    office.source.write_text("Date,STW,ME MGO cons (m3)\n" + days)
    assert "needs scale" in office.refusal()


@pytest.mark.parametrize(
    ("ships_fuel", "columns", "co2_t"),
    [
        ("methanol", {"ME cons": 6}, 6 * 1.375),
        ("methanol", {"Total cons": 6}, 6 * 1.375),
        ("HVO", {"ME Ethane cons": 5, "AE MGO cons": 1, "ME B30 cons": 0}, 5 * 2.927 + 3.206),
        ("MGO", {"ME_Consumption_M": 6}, 6 * 1.375),
        ("MGO", {"ME_Consumption_M": 5, "A.E. Consumption": 1}, None),
        ("MGO", {"ME HFO cons": 5, "Total cons": 6}, 6 * 3.114),
        ("MGO", {"ME methanol cons": 5, "Total cons": 6}, None),
        ("MGO", {"ME bio HFO cons": 5, "AE MGO cons": 1}, None),
        ("MGO", {"ME ammonia cons": 6}, None),
        ("MGO", {"ME LNG/MGO cons": 6}, None),
        ("HVO", {"ME cons": 6}, None),
        ("HVO", {"Total cons": 6}, None),
    ],
)
def test_co2_is_from_the_kind_of_fuel_or_unknown(office, ships_fuel, columns, co2_t):
    edit(office.ship / "ship.toml", "marine gas oil", ships_fuel)
    office.write(columns)
    assert office.first_sample()["burnt_t"] == 6
    report = office.report()
    assert report["totals"]["measured_co2_t"] == pytest.approx(co2_t)
    if co2_t is None:
        assert report["cii"] == []
        assert "CO2 of 6.0 t of measured fuel is not known" in report["co2_notes"][-1]
