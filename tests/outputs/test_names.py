import json

from tests.support.ships import edit
from tests.support.wire import rows, serial_source

SHIP, TANK = "M/V +#%Ø'); DROP TABLE runs;--", "<b>'; DROP TABLE plans;--"


def test_special_characters_in_names_change_neither_topics_nor_sql(
    tmp_path, folder, broker, listener, terminal, start_daemon
):
    edit(folder / "ship.toml", '"feeder-100teu"', json.dumps(SHIP))
    edit(folder / "tanks.csv", "free_surface_tm\nFPT", f"free_surface_tm,contents\n{TANK}")
    edit(folder / "tanks.csv", "2.9,60", "2.9,60,ballast")
    (tmp_path / "condition.toml").write_text(f'gm_m = 3.9\n[tanks]\n"{TANK}" = 60\nAPT = 0\n')
    daemon = start_daemon(
        broker.port, serial_source(terminal), 'condition = "condition.toml"', ship=folder
    )
    advice = listener.latest("advice", lambda advice: advice["plan"])
    daemon.stop()
    assert (advice["ship"], advice["plan"]["steps"][0]["from"]) == (SHIP, TANK)
    assert "trimkeeper/M%2FV%20%2B%23%25Ø');%20DROP%20TABLE%20runs;--/advice" in listener.topics
    assert rows(daemon.log, "SELECT ship FROM runs") == [{"ship": SHIP}]
    assert (
        json.loads(rows(daemon.log, "SELECT plan FROM plans")[0]["plan"])["steps"][0]["from"]
        == TANK
    )
