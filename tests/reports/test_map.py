"""The map of report.html, used with a mouse, keys and fingers in real Chromium."""

from dataclasses import replace

import pytest

from drtopt import Point
from drtopt.reports import map as map_data
from tests import dispatched, square, street
from tests.reports.reading import HOSTILE, words

BLUE, ORANGE = map_data.BUS_COLOURS[:2]
# Puts the second stop where the first one's name stands. The name must go to the other side.
NAME_MAKES_WAY = """() => {
    const [one, other] = plan.marks.filter((mark) => mark.kind === "stop");
    const nameIsLeft = () => ground.taken.find((box) => box[4] === one.label)[0] < view.toScreen(one.x, 0)[0] - 20;
    const before = nameIsLeft();
    Object.assign(other, { x: one.x + 25 / view.scale, y: one.y });
    draw();
    return !before && nameIsLeft();
}"""


def with_demand(model, **changes):
    return replace(model, instance=replace(model.instance, demand=replace(model.demand, **changes)))


def open_square(show, *where, **options):
    page = show(replace(square.result(*where, **options), interrupted=True))  # which seeks no all-diesel plan
    page.locator(".frame").scroll_into_view_if_needed()
    return page


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def spot(page, label, towards=None, share=0.5):
    """Where a mark is in the window, or a point on the way from it to another."""
    settle(page)
    box = page.locator(".live").bounding_box()
    find = "label => { const { x, y } = plan.marks.find((one) => one.label === label); return view.toScreen(x, y) }"
    (x, y), (far_x, far_y) = (page.evaluate(find, name) for name in (label, towards or label))
    return box["x"] + x + share * (far_x - x), box["y"] + y + share * (far_y - y)


def colours(page, layer, at):
    """Those painted within 3 pixels of a point of the window."""
    box = page.locator(layer).bounding_box()
    read = """(canvas, [x, y]) => {
        const copy = new OffscreenCanvas(7, 7).getContext("2d");
        copy.drawImage(canvas, 3 - x, 3 - y);
        return [...copy.getImageData(0, 0, 7, 7).data];
    }"""
    data = bytes(page.eval_on_selector(layer, read, [round(at[0] - box["x"]), round(at[1] - box["y"])]))
    return {f"#{data[at : at + 3].hex()}" for at in range(0, len(data), 4) if data[at + 3] == 255}


def pointed(page, at):
    page.mouse.move(*at)
    return page.inner_text("#tip").splitlines() if page.is_visible("#tip") else []


def picked(page):
    rows = page.locator("#timetable .picked .name").all_inner_texts()
    assert rows == page.locator(".strip .name").all_inner_texts()
    return rows


def side(page):
    """The pixels of the square's southern side."""
    return spot(page, "Market")[0] - spot(page, "Garage")[0]


