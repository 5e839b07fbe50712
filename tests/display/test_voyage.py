"""An officer at the display, from loading to arrival, without touching a file."""

import pytest
from playwright.sync_api import expect

from tests.advice.test_shifts import loaded
from tests.display.actions import SECRET, start_plan
from tests.support.checker import Checker
from tests.support.ships import FEEDER, append, write_rows
from tests.support.wire import nmea, rows, speed

expect.set_options(timeout=30_000)


def save(page, fields, answer="Saved and logged"):
    page.get_by_role("link", name="Condition").click()
    form = page.locator("#condition-form")
    for label, value in fields.items():
        field = form.get_by_label(label)
        field.check() if value is True else field.fill(str(value))
    form.get_by_label("Secret").fill(SECRET)
    form.get_by_text("Save", exact=True).click()
    expect(form.locator("output")).to_contain_text(answer)


def mark_done(page, number):
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator("#open-step")).to_contain_text(f"operation {number}")
    page.locator("#step-form").get_by_label("Secret").fill(SECRET)
    page.click("text=Mark as done")
    expect(page.locator("#step-answer")).to_contain_text(f"Operation {number} is logged")


@pytest.mark.slow
def test_the_page_leads_through_a_voyage_from_departure_to_arrival(page, bridge, tmp_path):
    (tmp_path / "condition.toml").write_text("format = 1")
    page.goto(bridge().url)
    action = page.locator("#action")
    levels = {
        "FPT (of": 60,
        "APT (of": 0,
        "DB1P (of": 85,
        "DB1S (of": 85,
        "DB3P (of": 0,
        "DB3S (of": 0,
    }
    floating = {"Aft, m": 3.0, "Fore, m": 3.14, "GM, m": 3.9, "To starboard": 0}
    save(page, {"Greatest trim": 0.5}, "need passage_h")
    save(page, floating | levels | {"Name or number": "042W", "Hours to go": 30, "Lock APT": True})
    expect(action).to_contain_text("to DB3P and DB3S")
    expect(page.locator("#voyage legend")).to_contain_text("0 min old")

    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator("#operations")).to_contain_text("begin to pump back in 2")
    operations = page.locator("#operations ol li").count()
    expect(page.locator("#tanks .flow")).to_have_count(2 * operations)
    page.emulate_media(media="print")
    expect(page.locator("#sheet")).to_contain_text("Voyage 042W")
    expect(page.locator("#sheet .ruled tr:visible")).to_have_count(1 + operations)
    expect(page.get_by_text("Chief officer")).to_be_visible()
    expect(page.locator("#step-form")).to_be_hidden()
    page.emulate_media(media="screen")
    start_plan(page)
    for number in range(1, operations + 1):
        mark_done(page, number)
    expect(action).to_contain_text("LATER")

    save(page, {"Hours to go": 1.5})
    expect(action).to_contain_text("ARRIVAL")
    page.get_by_role("link", name="Now").click()
    expect(page.locator("#savings")).to_contain_text("The plan is for the arrival")


@pytest.mark.slow
def test_a_bay_plan_is_loaded_and_stowage_opens_on_it(page, bridge, tmp_path):
    boxes, daemon = loaded(Checker(FEEDER, 12)), bridge()
    write_rows(tmp_path / "plan.csv", (box | {"Seal": 7} for box in boxes))
    write_rows(tmp_path / "list.csv", [{"id": "A", "weight_t": 9}])
    page.goto(daemon.url + "#condition")
    page.locator("#cargo input[type=file]").set_input_files(tmp_path / "list.csv")
    save(page, {}, "has no bay, row and tier")
    page.locator("#cargo input[type=file]").set_input_files(tmp_path / "plan.csv")
    save(page, {"fuel, t": 200}, "Saved and logged. plan.csv: columns not used: Seal.")
    expect(page.locator("#cargo")).to_contain_text(f"now {len(boxes)} boxes")
    expect(page.get_by_label("fuel, t")).to_have_value("200")
    expect(page.locator("#action")).to_contain_text("Other cargo has been entered")
    save(page, {"Aft, m": 3.3, "Fore, m": 3.3, "GM, m": 3.5})
    page.get_by_role("link", name="Stowage").click()
    expect(page.locator(".bays .box")).to_have_count(len(boxes))
    assert "An example" not in page.inner_text("#stowage")


@pytest.mark.slow
def test_an_alarm_is_on_every_view_until_it_is_acknowledged(page, bridge, terminal, tmp_path):
    (tmp_path / "condition.toml").write_text("draught_aft_m = 3.07\ndraught_fore_m = 3.07")
    daemon = bridge()
    page.goto(daemon.url)
    expect(page.locator("#trim-now")).to_contain_text("even keel")
    terminal.data = b""
    expect(page.locator("#alarm")).to_contain_text("The alarm above")
    terminal.data = speed(12)
    for view in ("now", "plan", "stowage", "sensors", "condition"):
        page.goto(f"{daemon.url}#{view}")
        expect(page.locator("#alarm")).to_contain_text("Now over")
    for secret, hidden in (("guess", False), (SECRET, True)):
        page.get_by_label("Secret for this alarm").fill(secret)
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator("#alarm")).to_be_hidden() if hidden else expect(
            page.locator("#alarm")
        ).to_contain_text("wrong")
    daemon.stop()
    assert rows(daemon.log, "SELECT name FROM events WHERE kind = 'alert_acknowledged'") == [
        {"name": "no_speed"}
    ]


@pytest.mark.slow
def test_measured_power_and_fuel_are_shown_beside_the_values_of_the_table(
    page, bridge, terminal, folder
):
    for quantity, name in (("shaft_power_kw", "PWR"), ("fuel_flow_kg_h", "FLOW")):
        append(folder / "ship.toml", f'[[sensor]]\nquantity = "{quantity}"\ntransducer = "{name}"')
    page.goto(bridge(ship=folder).url)
    expect(page.locator("#trim-now")).to_contain_text("even keel")
    expect(page.locator("#measured")).to_be_empty()
    terminal.data = speed(12) + nmea("IIXDR,G,1410,,PWR,G,280,,FLOW")
    expect(page.locator("#measured")).to_have_text(
        "Shaft 1,410 kW measured, table 1,351Fuel 280 kg/h measured, table 267"
    )
