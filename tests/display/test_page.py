import json
import signal
import time

import pytest
from playwright.sync_api import expect

from tests.advice.test_shifts import loaded
from tests.display.actions import SECRET, start_plan
from tests.live.test_stowage_study import BOXES
from tests.support.checker import Checker
from tests.support.ships import EMPTY_TANKS_TOML, FEEDER, edit, read_rows, write_rows
from tests.support.wire import draughts, nmea, rows, speed

expect.set_options(timeout=30_000)
NEXT = "Transfer 60 t from FPT to APT (36 min)"


@pytest.mark.slow
def test_the_first_view_shows_what_to_do_and_what_it_saves(page, bridge):
    page.goto(bridge().url)
    expect(page.locator("#action")).to_contain_text(NEXT)
    expect(page.locator("#trim-now")).to_have_text("0.00 meven keel")
    expect(page.locator("#trim-target")).to_have_text("0.76 mby the stern")
    expect(page.locator("#short-of-best")).to_have_text(
        "Table's best: 1.60 m by the stern. No more water can go aft."
    )
    expect(page.locator("#curve")).to_contain_text("Now 1,351 kW")
    expect(page.locator("#curve .forbidden")).to_have_count(2)
    for words in ("predicted", "6.7 kg/h", "121 USD/day", "21.6 kg/h"):
        expect(page.locator("#savings")).to_contain_text(words)
    page.click("text=Plan >> nth=0")
    expect(page.locator("#tanks")).to_contain_text("60 → 0 t")
    expect(page.locator("#operations")).to_contain_text("Deep water is assumed")
    expect(page.locator("#checks .not_checked")).to_contain_text("NOT CHECKED")
    assert not any(words in page.text_content("#checks") for words in ("Stack", "Displacement"))
    expect(page.get_by_text("needs the list (heel_deg), as read in port")).to_be_hidden()
    page.click("#checks summary")
    expect(page.get_by_text("needs the list (heel_deg), as read in port")).to_be_visible()
    page.click("text=Sensors >> nth=0")
    expect(page.locator("#sources")).to_contain_text("Speed through water12.0 kn")
    expect(page.locator("#alerts")).to_contain_text("MQTT broker")
    expect(page.locator("#fuel-history .line")).to_have_count(2, timeout=60_000)


