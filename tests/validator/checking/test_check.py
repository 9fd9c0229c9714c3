"""Plans that were made elsewhere or edited by hand."""

import json
from dataclasses import replace

import pytest

from drtopt import Costs, DataWarning, InputError, Instance, Model, Place, Trip, check_plan, read_gtfs, write_files
from drtopt.model.fleet import default_fleet
from drtopt.model.schedule import Block, Charge
from drtopt.validator.checking.today import electric_blocks, todays_plan
from tests.inputs import EXAMPLES, MONDAY, result_of

# With no price on carbon, a km costs 1.2 x 0.45 on electricity and 0.18 x 6.82 on fuel.
COSTS = Costs(carbon_per_tonne=0)
TOWN = Instance(
    [Trip("a", 480, 600, "D", "D", 50), Trip("b", 660, 780, "D", "D", 50), Trip("c", 500, 560, "D", "D", 20)],
    [Place("D", 48, 11, depot=True, charger=True)],
)
BEST = 136.98 + 100 * 0.54 + 78.77 + 20 * 1.2276
HEADER = "vehicle,type,activity,trip_id,from,start,end,kwh\n"
PLAN = HEADER + "1,electric,trip,a\n1,electric,charge,,D,10:00,10:15,30\n1,electric,trip,b\n2,fuel,trip,c\n"


@pytest.fixture
def check(tmp_path):
    def run(text, name="plan.csv", instance=TOWN):
        (tmp_path / name).write_text(text)
        return check_plan(instance, tmp_path / name, costs=COSTS)

    return run


def with_blocks(instance, **blocks):
    return replace(instance, trips=[replace(trip, block_id=blocks.get(trip.trip_id)) for trip in instance.trips])


def test_a_table_is_priced_whatever_the_order_of_its_rows(check):
    for text in (PLAN, HEADER + "".join(reversed(PLAN.splitlines(keepends=True)[1:]))):
        assert not check(text).violations
        assert check(text).total_cost == pytest.approx(BEST)


def test_a_type_in_capitals_and_a_charge_after_the_last_trip_are_understood(check):
    schedule = check(PLAN.replace("fuel", "Fuel") + "1,electric,charge,,D,22:00,23:00,90\n")
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(BEST))
    assert schedule.vehicles[0].activities[-1].kind == "overnight_charge"


def test_the_smallest_json_plan(check):
    charge = {"kind": "charge", "place": "D", "start": 600, "end": 615, "kwh": 30}
    a, b, c = ({"kind": "trip", "trip_id": name} for name in "abc")
    buses = [
        {"type": kind, "depot": "D", "activities": day} for kind, day in (("electric", [a, charge, b]), ("fuel", [c]))
    ]
    schedule = check(json.dumps({"format_version": 1, "vehicles": buses}), "plan.json")
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(BEST))


def test_a_bare_list_of_blocks_gets_the_cheapest_types_and_their_charges(check):
    schedule = check("Bus;Trip\n01;b\n02;c\n01;a\n")
    assert [(bus.vehicle_id, bus.vehicle_type) for bus in schedule.vehicles] == [("01", "electric"), ("02", "fuel")]
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(BEST))


def test_every_broken_rule_is_listed_and_the_plan_is_still_priced(check):
    town = replace(TOWN, trips=[*TOWN.trips, Trip("d", 900, 960, "D", "D", 20)])
    schedule = check(HEADER + "1,electric,,a\n1,electric,,b\n2,fuel,,a\n2,fuel,,c\n2,fuel,,gone\n", instance=town)
    assert set(schedule.violations) == {
        "Bus 2: these trips are not in the timetable: gone.",
        "No bus serves these trips: d.",
        "These trips are served more than once: a.",
        "Bus 1: the battery falls to -10.00 kWh on trip b; the reserve is 11.00, "
        "and it runs flat on trip b at about 12:40.",
        "Bus 2: it is 100 min late for trip c at 08:20.",
    }
    assert schedule.total_cost == pytest.approx(BEST + 50 * 1.2276)


@pytest.mark.parametrize(
    ("old", "new", "violation"),
    [
        ("10:15,30", "10:05,30", "more than its power and time allow"),
        ("10:00,10:15", "09:50,10:15", "late for the charge"),
        (",D,", ",X,", "there is no place X"),
        ("2,fuel", "2,hydrogen", "the fleet has no type hydrogen"),
        ("electric", "fuel", "it has no battery"),
    ],
)
def test_an_edit_that_breaks_a_rule(check, old, new, violation):
    (found,) = check(PLAN.replace(old, new)).violations
    assert violation in found


def test_an_edited_charge_overrules_its_exact_copy(check, tmp_path):
    blocks = [Block("electric", "D", ("a", Charge("D", 600, 615, 30), "b")), Block("fuel", "D", ("c",))]
    write_files(result_of(TOWN, blocks), tmp_path)
    text = (tmp_path / "schedule.csv").read_text()
    assert not check(text).violations
    assert "the battery falls to 0.00 kWh" in check(text.replace(",30,80,", ",10,80,")).violations[0]


