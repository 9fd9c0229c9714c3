"""The figures that a summary and a report lead with."""

from collections.abc import Iterator
from typing import NamedTuple

from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.validator.indicators import BUS_HOURS, DETOUR, WAIT, Indicators, Spread

from . import tables
from .text import change, count, number


class Headline(NamedTuple):
    label: str
    value: str
    detail: str


def service_headlines(result: Result, day: Indicators) -> Iterator[Headline]:
    """What a day of bookings is judged by, each with its definition."""
    model, schedule, missed = result.model, result.schedule, day.bookings - day.served - day.by_taxi
    rest = f"{missed:,} not served" if missed else "none left out"
    rest += f", {day.by_taxi:,} by taxi" if day.by_taxi else ""
    yield Headline("Bookings served", number(day.served, 0), f"of {day.bookings:,}; {rest}")
    yield _buses(result)
    if not model.units.is_priced:
        yield Headline(tables.total_label(model), number(result.total_cost), "driven by all buses")
    if day.cost_per_booking is not None:
        whom = "served by bus or taxi, fares included" if day.by_taxi else "served"
        whole = f"{tables.money(model, schedule.total_cost, 0)} over the bookings {whom}"
        yield Headline("Cost per booking", tables.money(model, day.cost_per_booking), whole)
    if day.passengers_per_bus_hour is not None:
        work = f"{day.passengers:,} in {number(day.bus_hours, 1)} hours, {BUS_HOURS}"
        yield Headline("Passengers per bus-hour", number(day.passengers_per_bus_hour, 1), work)
    if day.empty_share is not None:
        unit, shown = model.units.shown_unit, model.units.shown
        part = f"{number(shown(day.empty_km or 0.0), 0)} of {number(shown(day.km), 0)} {unit}"
        yield Headline(f"{unit.capitalize()} with nobody aboard", f"{day.empty_share:.1%}", part)
    if day.wait:
        others = day.served - day.wait.bookings
        yield _minutes("wait", day.wait, WAIT + (f"; leaves out {others:,} booked by arrival time" if others else ""))
    if day.detour:
        yield _minutes("detour", day.detour, DETOUR)


def _minutes(name: str, spread: Spread, meaning: str) -> Headline:
    return Headline(f"Mean {name}", f"{number(spread.mean, 1)} min", f"worst {number(spread.worst, 1)}; {meaning}")


def _buses(result: Result) -> Headline:
    demand, detail = result.model.demand, tables.fleet_mix(result.schedule)
    if demand and (benchmark := demand.benchmark):
        limit = "no limit" if benchmark.max_vehicles is None else f"of at most {benchmark.max_vehicles:,}"
        detail = "fewer is better, whatever they drive" if benchmark.fewest_buses else limit
    elif owned := demand and len(demand.vehicles):
        detail = f"of {owned:,}; {detail}" if result.schedule.vehicles else f"of {owned:,}"
    return Headline("Buses", number(len(result.schedule.vehicles), 0), detail)


def cost_headlines(result: Result, diesel: Schedule | None, today: Schedule | None) -> Iterator[Headline]:
    """The cost, CO2, savings and gap. A plan's own routes on diesel are no optimum, so they give no saving."""
    model, schedule, joint = result.model, result.schedule, result.model.instance.is_joint
    if model.units.objective != "cost":
        return
    work = count(tables.carried(model, schedule.vehicles), "booking" if joint else "trip")
    taxis = len(model.outcome.by_taxi)
    all_diesel = "all diesel on these trips" if model.instance.has_bookings else "all diesel"
    work += f" by bus and {taxis:,} by taxi" if taxis else ""
    yield Headline("Cost of the day", tables.money(model, result.total_cost, 0), f"for {work}")
    if not model.instance.has_bookings:
        yield _buses(result)
    if duties := result.duties:
        could_save = duties.total_cost - duties.lower_bound >= 0.005
        claim = f"at most {max(duties.gap, 0.001):.1%} could be saved" if could_save else "none are cheaper"
        detail = f"for {tables.money(model, duties.total_cost, 0)}; on these blocks, {claim}"
        yield Headline("Drivers", number(len(duties.duties), 0), detail)
    if schedule.plugs:
        detail = f"at {tables.sites_opened(schedule)}, for {tables.money(model, schedule.costs.chargers, 0)} a day"
        yield Headline("Plugs to build", number(sum(schedule.plugs.values()), 0), detail)
    if model.units.is_priced:
        against = "electricity included"
        if diesel:
            name = "the same routes on diesel" if joint else all_diesel
            against = f"against {name}: {change(schedule.co2_kg, diesel.co2_kg, 'less', 'more')}"
        yield Headline("CO2", f"{number(schedule.co2_kg, 0)} kg", against + ("; without taxis" if taxis else ""))
    for name, other in ((all_diesel, None if joint else diesel), ("today's plan", today)):
        if other:
            saving = other.total_cost - result.total_cost
            label = f"Saving against {name}" if saving > -0.005 else f"Extra cost against {name}"
            detail = change(result.total_cost, other.total_cost, "cheaper", "dearer")
            detail += " than the best such plan found" if other is diesel and abs(saving) >= 0.005 else ""
            detail += "; that plan breaks rules" if other.violations else ""
            yield Headline(label, tables.money(model, abs(saving), 0), detail)
    if result.lower_bound is not None:
        label, detail = "Gap: could still be saved", f"lower bound {number(result.lower_bound)}"
        detail += f", which relaxes {', '.join(result.bound_relaxes)}" if result.bound_relaxes else ""
        detail += "; for plans with the margin for a bad-energy day" if model.bad_day_factor > 1 else ""
        if any(other and other.total_cost < result.lower_bound - 0.005 for other in (diesel, today)):
            detail += "; within this run's types, limits and rules"
        if model.instance.has_bookings:
            label, detail = f"{label} on these trips", f"{detail}; other routes may cost less"
        elif model.instance.left_out or model.outcome.unserved:
            label = f"{label} on the trips that were planned"
        proven = result.total_cost - result.lower_bound < 0.005
        yield Headline(label, "Nothing" if proven else f"≤ {tables.gap_percent(result)}", detail)