@pytest.mark.parametrize("size", [(800, 480), (390, 844), (1920, 1080)])
@pytest.mark.slow
def test_nothing_overflows_at_any_screen_size(page, bridge, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    url = bridge().url
    for view in ("now", "plan", "stowage", "sensors", "condition"):
        page.goto(f"{url}#{view}")
        expect(page.locator("#action")).to_contain_text(NEXT)
        spill = page.evaluate(
            "[...document.querySelectorAll('html, main')]"
            ".map(e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight])"
        )
        assert spill[0] == [0, 0]
        assert spill[1][0] == 0
        assert view != "now" or spill[1][1] == 0


def test_the_night_palette_is_amber_on_black_and_is_remembered(page, bridge):
    page.goto(bridge().url)
    page.click("#palette", click_count=2)
    page.reload()
    expect(page.locator("body")).to_have_css("color", "rgb(234, 167, 94)")
    expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")


@pytest.mark.parametrize("death", ["killed", "frozen", "link"])
@pytest.mark.slow
def test_the_advice_is_removed_while_the_daemon_or_the_link_is_down_and_then_returns(
    page, bridge, death
):
    # The viewer's clock is years out, and stands still.
    page.add_init_script("Date.now = () => 0")
    daemon = bridge()
    page.goto(daemon.url)
    expect(page.locator("#action")).to_contain_text(NEXT)
    {
        "killed": daemon.close,
        "frozen": lambda: daemon.process.send_signal(signal.SIGSTOP),
        "link": lambda: page.context.set_offline(True),
    }[death]()
    # The page's own timers are the subject here, so this one wait is for a while.
    time.sleep(5)
    shown = page.inner_text("body")
    assert "NO DATA" in shown
    assert not any(words in shown for words in ("Transfer", "0.76", "1.60", "kg/h"))
    {
        "killed": lambda: bridge(http_port=daemon.http_port),
        "frozen": lambda: daemon.process.send_signal(signal.SIGCONT),
        "link": lambda: page.context.set_offline(False),
    }[death]()
    expect(page.locator("#action")).to_contain_text(NEXT)


@pytest.mark.slow
def test_a_stopped_loop_is_shown_although_the_server_answers(page, bridge, tmp_path):
    code = (
        "import os, sys, time\nfrom trimkeeper.live.loop import Loop\n"
        "from trimkeeper.cli.main import main\ntick = Loop.tick\n"
        "Loop.tick = lambda *a, **k: "
        f"time.sleep(999) if os.path.exists('{tmp_path}/hang') else tick(*a, **k)\nmain()"
    )
    page.goto(bridge(start=("-c", code)).url)
    expect(page.locator("#action")).to_contain_text(NEXT)
    (tmp_path / "hang").touch()
    expect(page.locator("#action")).to_contain_text("NO DATA")


def test_an_entered_condition_and_a_marked_operation_are_kept_after_a_restart(page, bridge):
    daemon = bridge()
    page.goto(daemon.url + "#condition")
    page.get_by_label("FPT (of").fill("40")
    page.get_by_label("Aft, m").fill("3.07")
    page.get_by_label("Fore, m").fill("3.07")
    form = page.locator("#condition-form")
    for secret, answer in (("guess", "the secret is wrong"), ("open sesame", "Saved and logged")):
        form.get_by_label("Secret").fill(secret)
        form.get_by_text("Save", exact=True).click()
        expect(form.locator("output")).to_contain_text(answer)
    expect(page.locator("#action")).to_contain_text("Transfer 40 t")
    page.click("text=Start before you pump")
    start_plan(page)
    page.locator("#step-form").get_by_label("Secret").fill("open sesame")
    page.click("text=Mark as done")
    expect(page.locator("#step-answer")).to_contain_text("logged as done")
    daemon.stop()
    assert [
        row["name"] for row in rows(daemon.log, "SELECT name FROM events WHERE kind = 'condition'")
    ] == [
        "file",
        "display",
        "display: step done",
    ]
    assert rows(daemon.log, "SELECT state FROM plans")[-1] == {"state": "done"}
    page.goto(bridge().url)
    # 40 t moved 64 m aft takes G from 31.616 to 30.646 m: 0.51 m of trim by the table.
    expect(page.locator("#trim-now")).to_have_text("0.51 mby the stern")


@pytest.mark.slow
def test_the_officer_declines_a_plan_with_a_reason(page, bridge):
    daemon = bridge()
    page.goto(daemon.url + "#plan")
    page.click("text=Decline this plan")
    form = page.locator("#decline-form")
    form.get_by_label("Reason").select_option("Weather")
    form.get_by_label("Secret").fill(SECRET)
    form.get_by_role("button").click()
    expect(page.locator("#action")).to_contain_text("DECLINED")
    daemon.stop()
    assert rows(daemon.log, "SELECT state FROM plans")[-1] == {"state": "declined"}
    assert "Weather" in rows(daemon.log, "SELECT text FROM events WHERE kind = 'plan'")[0]["text"]


@pytest.mark.slow
def test_the_officer_resolves_a_mismatch_and_corrects_a_tank(page, bridge, terminal):
    terminal.data = speed(12) + draughts(3.4, 2.65)
    page.goto(bridge().url)
    expect(page.locator("#action")).to_contain_text("MISMATCH")
    page.get_by_role("link", name="Enter").click()
    form = page.locator("#condition-form")
    form.get_by_label("Draught gauges").select_option("never")
    form.get_by_label("FPT (of").fill("50")
    form.get_by_label("Secret").fill(SECRET)
    form.get_by_text("Save", exact=True).click()
    expect(form.locator("output")).to_contain_text("say whether water was moved")
    form.get_by_label("I correct a wrong figure").check()
    form.get_by_label("Secret").fill(SECRET)
    form.get_by_text("Save", exact=True).click()
    expect(page.locator("#action")).to_contain_text("Transfer 50 t")
    page.get_by_role("link", name="Now").click()
    expect(page.locator("#trim-now")).to_have_text("0.00 meven keel")


@pytest.mark.slow
def test_the_banner_shows_an_exceeded_limit_and_a_pump_to_stop_and_the_crew_answers(
    page, bridge, tmp_path
):
    page.goto(bridge().url)
    start_plan(page)
    edit(tmp_path / "condition.toml", "gm_m = 3.9", "gm_m = 0.3")
    expect(page.locator("#action.alarm")).to_contain_text("Stop pumping from FPT to APT")
    page.get_by_label("Secret to acknowledge").fill("open sesame")
    page.get_by_role("button", name="Stopped").click()
    expect(page.locator("#action.alarm")).to_contain_text("Limit exceeded: GM 0.30 m")
    edit(tmp_path / "condition.toml", "gm_m = 0.3", "gm_m = 3.8")
    expect(page.locator("#action.caution")).to_contain_text("Enter the contents of FPT, APT")
    page.get_by_role("link", name="Enter").click()
    expect(page.locator("#levels")).to_contain_text("ASKED FOR")
    form = page.locator("#condition-form")
    form.get_by_label("Secret").fill("open sesame")
    form.get_by_text("Save", exact=True).click()
    expect(form.locator("output")).to_contain_text("Nothing is ticked")
    form.get_by_label("Tank levels").check()
    form.get_by_text("Save", exact=True).click()
    expect(page.locator("#action")).to_contain_text(NEXT)


@pytest.mark.slow
def test_a_stowage_is_made_from_a_number_of_containers_and_from_a_bay_plan(page, bridge, tmp_path):
    (tmp_path / "condition.toml").write_text(
        f"passage_h = 240\n[crane]\ncost_per_move = 50\n{EMPTY_TANKS_TOML}"
    )
    page.goto(bridge().url + "#stowage")
    expect(page.locator("#stow-form").get_by_label("Speed")).to_have_value("12")
    expect(page.locator("#stowage")).to_contain_text("An example")
    expect(page.locator(".bays .box")).to_have_count(76)
    page.get_by_label("Boxes", exact=True).fill("95")
    page.get_by_label("Each").fill("16")
    page.click("text=Stow >> nth=1")
    expect(page.locator("#stowage")).to_contain_text("1.11 m by the stern")
    expect(page.locator(".bays .box")).to_have_count(95)
    assert sum(map(int, page.locator(".card > svg .box + text").all_text_contents())) == 95

    write_rows(tmp_path / "plan.csv", loaded(Checker(FEEDER, 12)))
    page.set_input_files("#stow-form input[type=file]", tmp_path / "plan.csv")
    expect(page.locator("#stowage ol li").first).to_contain_text("Shift B")
    assert page.locator(".bays .leaves").count() == page.locator("#stowage ol li").count()
    page.emulate_media(media="print")
    expect(page.locator("#stow-form")).to_be_hidden()
    expect(page.locator(".bays")).to_be_visible()
    page.emulate_media(media="screen")

    page.set_input_files(
        "#stow-form input[type=file]",
        {"name": "x.edi", "mimeType": "text/plain", "buffer": b"UNB+UNOA:2+A'UNH+1"},
    )
    expect(page.locator("#stow-form output")).to_contain_text("x.edi: is cut off")


@pytest.mark.slow
def test_a_stowage_shows_the_containers_aboard_and_marks_the_added_ones(page, bridge, tmp_path):
    (tmp_path / "condition.toml").write_text(f'containers = "{BOXES / "aboard_54.csv"}"')
    page.goto(bridge().url + "#stowage")
    expect(page.locator("#stowage")).to_contain_text("54 containers aboard, 756 t, at 12 kn")
    expect(page.locator(".bays .box")).to_have_count(54)
    page.get_by_label("Boxes", exact=True).fill("20")
    page.get_by_label("Each").fill("16")
    page.click("text=Stow >> nth=1")
    expect(page.locator("#stowage")).to_contain_text("54 containers aboard, 756 t; 20 added, 320 t")
    expect(page.locator(".bays .box")).to_have_count(74)
    expect(page.locator(".bays .added")).to_have_count(20)


@pytest.mark.slow
def test_a_stowage_shows_its_ballast_and_the_warnings_about_its_file(
    page, bridge, folder, tmp_path
):
    (folder / "limiting_kg.csv").write_text("displacement_t,max_kg_m\n1000,4\n4000,4\n")
    # With too little aboard, the page has no stowage of its own to work out first.
    box = '{id = "A", weight_t = 9, bay = 1, row = 0, tier = 2}'
    ballast = '[ballast]\nintake = true\nlocked = ["FPT", "APT"]'
    (tmp_path / "condition.toml").write_text(f"box = [{box}]\n{ballast}\n{EMPTY_TANKS_TOML}")
    write_rows(
        tmp_path / "list.csv", ({"id": f"B{n}", "weight_t": 10, "Seal": n} for n in range(100))
    )
    page.goto(bridge(ship=folder).url + "#stowage")
    expect(page.locator("#stow-form output")).to_contain_text("Not done")
    page.set_input_files("#stow-form input[type=file]", tmp_path / "list.csv")
    expect(page.locator("#stowage")).to_contain_text("list.csv: columns not used: Seal")
    expect(page.locator("#stowage ol li").first).to_contain_text("Fill DB")


@pytest.mark.slow
def test_markup_in_a_name_is_shown_as_text(page, bridge, folder, tmp_path):
    name = "<img src=x onerror=alert(1)></script>"
    edit(folder / "ship.toml", '"feeder-100teu"', json.dumps(name))
    write_rows(
        folder / "tanks.csv",
        [row | {"contents": "ballast"} for row in read_rows(folder / "tanks.csv")],
    )
    edit(folder / "tanks.csv", "FPT", name)
    edit(folder / "tanks.csv", "APT", "__proto__")
    edit(tmp_path / "condition.toml", "FPT = 60\nAPT", f'"{name}" = 60\n__proto__')
    url = bridge(ship=folder).url
    for view, part in (("now", "#action"), ("plan", "#tanks"), ("condition", "#levels")):
        page.goto(f"{url}#{view}")
        expect(page.locator(part)).to_contain_text(name)
    expect(page.get_by_label("__proto__ (of")).to_have_value("0")
    expect(page.locator("#ship")).to_have_text(name)
    expect(page.locator("img")).to_have_count(0)


def save_condition(page):
    form = page.locator("#condition-form")
    form.get_by_label("Secret").fill("open sesame")
    form.get_by_text("Save", exact=True).click()
    expect(form.locator("output")).to_contain_text("Saved and logged")


@pytest.mark.slow
def test_the_officer_enters_the_weather_in_three_states(page, bridge):
    daemon = bridge()
    page.goto(daemon.url + "#condition")
    expect(page.get_by_label("Not entered")).to_be_checked()
    for label, action in (
        ("Heavy, now or forecast", "Heavy weather"),
        ("Fair expected", NEXT),
        ("Not entered", NEXT),
    ):
        page.get_by_label(label).check()
        save_condition(page)
        expect(page.locator("#weather legend input")).not_to_be_checked()
        expect(page.get_by_label(label)).to_be_checked()
        expect(page.locator("#action")).to_contain_text(action)
    daemon.stop()
    entries = rows(
        daemon.log, "SELECT text FROM events WHERE kind = 'condition' AND name = 'display'"
    )
    assert [json.loads(entry["text"]).get("heavy_weather") for entry in entries] == [
        True,
        False,
        None,
    ]


@pytest.mark.slow
def test_the_officer_confirms_deep_water_when_the_sounder_is_broken(page, bridge, terminal):
    url = bridge().url
    terminal.data = speed(12) + nmea("SDDPT,3.0,0.0")
    page.goto(url + "#condition")
    expect(page.locator("#action")).to_contain_text("Shallow water")
    expect(page.locator("#depth")).to_have_count(0)
    terminal.data = speed(12)
    expect(page.locator("#depth")).to_contain_text("The last depth was 6 m")
    page.get_by_label("The ship is in deep water now").check()
    save_condition(page)
    expect(page.locator("#action")).to_contain_text(NEXT)
    expect(page.locator("#depth")).to_have_count(0)