def test_a_charge_gets_the_benefit_of_its_rounding_and_no_more(check):
    town = replace(TOWN, trips=[replace(TOWN.trips[0], end=600.4), *TOWN.trips[1:]])
    assert not check(PLAN.replace("10:15,30", "10:15,29"), instance=town).violations
    assert check(PLAN.replace("10:00,10:15,30", "09:59,10:15,29"), instance=town).violations


def test_a_trip_moved_to_another_bus_takes_that_buss_type(check):
    with pytest.warns(DataWarning, match="type of bus 1 is taken as electric; row 5 says otherwise"):
        assert len(check(PLAN.replace("2,fuel", "1,fuel")).vehicles) == 1


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "p.csv",
            HEADER + "1,fuel,lunch,\n1,fuel,charge,,D\n",
            "(?s)row 2: activity is 'lunch'.*row 3: a charge needs",
        ),
        ("p.csv", "trip_id\na\n", "no column for vehicle"),
        ("report.html", "<html>\n<p>a page</p>\n", "A plan is a run's schedule.json"),
        ("p.json", "{", "not valid JSON"),
        ("p.json", '{"format_version": 2}', "format_version 2"),
        ("p.json", '{"vehicles": [{}]}', 'vehicle 1: "activities" is missing'),
        ("p.json", '{"vehicles": [{"activities": [{"kind": "charge", "start": NaN}]}]}', "activity 1: start is nan"),
    ],
)
def test_a_plan_that_cannot_be_read(check, name, text, cause):
    with pytest.raises(InputError, match=cause):
        check(text, name)


def test_todays_blocks_are_priced_and_judged_for_an_electric_bus():
    blocks = with_blocks(TOWN, a="x", b="x", c="y")
    assert check_plan(blocks, costs=COSTS, today=default_fleet()).total_cost == pytest.approx(BEST)
    hurried = replace(TOWN, trips=[replace(TOWN.trips[0], end=650), *TOWN.trips[1:]])  # 20 kWh of the 21 needed
    for town, ready in ((TOWN, ("x", "y")), (hurried, ("y",))):
        assert electric_blocks(Model(with_blocks(town, a="x", b="x", c="y"))) == ready


# Two blocks that are both cheapest on electricity, and both need 11 of the 15 minutes from 10:00 at a plug.
TWINS = [
    Trip(f"{block}{start}", start, start + 120, "D", "D", 50, block_id=block) for block in "xy" for start in (480, 615)
]


@pytest.mark.parametrize(
    ("plugs", "buses", "types"),
    [(2, 2, ["electric", "electric"]), (1, 2, ["electric", "fuel"]), (None, 1, ["electric", "fuel"])],
)
def test_todays_blocks_share_the_plugs_and_buses_that_there_are(plugs, buses, types):
    fleet = default_fleet()
    fleet["electric"] = replace(fleet["electric"], max_vehicles=buses)
    schedule = check_plan(Instance(TWINS, [replace(TOWN.places[0], plugs=plugs)]), today=fleet)
    assert (schedule.violations, sorted(bus.vehicle_type for bus in schedule.vehicles)) == ((), types)


def test_todays_blocks_charge_when_the_tariff_is_low():
    costs = replace(COSTS, tariff=[("07:00", 1.0), ("23:00", 0.2)])
    schedule = check_plan(Instance(TWINS[:2], TOWN.places), costs=costs, today={"e": default_fleet()["electric"]})
    assert schedule.costs.electricity == pytest.approx(21 * 1.0 + 99 * 0.2, abs=0.01)


def test_a_block_of_today_that_no_bus_can_run_is_a_broken_rule():
    assert check_plan(with_blocks(TOWN, a="x", b="y", c="x")).violations == (
        "Bus x: it is 100 min late for trip c at 08:20.",
    )


def test_blocks_on_some_trips_state_their_coverage():
    with pytest.warns(DataWarning, match=r"cover 2 of 3 trips \(66%\)"):
        schedule = check_plan(with_blocks(TOWN, a="x", b="x"), costs=COSTS, today=default_fleet())
    assert (schedule.violations, schedule.total_cost) == ((), pytest.approx(136.98 + 54))


def test_without_blocks_a_plan_must_be_named():
    assert todays_plan(Model(TOWN)) is None
    with pytest.raises(InputError, match="Name a plan"):
        check_plan(TOWN)


def test_a_feeds_own_blocks():
    today = todays_plan(model := Model(read_gtfs(EXAMPLES / "gtfs", date=MONDAY, depots=["DEPOT"])))
    assert today.coverage == "Today's 4 blocks cover all 42 trips."
    assert not today.schedule.violations
    assert sorted(electric_blocks(model)) == ["A", "C", "D"]  # B runs 110 km between its charges
