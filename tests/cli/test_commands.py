import json

import pytest

from tests.support.ships import FEEDER
from tests.support.wire import STEADY, rows, serial_source
from trimkeeper.outputs import schemas

CONFIG = FEEDER.parents[1]


def document(cli, *arguments):
    status, output, errors = cli(*arguments, "--json")
    assert (status, errors) == (0, "")
    return json.loads(output)


def test_advise_prints_text_for_people_and_json_for_programs(cli):
    arguments = ("advise", "feeder-100teu", "--speed", 12, "--condition", CONFIG / "condition.toml")
    assert "Transfer 60 t from FPT to APT (36 min)" in cli(*arguments)[1]
    assert document(cli, *arguments)["plan"]["steps"][0]["from"] == "FPT"
    assert (
        document(cli, "advise", FEEDER, "--speed", 12, "--displacement", 3107, "--trim", -0.4)[
            "current"
        ]["trim_m"]
        == -0.4
    )
    assert "covers 8 to 12 kn" in cli("advise", FEEDER, "--speed", 20, "--aft", 3, "--fore", 3)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("advise feeder --speed 12 --aft 3 --fore 3", 'did you mean "feeder-100teu"'),
        ("advise feeder-100teu --speed 12 --aft 3", "aft and fore"),
        ("advise feeder-100teu --speed nan --aft 3 --fore 3", "--speed"),
        ("advise feeder-100teu --speed -1 --aft 3 --fore 3", "speed is -1"),
        ("advise feeder-100teu --speed 12 --condition none.toml", "none.toml: no such file"),
        ("run none.toml", "none.toml: no such file"),
        ("monitor none.log", "none.log: No such file"),
        ("replay none.log --ship feeder-100teu --log x.db", "none.log: No such file"),
        ("sail", "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(cli, arguments, message):
    status, output, errors = cli(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("feeder-100teu", "ship"),
        (FEEDER / "ship.toml", "ship"),
        (FEEDER / "power.csv", "power_table"),
        (FEEDER / "hydrostatics.csv", "hydrostatic_table"),
        (FEEDER / "tanks.csv", "tank_table"),
        (CONFIG / "trimkeeper.toml", "configuration"),
        (CONFIG / "condition.toml", "condition"),
    ],
)
def test_check_recognises_each_kind_of_file(cli, path, kind):
    assert document(cli, "check", path)["kind"] == kind


def test_monitor_listens_to_a_port(cli, terminal):
    assert set(document(cli, "monitor", terminal.path, "--duration", 1)["unmapped"]) == {
        "DRAFT_AFT",
        "DRAFT_FWD",
    }
    mapped = document(cli, "monitor", terminal.path, "--duration", 1, "--ship", "feeder-100teu")
    assert mapped["readings"]["draught_aft_m"]["mean"] == pytest.approx(3.07)


@pytest.mark.slow
def test_watch_shows_advice_until_the_daemon_stops(cli, broker, listener, terminal, start_daemon):
    daemon = start_daemon(broker.port, serial_source(terminal))
    listener.advice(status="advising")
    assert document(cli, "watch", "--port", broker.port)["speed_kn"] == 12
    assert "1.60 m by the stern" in cli("watch", "--port", broker.port, "--duration", 3)[1]
    daemon.close()
    listener.latest("status", lambda status: status == "offline")
    output = cli("watch", "--port", broker.port, "--duration", 1)[1]
    assert "NO ADVICE: the daemon is offline" in output
    assert "stern" not in output


def test_replay_counts_a_gap_as_time_without_advice(cli, tmp_path):
    seconds = [*range(600), *range(86400, 87000)]
    lines = (
        b"%d %s" % (1_700_000_000 + second, line)
        for second in seconds
        for line in STEADY.splitlines(True)
    )
    (tmp_path / "a.log").write_bytes(b"".join(lines))
    arguments = (
        "replay",
        tmp_path / "a.log",
        "--ship",
        "feeder-100teu",
        "--log",
        tmp_path / "v.db",
    )
    totals = document(cli, *arguments)["totals"]
    assert totals["advised_s"] + totals["suspended_s"] == 86998  # from the first cycle, a second in
    assert totals["advised_s"] == pytest.approx(1200 - 60 + 10, abs=3)


@pytest.mark.parametrize(
    ("name", "column", "mean"),
    [
        ("speedlog", "speed_kn", 9.12),
        ("adcp_speedlog", "speed_kn", 9.54),
        ("speedlog", "speed_over_ground_kn", 8.53),
    ],
)
@pytest.mark.slow
def test_a_replay_of_the_sikuliaq_logs_its_speeds(
    cli, tmp_path, field_data, broker, listener, name, column, mean
):
    recordings = [
        field_data / f"nmea/skq_{each}.log" for each in (name, "gnss", "gyro", "echosounder")
    ]
    log = tmp_path / "v.db"
    document(
        cli,
        "replay",
        *recordings,
        "--ship",
        "feeder-100teu",
        "--log",
        log,
        "--condition",
        CONFIG / "condition.toml",
        "--mqtt-port",
        broker.port,
    )
    query = (
        f"SELECT avg({column}) AS mean, "
        "avg(status = 'advising') AS advised FROM samples WHERE time_utc < ?"
    )
    (found,) = rows(log, query, "2018-12-06T00:09")
    # The log holds smoothed speeds, which lag the recording's by a minute.
    assert found["mean"] == pytest.approx(mean, abs=0.2)
    assert (
        found["advised"] > 0.75
    )  # It settles for 30 s, and swings at over 15 degrees a minute twice.
    listener.latest("status", lambda status: status == "offline")
    assert any(advice["plan"] for advice in listener.messages["advice"])


@pytest.mark.parametrize(
    ("name", "quantity", "mean"),
    [
        ("speedlog", "speed_through_water_kn", 9.12),
        ("adcp_speedlog", "speed_through_water_kn", 9.54),
        ("gnss", "speed_over_ground_kn", 8.53),
    ],
)
def test_monitor_gives_the_mean_speeds_of_the_sikuliaq(
    cli, tmp_path, field_data, name, quantity, mean
):
    lines = (field_data / f"nmea/skq_{name}.log").read_text().splitlines(True)
    (tmp_path / "a.log").write_text("".join(line for line in lines if line[11:16] < "00:09"))
    assert document(cli, "monitor", tmp_path / "a.log")["readings"][quantity][
        "mean"
    ] == pytest.approx(mean, abs=0.01)


def test_a_recording_without_checksums_says_how_to_read_it(cli, tmp_path, field_data):
    arguments = (
        "replay",
        field_data / "nmea/nbp_gps_no_checksum.log",
        "--ship",
        "feeder-100teu",
        "--log",
        tmp_path / "v.db",
    )
    assert "--no-checksum" in cli(*arguments)[2]
    advice = document(cli, *arguments, "--no-checksum", "--condition", CONFIG / "condition.toml")[
        "advice"
    ]
    assert "speed_over_ground" in advice["flags"]


def test_the_shipped_schemas_are_current():
    for name, kind in schemas.DOCUMENTS.items():
        shipped = json.loads((schemas.FOLDER / f"{name}.schema.json").read_text())
        assert shipped == json.loads(schemas.schema_text(kind)), (
            "run python -m trimkeeper.outputs.schemas"
        )
