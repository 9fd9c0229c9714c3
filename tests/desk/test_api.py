"""The desk's API, as a booking system would call it."""

import csv
import datetime
from concurrent.futures import ThreadPoolExecutor

import drtopt
from tests.desk.running import BOOKINGS, DATE, DAY, LOGIN, TABLES, Client, ride, set_clock, until


def driver_of(desk, bus):
    token = desk(f"{DAY}/links", {"vehicle_id": bus}).partition("#")[2]
    return Client(desk.url, Authorization=f"Bearer {token}")


def states(desk):
    return {name: booking["state"] for name, booking in desk.bookings().items()}


def test_a_repeated_request_books_once(desk, office):
    order = desk.order(ride("N", "10:00", rider_id="R"), ride("H", None, 48.05, 48.01, rider_id="R"))
    first = desk(f"{DAY}/bookings", order)
    assert [(one["state"], one["told"]) for one in first] == [("planned", "10:00"), ("will_call", "")]
    assert [one["told"] for one in desk(f"{DAY}/bookings", order)] == ["10:00", ""]
    accepts = [entry for entry in drtopt.Service(office.store).commands(DATE) if entry.name == "accept"]
    assert [(entry.subject, entry.given_by) for entry in accepts] == [("N, H", LOGIN["name"])]
    order["legs"][0]["ride"]["party"]["name"] = "Somebody else"
    assert desk.send(f"{DAY}/bookings", order).status == 409


def test_two_desks_that_take_the_last_seat_get_one_booking_and_one_refusal(desk):
    orders = [desk.order(ride(name, "09:00")) for name in "XY"]
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda order: Client(desk.url, **desk.headers).send(f"{DAY}/bookings", order), orders))
    booked, refused = sorted(answers, key=lambda answer: answer.status)
    assert (booked.status, refused.status, "no longer fits" in refused.json()["detail"]) == (200, 409, True)
    assert len(desk.bookings().keys() & {"X", "Y"}) == 1


def test_a_round_trip_whose_return_has_gone_stale_is_not_booked_one_way(desk):
    order = desk.order(ride("Out", "08:10", end=48.02), ride("Back", "09:00"))
    desk(f"{DAY}/bookings", desk.order(ride("X", "09:00")))
    assert desk.send(f"{DAY}/bookings", order).status == 409 and desk.bookings().keys() == {"A", "B", "X"}


def test_each_slip_can_be_undone(desk, office):
    def plan():
        return {name: (one["state"], one["vehicle_id"], one["told"]) for name, one in desk.bookings().items()}

    before = plan()
    for path, body, name, after in [
        ("bookings", desk.order(ride("N", "10:00")), "N", ("planned", "V1", "10:00")),
        ("bookings", desk.order(ride("B", "10:00"), instead=True), "B", ("planned", "V1", "10:00")),
        ("cancellations", {"booking_id": "B"}, "B", ("cancelled", "", "")),
        ("denials", ride("D", "06:00"), "D", ("denied", "", "")),
        ("moves", {"booking_id": "B", "vehicle_id": "V2"}, "B", ("planned", "V2", before["B"][2])),
    ]:
        desk(f"{DAY}/{path}", body)
        assert plan()[name] == after
        desk(f"{DAY}/undo", {})
        assert plan() == before
    assert desk.send(f"{DAY}/undo", {}).status == 422
    totals = drtopt.Service(office.store).totals(DATE, DATE).popitem()[1][""]
    assert (totals.served, totals.cancellations, totals.denials) == (2, 0, 0)


def test_a_move_or_a_change_that_does_not_fit_keeps_the_ride(desk):
    refused = desk.send(f"{DAY}/moves", {"booking_id": "A", "vehicle_id": "V2"})
    assert (refused.status, "Bus V2 cannot take A" in refused.json()["detail"]) == (409, True)
    order = desk.order(ride("B", "09:00"), instead=True)
    desk(f"{DAY}/bookings", desk.order(ride("X", "09:00")))
    assert desk.send(f"{DAY}/bookings", order).status == 409 and desk.bookings()["B"]["told"] == "12:00"


def test_a_way_out_cannot_be_changed_to_after_its_return(desk):
    desk(
        f"{DAY}/bookings", desk.order(ride("N", "14:00", rider_id="R"), ride("H", "16:00", 48.05, 48.01, rider_id="R"))
    )
    refused = desk.send(f"{DAY}/offers", {"ride": ride("N", "16:30", rider_id="R"), "instead": True})
    assert (refused.status, "past its rider's H" in refused.json()["detail"]) == (422, True)


def test_a_no_show_can_be_undone_by_the_desk_and_by_the_driver(desk, office):
    set_clock(office, "09:02")
    desk(f"{DAY}/events", {"event": "no_show", "vehicle_id": "V1", "booking_id": "A"})
    desk(f"{DAY}/undo", {})
    driver = driver_of(desk, "V1")
    tap = {"event": "no_show", "minute": 542, "ticket": driver("/api/driver")["tickets"]["A"]}
    driver("/api/driver/taps", tap)
    assert states(desk)["A"] == "no_show"
    driver("/api/driver/taps", tap | {"is_withdrawn": True})
    assert (states(desk)["A"], desk.bookings()["A"]["dropoff"]) == ("aboard", "09:15")


