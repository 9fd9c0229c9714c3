"""A replan from a run's folder."""

import datetime
import inspect
import json
from dataclasses import dataclass, replace

import pytest

from drtopt import Costs, Dispatcher, InputError, Rider, replan, solve
from drtopt.migrations.day_json import WHEN_ABSENT
from drtopt.model.travel import StraightLine
from drtopt.readers.day_json import CLASSES, read_day_json
from drtopt.writers import write_files
from tests import dispatched
from tests.dispatch.road import FULL, SEARCH, booking, bus, changes, plan_of, planned, replanned, rides, service

FAR = booking("A", 10, 20, 480, rider=Rider('Zoë "Z"', notes="two\nlines"))


@dataclass(frozen=True, kw_only=True)
class Tolls(Costs):
    def other_per_km(self, vehicle, speed_kmh):
        return 2.0


@pytest.fixture(scope="module")
def first():
    """With a travel that a run can store."""
    day = service([FAR, booking("B", 20, 5, 600, 620)], [bus("V", shift_end=900)])
    return day._replace(demand=replace(day.demand, travel=StraightLine(speed_kmh=60))).solve(SEARCH)


@pytest.fixture
def run(first, tmp_path):
    write_files(first, tmp_path)
    return tmp_path


def test_all_of_a_day_is_read_back(tmp_path):
    result = dispatched.replanned()
    write_files(result, tmp_path)
    plan, terms, promised = read_day_json(tmp_path, travel=result.model.demand.travel)
    assert [(*d[:3], list(d.steps)) for d in plan.duties] == [(*d[:3], d.steps) for d in plan_of(result).duties]
    assert (plan.now, plan.by_taxi, plan.unserved) == (580, ("H",), (("D", "no bus is free at that time"),))
    assert (terms, promised) == ((result.model.fleet, result.model.costs, result.model.rules), result.promised)
    for key in ("bookings", "vehicles", "places", "seats"):
        assert getattr(plan.demand, key) == getattr(result.model.demand, key)


@pytest.mark.parametrize("name", CLASSES)
def test_no_default_decides_what_a_stored_day_means(name):
    """A field that a class gains needs an entry in ``WHEN_ABSENT``."""
    fields = inspect.signature(CLASSES[name]).parameters.values()
    optional = {field.name for field in fields if field.default is not field.empty}
    always_written = {"travel", "two_steps", "emissions"}
    assert optional - always_written == WHEN_ABSENT.get(name, {}).keys()


def test_every_value_is_written_as_strict_json(run):
    document = json.loads((run / "day.json").read_text(), parse_constant=pytest.fail)
    assert document["rules"].keys() - {"class"} == WHEN_ABSENT["Rules"].keys()
    assert document["plan"]["now"] == {"class": "float", "text": "-inf"}


def test_a_folder_is_replanned_like_its_result_and_is_not_touched(first, run):
    files = {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}
    demand = replace(first.model.demand, bookings=[*first.model.demand.bookings, booking("N", 5, 0, 700)])
    from_folder, from_result = (replan(earlier, demand, 485, solver=SEARCH) for earlier in (run, first))
    assert changes(from_folder) == {"N": "accepted"}
    assert (rides(from_folder), from_folder.total_cost) == (rides(from_result), from_result.total_cost)
    assert files == {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}


def test_a_folder_keeps_the_first_promise(tmp_path):
    """N puts A off from 480 to 484, and M would put it off to 486."""
    first = planned([booking("A", 0, 20, 480, 540, passengers=FULL)], [bus("V", shift_start=480)])
    second = replanned(first, 400, booking("N", 0, 2, 480))
    write_files(second, tmp_path)
    demand = replace(second.model.demand, bookings=[*second.model.demand.bookings, booking("M", 0, 1, 484)])
    assert changes(replan(tmp_path, demand, 410, solver=SEARCH)) == {"M": "refused"}
    with pytest.raises(InputError, match="now is 06:39, and the day was last changed at 06:40"):
        replan(tmp_path, demand, 399)


def edited(change):
    def edit(text):
        change(document := json.loads(text))
        return json.dumps(document)

    return edit


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "day.json"),
        (lambda text: "", "day.json"),
        (lambda text: "[]", "must hold a JSON object"),
        (lambda text: text.replace('"Stop"', '"Popen"'), "is damaged"),
        (edited(lambda day: day.pop("promised")), "is damaged"),
        (edited(lambda day: day.update(rules=None)), "is damaged"),
        (edited(lambda day: day["plan"]["demand"]["bookings"].pop()), "is damaged"),
        (edited(lambda day: day["plan"]["duties"][0]["steps"].pop()), "is damaged"),
        (edited(lambda day: day["plan"]["duties"][0].update(steps=[])), "is damaged"),
        (edited(lambda day: day["plan"]["duties"][0]["steps"][0]["item"].update(minute="8:00")), "is damaged"),
        (edited(lambda day: day["plan"].update(now="ten")), "is damaged"),
        (edited(lambda day: day.update(drtopt_day=3)), "format 3, from a newer drtopt"),
    ],
)
def test_a_damaged_or_newer_day(first, run, edit, message):
    (run / "day.json").write_text(edit((run / "day.json").read_text()))
    with pytest.raises(InputError, match=message):
        replan(run, first.model.demand, 485, solver=SEARCH)
    with pytest.raises(InputError, match=message):
        Dispatcher(run)


def test_a_missing_day(first, tmp_path):
    with pytest.raises(InputError, match="There is no run"):
        replan(tmp_path / "other", first.model.demand, 485)
    with pytest.raises(InputError, match=r"has no day\.json"):
        replan(tmp_path, first.model.demand, 485)


def test_own_costs_and_travel_must_be_passed_again(tmp_path):
    day = service([FAR], [bus("V")])._replace(costs=Tolls(fuel_per_litre=1, carbon_per_tonne=0))
    write_files(day.solve(SEARCH), tmp_path)
    with pytest.raises(InputError, match="your own Tolls"):
        replan(tmp_path, day.demand, 485)
    with pytest.raises(InputError, match="your own NodeTable"):
        Dispatcher(tmp_path, costs=day.costs)
    assert replan(tmp_path, day.demand, 485, costs=day.costs, solver=SEARCH).total_cost == pytest.approx(100 + 3 * 40)


def test_another_day_is_known_by_its_date(first):
    monday, tuesday = (replace(first.model.demand, date=datetime.date(2027, 1, day)) for day in (4, 5))
    with pytest.raises(InputError, match="is of 2027-01-04, and these bookings are of 2027-01-05"):
        replan(solve(monday, SEARCH), tuesday, 400)


@pytest.mark.parametrize("names", ["AB", "XY"])
def test_another_day_is_known_by_its_bookings(first, run, names):
    demand = replace(first.model.demand, bookings=[booking(name, 3, 8, 700) for name in names])
    with pytest.raises(InputError, match="looks like another day's"):
        replan(run, demand, 400)
