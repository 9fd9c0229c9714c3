"""A rider's need or a bus's limit is read, or else it stops the run."""

import pytest

from drtopt import InputError, Joint, check_plan, read_case, read_plan, solve
from tests.inputs import write_case


def unserved(demand):
    return [name for name, _ in solve(demand, Joint(steps=10, threads=1)).model.outcome.unserved]


def test_a_wheelchair_does_not_ride_in_a_car(day):
    buses = ["bus,type,seats,wheelchairs", "car,fuel,4,0"]
    assert unserved(day("time,Mobility", "9:00,Wheelchair", "9:00,Ambulatory", buses=buses)) == ["a"]


@pytest.mark.parametrize(
    ("headers", "cells", "party", "wheelchairs"),
    [
        ("WC", "Y", 1, 1),
        ("W/C", "N", 1, 0),
        ("Lift", "x", 1, 1),
        ("Needs ramp?", "TRUE", 1, 1),
        ("Wheelchair required", "Power", 1, 1),
        ("Space Type", "WC", 1, 1),
        ("Space Type", "AM", 1, 0),
        ("Mobility aid", "Manual wheelchair + PCA", 2, 1),
        ("Mobility", "2 wheelchairs", 2, 2),
        ("Mobility", "No wheelchair", 1, 0),
        ("Mobility,Space type,WC,Lift", "Scooter,SC,0,yes", 1, 1),
        ("Mobility", "Non-ambulatory", 1, 1),
        ("Mobility", "Bariatric WC", 1, 1),
        ("Ambulatory", "No", 1, 1),
        ("Ambulatory,Wheelchair", "2,1", 3, 1),
        ("Ambulatory,Wheelchair,# of riders", "2,0,2", 2, 0),
        ("Booked by,Active,Mode,Zone", "Carer,Y,A,W", 1, 0),
        ("PCA", "Yes", 2, 0),
        ("Attendant,Guests,No. of passengers", "1,2,1", 4, 0),
        ("WC,Wheelchair model", "1,Quickie", 1, 1),
        ("Notes,Wheelchairs", "Wheelchair stays at home,0", 1, 0),
        ("Notes,Oxygen needs,Carer phone", "Take the lift to floor 3,No,555 0100", 1, 0),
    ],
)
def test_needs_under_their_usual_headers(day, headers, cells, party, wheelchairs):
    (booking,) = day(f"time,{headers}", f"9:00,{cells}").bookings
    assert (booking.passengers, booking.wheelchairs) == (party, wheelchairs)


def test_an_aid_that_takes_no_place_is_told_to_the_driver(day):
    (booking,) = day("time,Mobility,Notes", "9:00,Walker; guide dog,Ring twice").bookings
    assert (booking.wheelchairs, booking.rider.notes) == (0, "Walker, guide dog. Ring twice")


@pytest.mark.parametrize(
    ("header", "cell", "topic"),
    [
        ("Special needs", "Y", "mobility"),
        ("usesWheelchairLift", "1", "mobility"),
        ("Category", "Power chair", "mobility"),
        ("Kind", "WC", "mobility"),
        ("Silla de ruedas", "sí", "mobility"),
        ("Cancelled", "Y", "cancellation"),
        ("Active", "N", "cancellation"),
        ("Mode", "W", "mobility"),
        ("Extra passengers", "2", "comes along"),
        ("Trip type", "Round trip", "ride back"),
        ("Level", "Stretcher", "stretcher"),
        ("Travels with escort", "yes", "comes along"),
        ("Extra", "+1 carer", "comes along"),
        ("Children", "2", "size of a party"),
        ("Return time", "14:30", "ride back"),
        ("Ready for pickup at", "08:15", "pickup time"),
    ],
)
def test_an_unknown_column_that_speaks_of_a_need_stops_the_run(day, header, cell, topic):
    table = f"Appointment,{header}", "9:00,", f"9:00,{cell}"
    with pytest.raises(InputError, match=rf"row 3: the column '{header}' speaks of .*{topic}.*ignore:\['{header}'\]"):
        day(*table, bad_rows="skip")
    assert len(day(*table, columns={"ignore": [header]}).bookings) == 2


def test_such_a_column_can_be_mapped_and_a_known_one_left_out(day):
    assert day("time,Category", "9:00,Power chair", columns={"mobility": "Category"}).bookings[0].wheelchairs == 1
    assert day("time,WC", "9:00,1", columns={"wheelchairs": ""}).bookings[0].wheelchairs == 0


@pytest.mark.parametrize(
    ("header", "cell", "fault"),
    [
        ("Mobility", "Stretcher", "Mobility is 'Stretcher'; write wheelchair"),
        ("Mobility", "3", "Mobility is '3'"),
        ("Notes", "Uses a wheelchair", "its notes speak of a need"),
        ("Name", "Ann Lee (wheelchair)", "its notes speak of a need"),
        ("Notes", "Comes with her carer", "its notes speak of someone"),
    ],
)
def test_a_need_that_is_not_understood_is_a_fault(day, header, cell, fault):
    with pytest.raises(InputError, match=f"row 2: {fault}"):
        day(f"time,{header}", f"9:00,{cell}")


