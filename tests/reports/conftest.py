"""The page in a browser, and results made without a solver, so that their figures can be worked out by hand."""

from dataclasses import replace

import pytest

import drtopt
from drtopt import NO_TRAFFIC, Instance, Place, Progress, Result, Trip
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Charge, CostParts
from drtopt.validator.replay import replay


@pytest.fixture(scope="module")
def tab(browser):
    """One for a module, since a new one starts processes of its own."""
    return browser.new_page(offline=True)


@pytest.fixture
def show(tab, tmp_path):
    """Opens a result's report, moved away from its pictures. It may raise no error and ask for no other file."""
    page, errors, requests, alone = tab, [], [], tmp_path / "alone.html"
    page.set_viewport_size({"width": 1280, "height": 900})
    page.emulate_media(media="screen")
    page.mouse.move(0, 0)
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "console": lambda message: errors.append(message.text),
        "request": lambda request: requests.append(request.url),
    }
    for event, listener in listeners.items():
        page.on(event, listener)

    def open_report(result, **options):
        drtopt.write_report(result, tmp_path / "run", **options)[-1].rename(alone)
        page.goto(alone.as_uri())
        return page

    yield open_report
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert errors == []
    assert {url for url in requests if not url.startswith("data:")} == {alone.as_uri()}


@pytest.fixture(scope="session")
def make_result():
    """An electric bus that runs 50 km twice with a 30 kWh charge between, and fuel buses that run 40 km once."""

    def make(fuel_buses=1, names=("a", "b", "c"), depot="D", site=None, model=None, instance=None, **fields):
        first, second, third = names
        others = [third, *(f"x{number}" for number in range(1, fuel_buses))]
        trips = [Trip(first, 480, 600, depot, depot, 50), Trip(second, 660, 780, depot, depot, 50)]
        trips += [Trip(name, 500, 596, depot, depot, 40) for name in others]
        places = [Place(depot, 41.4, 2.1, depot=True, charger=True, **site or {})]
        world = Model(
            replace(Instance(trips, places, name="town", traffic=NO_TRAFFIC), **instance or {}), **model or {}
        )
        night = (Charge(depot, 1380, 1440, 90),) if world.plans_nights else ()
        blocks = [Block("electric", depot, (first, Charge(depot, 600, 615, 30), second), night)]
        schedule = replay(world, [*blocks, *(Block("fuel", depot, (name,)) for name in others)])
        assert not schedule.violations
        history = tuple(
            Progress(generation=n, evaluations=n, seconds=n, done=n / 3, best_cost=cost, mean_cost=cost)
            for n, cost in enumerate([None, schedule.total_cost + 9, schedule.total_cost], 1)
        )
        usual = {"solver": "nga", "seed": 0, "search_seconds": 1.0, "history": history}
        return Result(model=world, schedule=schedule, **usual | fields)

    return make


@pytest.fixture(scope="session")
def with_front(make_result):
    """The small result, and a second schedule that avoids 20 kg of CO2 for 30 more: 1,500 a tonne."""
    cheap = make_result().schedule
    cleaner = replace(cheap.vehicles[0], co2_kg=cheap.vehicles[0].co2_kg - 20)
    clean = replace(cheap, vehicles=(cleaner, cheap.vehicles[1]), costs=cheap.costs + CostParts(vehicle=30))
    return make_result(front=(cheap, clean))
