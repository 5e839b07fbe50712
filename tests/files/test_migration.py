"""Files with what only earlier releases accepted: each is refused with its correction, or is
migrated.
"""

import json

import pytest

import trimkeeper
from tests.support.logs import execute, released_log
from trimkeeper.outputs.log.format import ship_digest

CONDITION = '# GM 1,9 is True\ngm_m = 1.9\nvoyage = "7,5 True"\n[ballast]\nintake = true\n'
TCP_SOURCE = 'ship = "feeder-100teu"\n[[source]]\nkind = "tcp"\nhost = "127.0.0.1"\nport = 10110\n'


@pytest.mark.parametrize(
    ("right", "wrong", "correction"),
    [
        ("= 1.9", "= 1,9", "line 2: cannot read gm_m"),
        ("= true", "= True", "true or false in small letters"),
        ("gm_m = ", "gm_m\xa0=\xa0", "no-break space"),
    ],
)
def test_a_mistake_in_the_syntax_is_refused_until_it_is_migrated(
    cli, tmp_path, feeder, right, wrong, correction
):
    path = tmp_path / "condition.toml"
    path.write_text(CONDITION.replace(right, wrong))
    path.chmod(0o640)
    original = path.read_bytes()
    status, _, error = cli("check", path)
    assert (status, correction in error, "trimkeeper migrate" in error) == (2, True, True)

    for _ in range(2):
        assert cli("migrate", tmp_path)[0] == 0
    assert path.read_text() == CONDITION
    assert trimkeeper.load_condition(path, feeder).gm_m == 1.9
    (kept,) = tmp_path.glob("condition.toml.original-*")
    assert kept.read_bytes() == original
    assert [each.stat().st_mode & 0o777 for each in (path, kept)] == [0o640, 0o640]


def test_a_file_with_a_number_that_could_mean_two_things_is_not_migrated(cli, tmp_path):
    path = tmp_path / "condition.toml"
    path.write_text("gm_m = 1,9\ncargo_t = 1,900\n")
    status, _, error = cli("migrate", path)
    assert (status, "line 2" in error, "thousands or decimals" in error) == (2, True, True)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("gm_m = 1,9\ncargo_t = 1,900\n", [path])


def test_a_ship_folder_with_a_decimal_comma_inside_an_old_log_still_gives_its_report(cli, tmp_path):
    log, ship = released_log("mid-plan", tmp_path)
    before = json.loads(cli("report", log, "--json")[1])
    text = (ship / "ship.toml").read_text()
    assert "breadth_m = 17.2" in text
    (ship / "ship.toml").write_text(text.replace("breadth_m = 17.2", "breadth_m = 17,2"))
    files = {path.name: path.read_bytes() for path in ship.iterdir()}
    for table in ("runs", "ship_files"):
        execute(log, f"UPDATE {table} SET ship_digest = ?", ship_digest(files))
    execute(log, "UPDATE ship_files SET content = ? WHERE name = 'ship.toml'", files["ship.toml"])
    assert json.loads(cli("report", log, "--json")[1]) == before


@pytest.mark.parametrize(
    "line", ["baud = 4800", 'parity = "E"', "unit = 1", "poll_s = 2", "register = []"]
)
def test_a_key_of_another_kind_of_source_that_the_first_release_allowed_is_named(
    cli, tmp_path, line
):
    (tmp_path / "t.toml").write_text(TCP_SOURCE + line)
    status, output, _ = cli("check", tmp_path / "t.toml")
    assert (status, f"a tcp source has no use for {line.split()[0]}" in output) == (0, True)


@pytest.mark.parametrize(
    "line", ['baud = "banana"', "parity = 7", "banana = []", 'register = ["a"]']
)
def test_any_other_key_is_refused(cli, tmp_path, line):
    (tmp_path / "t.toml").write_text(TCP_SOURCE + line)
    status, _, error = cli("check", tmp_path / "t.toml")
    assert (status, f'unknown key "source[1].{line.split()[0]}"' in error) == (2, True)


def test_in_a_folder_one_bad_file_is_named_and_stops_no_other(cli, tmp_path):
    (tmp_path / "a.toml").write_text("cargo_t = 1,250\n")
    (tmp_path / "b.toml").write_text("gm_m = 1,9\n")
    status, _, error = cli("migrate", tmp_path)
    assert (status, "a.toml line 1" in error) == (2, True)
    assert (tmp_path / "b.toml").read_text() == "gm_m = 1.9\n"
