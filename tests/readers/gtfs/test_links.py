"""Trips that transfers.txt ties to one vehicle, as they are read and as they are copied."""

import datetime as dt
import warnings

import pytest

from benchmarks.gtfs_copies import PlainFeed, check_copy
from drtopt import DataWarning, write_gtfs
from drtopt.model.schedule import Block
from tests.inputs import FEED, STOP_TIMES, quick_solve, result_of

FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
DAYS = {
    "calendar": FEED["calendar"] + "fri,0,0,0,0,1,0,0,20250301,20250430\ntue,0,1,0,0,0,0,0,20250301,20250430\n",
    "routes": FEED["routes"] + "x,2,3\n",
}


def feed(links, **trips):
    """Tables from ``links`` like "a,b,4" and trips like ``a="07:00 A 07:30 C"``, to which "x,fri" may be added."""
    words = {name: [*text.split(), "r,week"] for name, text in trips.items()}
    calls = (f"{name},{w[n]}:00,{w[n]}:00,{w[n + 1]},{n}\n" for name, w in words.items() for n in (0, 2))
    return DAYS | {
        "trips": "route_id,service_id,trip_id\n" + "".join(f"{w[4]},{name}\n" for name, w in words.items()),
        "stop_times": f"{STOP_TIMES}\n{''.join(calls)}",
        "transfers": "from_trip_id,to_trip_id,transfer_type\n" + "\n".join(links.split()),
    }


def next_trips(day):
    return {trip.trip_id: trip.next_trip for trip in day.trips if trip.next_trip}


def copied_links(day, chains):
    blocks = [chain.split() for chain in chains]
    result = result_of(day, [Block("fuel", "A", tuple(block)) for block in blocks])
    copy = write_gtfs(result, day.feed.with_name("copy.zip"))
    assert check_copy(day.feed, copy, dt.date(2025, 3, 31), blocks)[0] == []
    return sorted(f"{row['from_trip_id']}>{row['to_trip_id']}" for row in PlainFeed(copy).tables["transfers"])


OUT, BACK = "07:00 A 07:30 C", "07:30 C 08:00 A"


@pytest.mark.parametrize(("kind", "links"), [(4, {"a": "b"}), (5, {"a": "b"}), (1, {})])
def test_types_4_and_5_link_trips(read, kind, links):
    with warnings.catch_warnings(action="error"):
        day = read(**feed(f"a,b,{kind}", a=OUT, b=BACK))
    assert next_trips(day) == links
    assert copied_links(day, ["a b"]) == ["a>b"]


def test_linked_trips_stay_on_one_bus_though_that_takes_a_bus_more(read):
    tables = feed("a,d,4", a=OUT, c=BACK, d="09:00 C 09:30 A")
    plans = {keep: quick_solve(read({"linked_trips": keep}, **tables)).schedule for keep in (True, False)}
    assert sorted(bus.trip_ids for bus in plans[True].vehicles) == [["a", "d"], ["c"]]
    assert [bus.trip_ids for bus in plans[False].vehicles] == [["a", "c", "d"]]


def test_ignored_links_stay_in_the_copy_only_where_the_plan_happens_to_keep_them(read):
    day = read({"linked_trips": False}, **feed("a,d,4 c,d,5", a=OUT, c=BACK, d="09:00 C 09:30 A"))
    assert copied_links(day, ["a c d"]) == ["c>d"]


@pytest.mark.parametrize(
    ("links", "kept", "lost", "chains"),
    [("a,c,4 a,b,4", "a>b", "a to c", ["a b", "z c"]), ("z,c,4 a,c,4", "a>c", "z to c", ["a c", "z b"])],
)
def test_of_links_that_split_or_join_the_closest_is_kept(read, links, kept, lost, chains):
    with pytest.warns(DataWarning, match=f"not honoured.*{lost} .a bus cannot split or join"):
        day = read(**feed(links, z="06:50 A 07:20 C", a=OUT, b=BACK, c="07:40 C 08:10 A"))
    assert [f"{a}>{b}" for a, b in next_trips(day).items()] == copied_links(day, chains) == [kept]


def test_each_day_has_its_own_continuation(read):
    with warnings.catch_warnings(action="error"):
        day = read(**feed("a,f,4", a=OUT, b=BACK, f="07:35 C 08:05 A r,fri"))
    assert next_trips(day) == {}
    assert copied_links(day, ["a b"]) == ["a_not20250331>f"]


def test_a_link_between_two_split_trips_is_split_with_them(read):
    day = read(**feed("a,b,4", a=OUT, b=BACK, f="12:00 A 12:30 C r,fri"))
    assert copied_links(day, ["a b"]) == ["a>b", "a_not20250331>b_not20250331"]


def test_a_link_to_another_route_is_dropped_only_on_the_days_of_the_plan(read):
    with pytest.warns(DataWarning, match="copy may drop them: a to b .one is not planned"):
        day = read({"routes": ["1"]}, **feed("a,b,4", a=OUT, b=f"{BACK} x,week", f="12:00 A 12:30 C r,fri"))
    assert copied_links(day, ["a"]) == ["a_not20250331>b"]


@pytest.mark.parametrize(
    ("service", "chains", "links"),
    [("week", ["b a"], ["a>b"]), ("tue", ["a"], ["a>b"])],
)
def test_a_link_into_the_next_service_day_is_named_and_stays_in_the_copy(read, service, chains, links):
    with pytest.warns(DataWarning, match="not honoured.*a to b .*next service day"):
        day = read(**feed("a,b,4", a="23:30 A 24:00 C", b=f"00:05 C 00:35 A r,{service}"))
    assert next_trips(day) == {}
    assert copied_links(day, chains) == links


@pytest.mark.filterwarnings("ignore:These links")
def test_a_link_into_the_next_service_day_reaches_the_twin_that_runs_then(read):
    day = read(**feed("a,b,4", a="23:30 A 24:00 C", b="00:05 C 00:35 A", f="12:00 A 12:30 C r,fri"))
    assert copied_links(day, ["b a"]) == ["a>b", "a>b_not20250331"]


@pytest.mark.parametrize(
    ("link", "why", "links"), [("a,b,4", "no bus could drive", []), ("a,gone,4", "not in trips.txt", ["a>gone"])]
)
def test_links_that_cannot_be_true(read, link, why, links):
    with pytest.warns(DataWarning, match=why):
        day = read(**feed(link, a=OUT, b="07:31 A 08:00 C"))
    assert next_trips(day) == {}
    assert copied_links(day, ["a", "b"]) == links


def test_each_departure_goes_on_as_the_next_that_leaves(read):
    windows = FREQUENCIES + "a,08:00:00,08:30:00,600\nb,08:35:00,09:00:00,1200\n"
    day = read(**feed("a,b,4", a=OUT, b="05:00 C 05:30 A"), frequencies=windows)
    assert next_trips(day) == {"a_080000": "b_083500", "a_082000": "b_085500"}
    chains = ["a_080000 b_083500", "a_081000", "a_082000 b_085500"]
    assert copied_links(day, chains) == ["a_080000>b_083500", "a_082000>b_085500"]


def test_a_loop_that_goes_on_as_itself(read):
    day = read(**feed("a,a,4", a="07:00 A 07:30 A"), frequencies=FREQUENCIES + "a,08:00:00,09:00:00,900\n")
    assert next_trips(day) == {"a_080000": "a_083000", "a_081500": "a_084500"}