def test_pointing_picking_and_the_time_of_day(show):
    page = open_square(show, roads=square.Roads())
    assert words(page, ".credit") == "© Synthetic roads" and "straight lines" not in words(page, "#map .notes")
    assert pointed(page, spot(page, "Garage")) == ["Depot Garage (D)", "2 buses based here", "Buses can charge here"]
    assert pointed(page, spot(page, "E")) == ["Charger E", "Buses can charge here"]
    late = spot(page, "Market", "E", 0.3)
    assert pointed(page, late) == ["Trip late, route Night express", "Bus 2, 24:00–27:00", "Market (S) → E, 2.0 km"]
    assert ORANGE in colours(page, ".ground", late)
    assert pointed(page, spot(page, "E", "Harbour"))[0] == "Pull-in"  # by the road, not the diagonal
    assert pointed(page, spot(page, "E", "Garage")) == []

    page.mouse.click(*late)
    assert picked(page) == ["2 fuel"] and page.input_value("#map select") == "1"
    assert words(page, ".status").startswith("Bus 2 · fuel, based at Garage (D)")
    assert BLUE not in colours(page, ".ground", spot(page, "Garage", "Harbour"))
    page.mouse.click(*spot(page, "E", "Garage"))
    assert picked(page) == []
    for expected in ("1 electric", "2 fuel"):  # both use this road
        page.mouse.click(*spot(page, "Garage", "Harbour", 0.3))
        assert picked(page) == [expected]
    page.locator("#timetable .bus").last.scroll_into_view_if_needed()
    before = page.locator("#timetable .bus").first.bounding_box()
    page.click("#timetable .trip >> nth=0")
    assert picked(page) == ["1 electric"] and words(page, "#picked b") == "Bus 1"
    assert page.locator("#timetable .picked").bounding_box()["y"] == pytest.approx(before["y"], abs=1)
    assert page.inner_text("#timetable .trip >> nth=0").split() == ["7", "early"]
    page.click("#picked a")
    assert BLUE in colours(page, ".ground", spot(page, "Garage", "Harbour", 0.3))
    page.click(".fleet [aria-pressed=true]")
    assert picked(page) == []
    page.uncheck("[data-layer=empty]")
    assert pointed(page, spot(page, "E", "Harbour")) == []

    page.fill("#map [type=range]", "1530")
    assert (words(page, ".time"), words(page, ".status")) == ("25:30", "1 in service")
    assert ORANGE in colours(page, ".live", spot(page, "Market", "E"))
    bar, cursor = (page.locator(f"#timetable {one}").last.bounding_box() for one in (".trip", ".cursor i"))
    assert cursor["x"] == pytest.approx(bar["x"] + bar["width"] / 2, abs=2)
    for minute, time, status in (("-20", "-00:20", "1 in service"), ("90", "01:30", "1 standing")):
        page.fill("#map [type=range]", minute)
        assert (words(page, ".time"), words(page, ".status")) == (time, status)
    assert pointed(page, spot(page, "Harbour")) == ["Bus 1", "Standing"]
    page.click(".play")
    page.locator(".time", has_not_text="01:30").wait_for()
    page.click(".whole")
    assert words(page, ".play") == "Play" and page.is_hidden(".time") and page.is_hidden("#timetable .cursor")

    assert "1 electric 7 2" in words(page, "#buses") and "2 fuel Night express" in words(page, "#buses")
    page.fill("#timetable input", "night")
    assert page.locator("#timetable .bus:visible .name").all_inner_texts() == ["2 fuel"]
    assert page.evaluate(NAME_MAKES_WAY)


def test_panning_and_zooming_across_180_degrees_in_the_arctic(show):
    page = open_square(show, 71, 179.98)
    first, home, bar = side(page), spot(page, "Garage"), page.locator(".scale").bounding_box()["width"]
    assert home[1] - spot(page, "Harbour")[1] == pytest.approx(first, rel=0.01)
    assert words(page, ".scale") == "200 m" and bar == pytest.approx(first / 10, abs=1)
    assert "straight lines, not along roads: 4 of 5" in words(page, "#map .notes")

    top = page.evaluate("scrollY")
    page.mouse.move(*spot(page, "E", "Garage", 0.3))
    page.mouse.wheel(0, 40)
    page.wait_for_function(f"() => scrollY === {top + 40}")
    assert side(page) == pytest.approx(first)

    x, y = spot(page, "Garage")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y - 90, steps=3)
    page.mouse.up()
    assert spot(page, "Garage") == pytest.approx((x + 60, y - 90), abs=1) and picked(page) == []
    page.mouse.wheel(0, -125)
    page.wait_for_function(f"() => view.scale > {first / 1900}")
    assert side(page) == pytest.approx(first * 2**0.5, rel=0.01) and page.evaluate("scrollY") == top + 40
    assert spot(page, "Garage") == pytest.approx((x + 60, y - 90), abs=1)
    for keys, factor, shift in ((["0"], 1, 0), (["+"], 2, None), (["-", "ArrowLeft"], 1, 80)):
        for key in keys:
            page.keyboard.press(key)
        assert side(page) == pytest.approx(factor * first)
        assert shift is None or spot(page, "Garage")[0] == pytest.approx(x + shift)
    page.click("[aria-label='Zoom out']")
    assert side(page) == pytest.approx(first / 2) and words(page, ".scale") == "500 m"
    page.click(".fit")

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => view.width < 390")
    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})

    def stroke(*moves):
        for number, fingers in enumerate([*moves, []]):
            kind = "touchStart" if number == 0 else "touchMove" if fingers else "touchEnd"
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            if number:  # a finger that rests would make a long press
                settle(page)

    page.locator(".frame").scroll_into_view_if_needed()
    stroke([spot(page, "Market", "E")])
    page.wait_for_selector(".picked")
    assert picked(page) == ["2 fuel"] and words(page, "#tip").startswith("Trip late")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    first, (x, y), top = side(page), spot(page, "E", "Garage"), page.evaluate("scrollY")
    stroke(*([(x - reach, y - reach), (x + reach, y - reach)] for reach in (30, 45, 60)))
    assert side(page) == pytest.approx(2 * first, rel=0.02) and page.evaluate("scrollY") == top
    stroke(*([(x, y - step)] for step in (0, 30, 60, 90)))
    page.wait_for_function(f"() => scrollY > {top}")
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": False})

    page.set_viewport_size({"width": 700, "height": 800})
    page.wait_for_function("() => view.width > 600")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    shown, drawn = (
        page.locator(".ground").bounding_box(),
        page.eval_on_selector(".ground", "it => it.width / it.height"),
    )
    assert shown["width"] / shown["height"] == pytest.approx(drawn, rel=0.01)
    assert page.is_hidden(".zoom") and page.is_hidden(".live")


