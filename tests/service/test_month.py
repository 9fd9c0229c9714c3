"""The month's figures against a day worked by hand, on a road where a km takes a minute."""

import datetime
from dataclasses import asdict, replace

import pytest

from drtopt import NO_TRAFFIC, Booking, Bus, Demand, Event, Joint, Place, Point, Service, Shift, Totals, Visit
from drtopt.model.travel import StraightLine, great_circle_km

DATE, MILE = datetime.date(2027, 3, 1), 1.609344
DEGREES_PER_KM = 1 / float(great_circle_km(0, 0, 1, 0))


def point(km):
    return Point(km * DEGREES_PER_KM, 0)


def ride(name, origin, destination, minute, passengers=1, fund="County", due=float("inf"), **more):
    pickup, dropoff = Visit(point(origin), minute, minute + 5), Visit(point(destination), latest=due)
    return Booking(name, pickup, dropoff, passengers, extras=(("Funding", fund),), **more)


def service_of(folder, bookings, buses):
    service, depots = Service(folder / "service.db"), [Place("depot", 0, 0, depot=True)]
    demand = Demand(bookings, depots, vehicles=buses, date=DATE, travel=StraightLine(1, 60), traffic=NO_TRAFFIC)
    service.plan(demand, Joint(steps=300, threads=1))
    return service, demand


def test_a_day_worked_by_hand(tmp_path):
    shifts = [Shift(400, 720, break_start=560, break_end=590), Shift(840, 1100)]
    bookings = [
        ride("A", 10, 20, 480, 2, companions=1),  # with an attendant
        ride("N", 25, 26, 510),  # a no-show
        ride("B", 30, 40, 530, fund="Medicaid"),  # picked up late
        ride("C", 40, 35, 600, due=606),  # late for its appointment
        ride("D", 5, 15, 900),  # after the return to the garage, and never reported
        ride("X", 5, 6, 1000),  # cancelled
        ride("Y", 5, 6, 780),  # no shift, so denied
    ]
    service, _ = service_of(tmp_path, bookings, [Bus("V", "fuel", "depot", shifts=shifts)])
    desk = service.day(DATE)
    desk.cancel("X")
    desk.deny(ride("Z", 5, 6, 2000))
    stops = {"A": (481, 491), "B": (538, 548), "C": (603, 608)}
    for name, (pickup, dropoff) in stops.items():
        desk.report(Event(pickup, "V", "picked_up", name), Event(dropoff, "V", "dropped_off", name))
    desk.report(Event(515, "V", "no_show", "N"))

    minutes, km = (608 - 481 - 30) + 10, (10 + 5 + 5 + 10 + 5) + 10
    passenger_km = {"County": 2 * 10 + 5 + 10, "Medicaid": 10}
    expected = Totals(4, 1, 2, 1, 0, 1, 1, 2, minutes / 60, km / MILE, 5, 45 / MILE)
    assert asdict(service.totals(DATE, DATE)[DATE][""]) == pytest.approx(asdict(expected))
    groups = service.totals(DATE, DATE, by="funding")[DATE]
    assert {fund: totals.passenger_miles * MILE for fund, totals in groups.items()} == pytest.approx(passenger_km)
    assert groups["Medicaid"].revenue_hours == pytest.approx(minutes / 60 * 10 / 45)


@pytest.mark.parametrize(("asked", "denials"), [(550, 0), (540, 1)])
def test_an_offer_over_an_hour_from_the_time_asked_is_a_denial_even_if_it_is_taken(tmp_path, asked, denials):
    service, _ = service_of(tmp_path, [ride("A", 1, 2, 900)], [Bus("V", "fuel", "depot", shift_start=600)])
    desk = service.day(DATE)
    desk.accept(desk.offer(ride("B", 5, 6, asked))[0])  # at 605
    totals = service.totals(DATE, DATE)[DATE][""]
    assert (totals.served, totals.denials) == (2, denials)


def test_so_is_a_refused_booking_that_the_table_moves_by_over_an_hour(tmp_path):
    bookings = [ride("A", 1, 2, 900), ride("B", 5, 6, 500)]
    service, demand = service_of(tmp_path, bookings, [Bus("V", "fuel", "depot", shift_start=600)])
    service.replan(replace(demand, bookings=[bookings[0], ride("B", 5, 6, 605)]), 300)
    totals = service.totals(DATE, DATE)[DATE][""]
    assert (totals.served, totals.denials) == (2, 1)


def test_a_ride_on_two_buses_is_one_trip_with_the_miles_of_both(tmp_path):
    buses = [Bus(name, "fuel", "depot") for name in "VW"]
    service, _ = service_of(tmp_path, [ride("A", 10, 30, 480, vehicle_id="V")], buses)
    service.day(DATE).report(Event(480, "V", "picked_up", "A"), Event(485, "V", "broken_down", point=point(15)))
    totals = service.totals(DATE, DATE)[DATE][""]
    figures = totals.passenger_trips, totals.passenger_miles * MILE, totals.revenue_miles * MILE, totals.revenue_hours
    assert figures == pytest.approx((1, 20, 20, (5 + 15) / 60))
