"""What an officer does on the page."""

from playwright.sync_api import expect

SECRET = "open sesame"


def start_plan(page):
    page.get_by_role("link", name="Plan", exact=True).click()
    form = page.locator("#start-form")
    form.get_by_label("The tanks hold these quantities now").check()
    form.get_by_label("I have checked the plan").check()
    form.get_by_label("Secret").fill(SECRET)
    form.get_by_role("button", name="Start").click()
    expect(page.locator("#step-answer")).to_contain_text("The plan is started")
