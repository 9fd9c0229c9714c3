"""A working day at the desk and on a driver's phone, in real Chromium.

``DRTOPT_AXE`` may name a copy of axe-core's ``axe.min.js``, to check each screen against WCAG 2.1 AA.
``DRTOPT_SCREENS`` may name a folder for a picture of each.
"""

import os
from pathlib import Path

import pytest

from drtopt.desk.example import example_office
from tests.desk.running import BOOKINGS, DAY, HOSTILE, LOGIN, TABLES, ride, served, set_clock, until

expect = pytest.importorskip("playwright.sync_api").expect
DESKTOP, PHONE = {"width": 1360, "height": 900}, {"width": 390, "height": 800}
WCAG = "axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa']})"
COMPILING = 240_000  # ms


@pytest.fixture
def visit(browser):
    """Opens a page, which may raise no error, show no alert and ask no other host."""
    contexts, trouble = [], []

    def open_page(address, size=DESKTOP):
        contexts.append(browser.new_context(viewport=size))
        page, own = contexts[-1].new_page(), (address.rsplit("/", 1)[0], "data:", "blob:")
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on(
            "dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else trouble.append(dialog.message)
        )
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("DRTOPT_SCREENS"):
        page.screenshot(path=Path(folder, f"{name}-{page.viewport_size['width']}.png"))
    if axe := os.environ.get("DRTOPT_AXE"):
        page.evaluate(Path(axe).read_text(encoding="utf-8"))
        assert [(one["id"], one["nodes"][0]["html"]) for one in page.evaluate(WCAG)["violations"]] == [], name


def shows(page, selector, words):
    expect(page.locator(selector)).to_contain_text(words, timeout=15_000)


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name).first.click()


def log_in(page):
    page.get_by_label("Name").fill(LOGIN["name"])
    page.get_by_label("Password").fill(LOGIN["password"])
    press(page, "Log in")


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_working_day_on_the_example(visit, tmp_path, size):
    with served(office := example_office(tmp_path, 0.5)) as url:
        page = visit(f"{url}/login#{office.access.invite()}", size)
        log_in(page)
        page.locator("#day").wait_for(timeout=COMPILING)
        expect(page.locator("#riders option")).to_have_count(28)
        press(page, "Take a call")
        for label, text in {"Rider": "Rider 3", "To": "hosp", "Time": "4 pm", "Return": "will call"}.items():
            page.locator("#request").get_by_label(label, exact=True).fill(text)
        press(page, "Find times")
        shows(page, "#offers", "3 Example Street → Hospital")
        look(page, "call")
        press(page, "Book", "#offers")
        shows(page, "#said", "return will call")

        page.get_by_label("Find by name").fill("5550104")
        press(page, "Rider 4 (S4A)", "#found")
        look(page, "booking")
        press(page, "Cancel the ride")
        shows(page, "#found", "Cancelled")
        press(page, "Undo")
        expect(page.locator("#found")).not_to_contain_text("Cancelled")

        press(page, "1 hour")
        press(page, "1 hour")
        shows(page, "#time", "09:3")
        bus = min(office.open(office.today).day.rides.values(), key=lambda one: (one.pickup < 571, one.pickup))
        press(page, f"Bus {bus.vehicle_id}")
        page.get_by_label("Late by").fill("45")
        look(page, "bus")
        press(page, "Mark late")
        shows(page, "#said", "is 45 min late")
        press(page, "Ready: Rider 9")
        shows(page, "#attention", "Called")
        page.evaluate("scrollTo(0, 0)")
        look(page, "desk")
        press(page, "Called: Rider 9")
        shows(page, "#said", "has been told")
        press(page, f"Bus {bus.vehicle_id}", "#timeline")
        press(page, "Mark broken down")
        shows(page, "#timeline", "broken down")

        with page.context.expect_page() as sheets:
            page.get_by_role("link", name="Run sheets").click()
        shows(sheets.value, "body", "Example Street")
        press(page, "Month")
        with page.expect_download() as download:
            press(page, "Download")
        assert "revenue_hours" in download.value.path().read_text(encoding="utf-8")
        press(page, "History")
        shows(page, "#history", f"{LOGIN['name']}: cancel S4A")
        look(page, "history")
        press(page, "Close", "#history")
        press(page, "Plan a day")
        press(page, "Plan", "#planning")
        shows(page, "#time", "Not begun")


