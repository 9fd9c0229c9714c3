"""run_sheets.html on paper and on a phone, in real Chromium."""

import re
from dataclasses import replace

import pytest

from drtopt import Booking, Rider
from drtopt.writers.run_sheets_page import write_run_sheets
from tests import dispatched, street
from tests.by_hand import passenger_plan


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's sheets on a phone. They may raise no error and ask for no other file."""
    page = browser.new_page(offline=True, viewport={"width": 390, "height": 800})
    errors, requests, path = [], [], tmp_path / "run_sheets.html"
    page.on("console", lambda message: errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_sheets(result):
        page.goto(write_run_sheets(result, path).as_uri())
        return page

    yield open_sheets
    page.close()
    assert errors == [] and {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


def pages(page, paper="A4"):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def busy(rides, rider):
    """Two buses that each carry this many riders, one after another."""
    bookings = [Booking(f"B{n}", street.at(1), street.at(2), rider=rider) for n in range(2 * rides)]
    days = [" ".join(f"+B{n} {400 + 8 * n} -B{n} {403 + 8 * n}" for n in range(bus, 2 * rides, 2)) for bus in (0, 1)]
    return passenger_plan(replace(street.DEMAND, bookings=bookings), *days)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("rides", [3, 15, 30])
def test_one_bus_prints_to_a_page(show, paper, rides):
    rider = Rider("Maria Puig Vidal", "+34 600 111 222", "Carrer del Mar 120", "Hospital, north door", "Ring twice")
    assert pages(show(busy(rides, rider)), paper) == 2


def test_a_driver_picks_a_bus_and_sees_what_is_done(show):
    page = show(dispatched.replanned())
    assert pages(page) == page.locator("section:visible").count() == 4
    assert page.locator("a[href^='tel:']").first.get_attribute("href") == "tel:+346001122"
    assert page.eval_on_selector_all("a", r"all => all.every(a => /^(#|tel:\+?\d+$)/.test(a.getAttribute('href')))")
    assert "<b>zqx</b>" in page.inner_text("#bus-E1")
    page.click("nav :text('V2')")
    assert page.locator("section:visible h2").all_inner_texts() == ["Bus V2"] and pages(page) == 1
    assert "Replanned at 09:40" in page.inner_text("section:visible")
    assert page.locator("section:visible .done .time").all_inner_texts()[-1] == "09:02"
    page.click("nav .all")
    assert page.locator("section:visible").count() == 4


def test_long_text_never_scrolls_sideways(show):
    page = show(busy(2, Rider(*["W" * 200] * 5)))
    for width in (320, 390, 1024):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_phone_shows_the_next_stop_first_and_marks_what_is_new(show):
    page = show(dispatched.replanned())
    page.click("nav :text('E1')")
    following = page.locator("section:visible .next").first
    assert "(F)" in following.inner_text() and following.bounding_box()["y"] < 400
    assert page.locator("section:visible tr.new .time").all_inner_texts() == ["09:50", "09:56"]
