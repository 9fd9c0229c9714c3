"""Small inputs for the tests of readers and writers."""

import zipfile
from pathlib import Path

import openpyxl

import drtopt
from drtopt.model.instance import Place, Stop, Trip
from drtopt.model.schedule import Block, Charge, Draw
from drtopt.validator.replay import replay

EXAMPLES = Path(__file__).parents[1] / "examples"
MONDAY = "2025-03-31"
KM_PER_DEGREE = 111.194927  # of latitude, on a sphere of 6,371 km
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
# One bus trip on weekdays, due north from A by way of B to C, a tenth of a degree in all.
FEED = {
    "agency": "agency_name,agency_url,agency_timezone\nSynthetic,https://example.com,Europe/Berlin\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,a,48,11\nB,b,48.05,11\nC,c,48.1,11\n",
    "routes": "route_id,route_short_name,route_type\nr,1,3\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250301,20250430\n",
    "trips": "route_id,service_id,trip_id\nr,week,t\n",
    "stop_times": f"{STOP_TIMES}\nt,07:00:00,07:00:00,A,1\nt,07:15:00,07:15:00,B,2\nt,07:30:00,07:30:00,C,3\n",
}


def write_feed(path, inside="", **tables):
    """A zip of ``FEED`` with some tables replaced, added or, given None, removed."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (FEED | tables).items():
            if text is not None:
                archive.writestr(f"{inside}{name}.txt", text)
    return path


def stop_times(**trips):
    """A table of trips that each go from A to C, given as ``name="07:00 07:30"``."""
    rows = [
        f"{name},{time}:00,{time}:00,{stop},{number}"
        for name, times in trips.items()
        for number, (time, stop) in enumerate(zip(times.split(), "AC", strict=True), 1)
    ]
    return "\n".join([STOP_TIMES, *rows, ""])


def write_case(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def quick_solve(instance, **settings):
    return drtopt.solve(instance, drtopt.NGA(population=10, generations=5), **settings)


def result_of(instance, blocks, **settings):
    """The result of a plan that was made by hand, and is valid."""
    model = drtopt.Model(instance, **settings)
    schedule = replay(model, blocks)
    assert not schedule.violations
    return drtopt.Result(model=model, schedule=schedule, solver="by hand", seed=0, search_seconds=0.0)


def every_feature():
    """A result that fills every column of every file, with ids that a spreadsheet would change or run."""
    depot, stop = "@depot", "车站;=2"
    stops = (Stop("007", "pickup", 48.01, 11.01, 490.5, 3), Stop("007", "dropoff", 48.02, 11.02, 500 + 1 / 7, 3))
    trips = [
        Trip("=1+1", 480, 600, depot, stop, 50, stops=stops, passengers=3, peak_load=3, block_id="NA"),
        Trip("007", 660, 780.5, stop, depot, 50, energy_kwh=55, vehicle_types=("electric", "fuel"), block_id="NA"),
        Trip("1e3", 1400, 1500, depot, depot, 40, segments=((40, 10), (60, 30))),
    ]
    places = [
        Place(depot, 48, 11, depot=True, charger=True, charger_kw=50, plugs=2, site_kw=80, capacity=5),
        Place(stop, 48.1, 11.1, charger=True, plugs=1),
    ]
    instance = drtopt.Instance(
        trips,
        places,
        deadheads={(depot, stop): (30, 14.5)},
        name="Süd",
        notes=("It is synthetic.",),
        unrouted=(("-B", "It is too far."),),
    )
    day = ("=1+1", Charge(stop, 600, 600 + 100 / 7, 200 / 7), "007")
    kwh = 115 - 200 / 7
    night = Charge(depot, 1380, 1560, kwh, (Draw(1380, 1440, 50), Draw(1500, 1560, kwh - 50)))
    return result_of(instance, [Block("electric", depot, day, (night,)), Block("fuel", depot, ("1e3",))])