def test_bookings_without_a_bus_and_riders_who_stay_unnamed(show):
    result = dispatched.replanned()
    aside = {"D": Point(41.03, 2.02), "H": Point(43, 2)}
    bookings = [
        replace(one, pickup=one.pickup._replace(point=aside.get(one.booking_id, one.pickup.point)))
        for one in result.model.demand.bookings
    ]
    model = with_demand(result.model, bookings=bookings)
    page = show(replace(result, model=model), personal_data=True)
    page.locator(".frame").scroll_into_view_if_needed()
    assert pointed(page, spot(page, "D")) == ["Pickup of D, 2 passengers", "Not served: no bus is free at that time"]
    assert "#c9252d" in colours(page, ".ground", spot(page, "D"))
    assert "lie far away: H." in words(page, "#map .notes")
    assert "Pickup of B, 1 passenger" in pointed(page, spot(page, "08:17"))
    for minute, status in (("460", "1 charging"), ("472", "1 running empty"), ("497", "1 in service")):
        page.fill("#map [type=range]", minute)
        assert words(page, ".status") == status
    assert dispatched.PRIVATE not in page.inner_html("#map")


def test_hostile_names_stay_text_on_the_map(show):
    names = ["</script><!--<script>", *HOSTILE[1:]]
    page = open_square(show, names=names, route=HOSTILE[0] + "\u202e")
    assert pointed(page, spot(page, names[0]))[0] == f"Depot {names[0]} (D)"
    page.select_option("#map select", "0")
    page.fill("#map [type=range]", "0")
    assert words(page, ".status").startswith(rf"Trip early, route {HOSTILE[0]}\u202e")
    assert page.title() == "Bus schedule: square" and page.locator("script").count() == 2


def test_side_streets_give_way_in_a_large_file(monkeypatch):
    monkeypatch.setattr(map_data, "MOST_POINTS", 4)
    drawn = map_data.plan_map(square.result(roads=square.Roads()))
    assert len(drawn.data["streets"]) == 2 and drawn.notes[-1].startswith("Side streets are left out")


def test_a_benchmark_on_real_coordinates_has_no_clock_or_km():
    result = street.benchmark()
    model = with_demand(result.model, benchmark=replace(result.model.benchmark, unit="minutes"))
    data = map_data.plan_map(replace(result, model=model)).data
    assert not data["hasClock"]
    assert data["buses"][0]["legs"][0][-1] == "Pull-out\nBus 1, 480–484\ndepot → A:pickup, minutes 2.0"


def test_the_search_finds_a_booking_that_is_on_no_bus(show):
    page = show(dispatched.replanned())
    page.fill("#timetable input", "D")
    assert "D is on no bus" in words(page, ".without-bus:visible") and page.is_hidden("#timetable .nothing")
    page.click(".without-bus:visible button")
    settle(page)
    assert page.evaluate("ground.taken.map((box) => box[4])").count("Pickup of D") == 1