@pytest.mark.parametrize("header", ["Requested Pickup Time", "PU Time", "Scheduled pick-up", "Req PU"])
def test_the_pickup_time_beside_an_appointment(day, header):
    (booking,) = day(f"Appt,{header}", "10:00,09:00").bookings
    assert (booking.pickup.earliest, booking.dropoff.latest) == (540, 600)


def test_nine_people_do_not_fit_in_three_seats(day):
    buses = ["bus,type,seating_capacity,wheelchair_capacity", "V,fuel,3,1"]
    assert unserved(day("time,passengers", "9:00,9", "9:00,3", buses=buses)) == ["a"]


@pytest.mark.parametrize(
    "headers", ["Max passengers,WC spaces", "No. of Seats,# Wheelchairs", "Amb Cap,W/C Cap", "Passenger capacity,Lift"]
)
def test_a_buss_limits_under_their_usual_headers(day, headers):
    (bus,) = day("time", "9:00", buses=[f"Vehicle,Type,{headers}", "V,fuel,3,1"]).vehicles
    assert (bus.seats, bus.wheelchairs, bus.depot) == (3, 1, "depot")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Licensed for persons", "8"),
        ("Model", "Transit 8-seater"),
        ("Hours", "06:00-14:00"),
        ("Range (km)", "120"),
        ("Lunch", "12:00"),
        ("Remarks", "Broken down"),
    ],
)
def test_an_unknown_column_that_speaks_of_a_limit_stops_the_run(day, header, cell):
    buses = [f"bus,type,Year,In service since,{header}", f"V,fuel,2019,2019-05-01,{cell}"]
    with pytest.raises(InputError, match=r"^v\.csv, row 2: the column .* speaks of .*\{vehicles:\{ignore:[^\n]*$"):
        day("time", "9:00", buses=buses)
    assert len(day("time", "9:00", buses=buses, columns={"vehicles": {"ignore": header}}).vehicles) == 1


def test_an_unknown_type_is_a_message_with_the_remedy(day):
    with pytest.raises(InputError, match=r"v\.csv, row 2.* no type 'Minivan'.*fleet\.Minivan\.daily_cost"):
        solve(day("time", "9:00", buses=["Vehicle,Type", "Van 1,Minivan"]))


def test_a_type_may_differ_from_the_fleets_in_letter_case(day):
    demand = day("time,vehicle_types", "9:00,Electric", buses=["bus,type", "D,Fuel", "E,ELECTRIC"])
    result = solve(demand, Joint(steps=10, threads=1))
    assert [(bus.vehicle_id, bus.vehicle_type) for bus in result.schedule.vehicles] == [("E", "electric")]
    assert not check_plan(demand, result).violations


def test_a_garage_with_a_name(day, tmp_path):
    write_case(tmp_path, p="Garage,Name,Lat,Lon\nN,North Yard,52.55,13.4\nS,South Yard,52.5,13.4")
    demand = day("time", "9:00", places=tmp_path / "p.csv", buses=["bus,type,garage", "1,fuel,N", "2,fuel,south yard"])
    assert [(place.place_id, place.name, place.depot) for place in demand.places][1] == ("S", "South Yard", True)
    assert [bus.depot for bus in demand.vehicles] == ["N", "S"]


def test_every_table_takes_a_column_map(day, tmp_path):
    write_case(tmp_path, p="Hof,lat,lon\nH,52.5,13.4", t="from,to,Dauer\nH,a:pickup,7", plan="Umlauf,trip\nU1,x")
    columns = {"pickup_time": "Ab", "places": {"place_id": "Hof"}, "travel_times": {"minutes": "Dauer"}}
    tables = {
        "buses": ["Wagen,type,Sitze", "W,fuel,7"],
        "places": tmp_path / "p.csv",
        "travel_times": tmp_path / "t.csv",
    }
    with pytest.raises(InputError, match=r"instance\.columns=\{vehicles:\{vehicle_id:HEADER\}\}"):
        day("Ab", "9:00", columns=columns, **tables)
    demand = day("Ab", "9:00", columns=columns | {"vehicles": {"vehicle_id": "Wagen", "seats": "Sitze"}}, **tables)
    assert (demand.vehicles[0].seats, demand.vehicles[0].depot) == (7, "H")
    assert read_plan(tmp_path / "plan.csv", {"vehicle": "Umlauf"})[0].vehicle_id == "U1"
    case = write_case(
        tmp_path / "case",
        trips="start,end,from,to,km\n7:00,8:00,D,A,9",
        places="place_id,lat,lon,depot\nD,48,11,1\nA,48.05,11,0",
        deadheads="from,to,minutes,Weg\nA,D,12,6",
    )
    assert read_case(case, columns={"deadheads": {"km": "Weg"}}).deadheads == {("A", "D"): (12, 6)}