def test_a_late_bus_puts_its_rider_on_the_list_of_calls_until_they_are_told(desk, office):
    set_clock(office, "08:50")
    desk(f"{DAY}/events", {"event": "delayed", "vehicle_id": "V1", "minutes": 40})
    assert [(one["kind"], one["booking_id"]) for one in desk(DAY)["attention"]] == [("call", "A")]
    desk(f"{DAY}/calls", {"booking_id": "A"})
    assert [one["kind"] for one in desk(DAY)["attention"]] == ["at_risk"] and desk.bookings()["A"]["told"] > "09:30"


def test_a_tap_counts_once_with_its_own_time_and_the_search_then_saves_a_promise(desk, office):
    driver = driver_of(desk, "V1")
    tickets = driver("/api/driver")["tickets"]
    set_clock(office, "09:30")
    for _ in range(2):
        driver("/api/driver/taps", {"event": "picked_up", "minute": 547, "ticket": tickets["A"]})
    assert desk.bookings()["A"]["pickup"] == "09:07"
    assert [one["given_by"] for one in desk(f"{DAY}/history") if one["name"] == "report"] == ["the driver of V1"]
    driver("/api/driver/taps", {"event": "delayed", "minute": 570, "minutes": 200})
    until(lambda: desk.bookings()["B"]["vehicle_id"] == "V2")
    assert desk.bookings()["B"]["told"] == "12:00" and list(driver("/api/driver")["tickets"]) == ["A"]


def test_a_driver_has_one_bus_for_one_day_until_the_link_is_revoked(desk, office):
    first, second = driver_of(desk, "V1"), driver_of(desk, "V2")
    own = first.send("/api/driver")
    assert second("/api/driver")["bookings"] == [] and b"Rider B" in own.data and b"County" not in own.data
    tap = {"event": "no_show", "minute": 420, "ticket": own.json()["tickets"]["A"]}
    assert second.send("/api/driver/taps", tap).status == 403
    assert first.send("/api/driver/taps", tap | {"minute": 600}).status == 422
    desk(f"{DAY}/links/revoke", {"vehicle_id": "V1"})
    assert (first.send("/api/driver").status, second.send("/api/driver").status) == (401, 200)
    office.clock.ahead += datetime.timedelta(hours=29)
    assert second.send("/api/driver").status == 401


def test_what_the_command_line_stores_shows_at_the_desk_and_keeps_the_desks_will_call(desk, office):
    desk(f"{DAY}/bookings", desk.order(ride("W", None)))
    drtopt.Service(office.store).replan(office.setup.demand_of(office.today), 421, solver=drtopt.Joint(steps=1))
    drtopt.Service(office.store).day(DATE).cancel("B")
    until(lambda: states(desk) == {"A": "planned", "B": "cancelled", "W": "will_call"})


def test_faulty_tables_are_refused_by_row_and_the_earlier_ones_stay(desk):
    answer = desk.set_up({"bookings": BOOKINGS.replace("12:00", "noonish")})
    assert (answer.status, "bookings.csv, row 3" in answer.json()["detail"]) == (422, True)
    assert desk.plan("2027-03-02") is True
    desk(f"{DAY}/cancellations", {"booking_id": "B"})
    assert "under way" in desk.plan()


def test_a_day_with_no_bookings_takes_calls(logged_in):
    assert logged_in.set_up(TABLES | {"bookings": BOOKINGS.replace("daily", "Tue")}).status == 200
    assert logged_in.plan() is True
    logged_in(f"{DAY}/bookings", logged_in.order(ride("N", "10:00")))
    assert states(logged_in) == {"N": "planned"}


def test_the_month_and_the_run_sheets(desk):
    rows = csv.DictReader(desk.send("/api/month?month=2027-03&by=Funding").data.decode("utf-8-sig").splitlines())
    assert {row["Funding"]: row["served"] for row in rows} == {"ADA": "1", "County": "1"}
    sheets = desk.send(f"{DAY}/run_sheets").data
    assert b"Rider B" in sheets and b"<img" not in sheets


def test_bad_requests_get_one_sentence(desk):
    for path, body, status, words in [
        ("/api/days/2027-03-09", None, 404, "no plan of 2027-03-09"),
        ("/api/days/soon", None, 422, "date"),
        ("/api/month?month=2027-04", None, 422, "No day of 2027-04"),
        ("/api/clock", {"minutes": 5}, 422, "example"),
        (f"{DAY}/offers", {"ride": ride("N", "9am")}, 422, "ride.time"),
        (f"{DAY}/offers", {"ride": ride("N", "09:00", start=11)}, 422, "from the depot"),
        (f"{DAY}/offers", {"ride": ride("N", "09:00", wheelchair=1)}, 422, "ride.party.wheelchair"),
        (f"{DAY}/offers", {"ride": ride("N", "09:00", wheelchairs=2)}, 422, "wheelchairs"),
        (f"{DAY}/bookings", {"legs": [{"ride": ride("N", "09:00")}]}, 422, "an offer"),
        (f"{DAY}/cancellations", {"booking_id": "Z"}, 422, "no booking 'Z'"),
        (f"{DAY}/events", {"event": "delayed", "vehicle_id": "V1"}, 422, "needs minutes"),
    ]:
        answer = desk.send(path, body)
        assert (answer.status, words in answer.json()["detail"]) == (status, True), (path, answer.data)