def test_a_service_is_set_up_from_its_tables(visit, office, url):
    def choose(label, role, text):
        page.get_by_label(label).set_input_files({"name": f"{role}.csv", "mimeType": "", "buffer": text.encode()})

    page = visit(f"{url}/")
    log_in(page)
    shows(page, "[role=alert]", "wrong")
    look(page, "login")
    page.goto(f"{url}/login#{office.access.invite()}")
    shows(page, "h1", "Choose")
    log_in(page)
    shows(page, "#no-day", "uploading")
    look(page, "empty")
    press(page, "Set up the service")
    expect(page.locator("#setup")).to_be_visible()  # the form is cleared just before, and files can be set unseen
    choose("Bookings and standing", "bookings", BOOKINGS.replace("12:00", "noonish"))
    choose("Vehicles", "vehicles", TABLES["vehicles"])
    choose("Garages", "places", TABLES["places"])
    page.get_by_label("Seconds of search").fill("0.2")
    press(page, "Check and save")
    shows(page, "#setup [role=alert]", "bookings.csv, row 3")
    look(page, "setup")
    choose("Bookings and standing", "bookings", BOOKINGS)
    press(page, "Check and save")
    shows(page, "#setup ul", "Saved")
    press(page, "Close", "#setup")
    press(page, "Plan this day")
    press(page, "Plan", "#planning")
    page.locator("#day").wait_for(timeout=COMPILING)
    shows(page, "#found", HOSTILE)
    press(page, "Dispatchers")
    shows(page, "#users", LOGIN["name"])
    look(page, "users")


def test_a_call_is_booked_and_moved_by_keyboard_alone_with_a_place_from_the_map(visit, desk):
    def tab_to(selector):
        for _ in range(60):
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {selector}")

    def enter(selector, text="\n"):
        page.locator(selector).first.wait_for()
        tab_to(selector)
        page.keyboard.type(text)

    page = visit(f"{desk.url}/login")
    enter("[name=name]", LOGIN["name"])
    enter("[name=password]", LOGIN["password"] + "\n")
    page.locator("#day").wait_for()
    enter("#take-call")
    enter("[name=rider]", "New rider")
    enter("[name=origin]", "48.04, 11.0")
    enter("[data-end=destination]")
    page.keyboard.press("Enter")
    enter("[name=time]", "1400")
    enter("[name=back]", "15:30\n")
    enter("#offers [value=book]")
    shows(page, "#said", "pickup at 14:00, return pickup at 15:30")
    enter("#find", "new rid")
    enter("#found button")
    enter("#booking [value=move]")
    shows(page, "#found", "on V2")
    out = next(one for one in desk.bookings().values() if one["vehicle_id"] == "V2")
    assert (out["origin"]["lat"], out["destination"]["lat"]) == (48.04, pytest.approx(48.025, abs=1e-3))


def test_a_time_that_has_just_gone_is_offered_anew(visit, desk):
    log_in(page := visit(f"{desk.url}/login"))
    press(page, "Take a call")
    for label, text in {"Rider": "New", "From": "48.01, 11.0", "To": "nowhere", "Time": "9"}.items():
        page.locator("#request").get_by_label(label, exact=True).fill(text)
    press(page, "Find times")
    shows(page, "#request [role=alert]", "not one known place")
    page.get_by_label("To", exact=True).fill("48.05, 11.0")
    press(page, "Find times")
    shows(page, "#offers", "as asked")
    desk(f"{DAY}/bookings", desk.order(ride("X", "09:00")))
    press(page, "Book", "#offers")
    shows(page, "#offers [role=alert]", "has just gone")
    shows(page, "#offers", "than asked")
    look(page, "stale")


def test_a_drivers_tap_without_signal_counts_once_with_its_own_time(visit, desk, office):
    set_clock(office, "09:03")
    page = visit(desk(f"{DAY}/links", {"vehicle_id": "V1"}), PHONE)
    shows(page, "#next", f"Pick up {HOSTILE}")
    page.context.set_offline(True)
    page.get_by_role("button", name="Picked up").dblclick()
    shows(page, "#next", "Drop off")
    shows(page, "#signal", "1 tap is kept")
    look(page, "offline")
    set_clock(office, "09:12")
    desk(f"{DAY}/bookings", desk.order(ride("N", "10:30")))
    desk(f"{DAY}/cancellations", {"booking_id": "B"})
    page.context.set_offline(False)
    shows(page, "#news", "New: Rider N (N) at 10:30")
    shows(page, "#news", "Removed: Rider B")
    look(page, "driver")
    assert desk.bookings()["A"]["pickup"] == "09:03"
    assert [one["name"] for one in desk(f"{DAY}/history")].count("report") == 1
    press(page, "Got it")
    page.wait_for_timeout(700)
    press(page, "Dropped off", "#next")
    shows(page, "#next", "Pick up Rider N")
    page.wait_for_timeout(700)
    press(page, "Undo")
    shows(page, "#next", "Drop off")
    until(lambda: page.wait_for_timeout(50) or "withdrawn" in str(desk(f"{DAY}/history")), 15)
    desk(f"{DAY}/links/revoke", {"vehicle_id": "V1"})
    page.reload()
    shows(page, "#signal", "no longer works")
    look(page, "revoked")
