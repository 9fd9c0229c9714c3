"""``report.html``: one file that needs no network."""

import base64
import hashlib
from collections.abc import Mapping
from pathlib import Path

import jinja2
from markupsafe import Markup

from drtopt.model.clock import clock
from drtopt.model.errors import InputError
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.validator.checking.today import TodaysPlan, electric_blocks, todays_plan
from drtopt.validator.driving import driven
from drtopt.validator.indicators import DETOUR, WAIT, indicators
from drtopt.version import __version__
from drtopt.writers.html import environment
from drtopt.writers.tables import all_notes

from . import assumptions, bookings, changes, comparison, tables, timeline
from .duties import duties_table, sentences_of
from .duty_chart import duty_chart
from .gantt import gantt
from .headlines import cost_headlines, service_headlines
from .map import plan_map
from .operators import operators_table
from .reliability import fragile_tables, reliability_headlines
from .sites import sites, tariff_bands
from .text import count, number, printable

TEMPLATES = Path(__file__).with_name("templates")
MAP_SCRIPTS = ("map_view.js", "map_plan.js", "map_paint.js", "map.js")


def page(result: Result, pictures: Mapping[str, Path], personal_data: bool = False) -> str:
    """The report, with the pictures of convergence and the front inside it."""
    model, schedule = result.model, result.schedule
    joint, day = model.instance.is_joint, indicators(model, schedule)
    diesel = comparison.all_diesel(result) if model.units.is_priced else None
    today, why_not_today = _todays(result)
    ready = electric_blocks(model) if today else None
    comparable = None if result.duties else today  # today's blocks have no duties
    plans = {"This plan": schedule, "Today's plan": comparable and comparable.schedule}
    plans["Same routes on diesel" if joint else "All diesel"] = diesel
    drawn = plan_map(result)
    scripts = ("report.js", *(MAP_SCRIPTS if drawn else ()))
    script = "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in scripts)
    listed = [bookings.unserved_table(result), bookings.taxi_table(result), bookings.served_table(result)]
    unserved, taxis, served = (bookings.with_riders(result, table) if personal_data else table for table in listed)
    return _template().render(
        version=__version__,
        result=result,
        model=model,
        joint=joint,
        day=day,
        meanings={"wait": WAIT, "detour": DETOUR},
        size=tables.size_sentence(result),
        reliability=list(reliability_headlines(result, on_street := driven(result))),
        fragile=fragile_tables(result, on_street),
        service=list(service_headlines(result, day)) if day else [],
        headlines=list(
            cost_headlines(result, diesel, comparable.schedule if comparable and comparable.complete else None)
        ),
        bound=tables.bound_sentence(result),
        search=tables.search_sentence(result),
        operators=operators_table(result),
        notes=all_notes(result),
        palette=timeline,
        colours=timeline.type_colours(model),
        map=drawn,
        chart=gantt(model, schedule),
        cost_parts=[(tables.cost_label(k), schedule.costs.parts[k]) for k in tables.cost_keys(model, schedule)],
        carbon_parts=_carbon_parts(schedule),
        plans=comparison.side_by_side(model, {name: plan for name, plan in plans.items() if plan}),
        diesel=diesel,
        incomparable=comparison.why_incomparable(result),
        has_batteries=comparison.has_batteries(schedule),
        today=today,
        why_not_today=why_not_today,
        ready=ready,
        todays_blocks=today and comparison.blocks_table(today, ready),
        todays_chart=today and gantt(today.model, today.schedule),
        todays_colours=today and timeline.type_colours(today.model),
        todays_types=today and assumptions.fleet_table(today.model),
        sites=sites(model, schedule),
        chargers=tables.chargers_table(result),
        bands=tariff_bands(model),
        buses=tables.vehicles_table(result, names=True),
        duty_chart=duty_chart(result),
        duty_sentences=sentences_of(result),
        duties=result.duties and duties_table(result.duties),
        assumptions=assumptions.tables_of(result),
        own_buses=assumptions.buses_table(model, schedule),
        front=tables.front_table(result),
        bookings=served,
        unserved=unserved,
        left_out=tables.left_out_table(model),
        taxis=taxis,
        without_bus=bookings.without_bus(result),
        risks=changes.risk_sentences(result),
        replan=result.replan and changes.replan_sentence(result),
        calls=changes.calls_table(result, personal_data),
        drivers=changes.drivers_table(result),
        pictures={name: _base64(pictures[name].read_bytes()) for name in pictures.keys() - {"timetable"}},
        script=Markup(script),
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )


def _todays(result: Result) -> tuple[TodaysPlan | None, str]:
    """(today's plan, if there is one and it can be priced; why it cannot be)."""
    try:
        return todays_plan(result.model, result.today), ""
    except InputError as error:
        return None, str(error)


def _template() -> jinja2.Template:
    templates = environment(TEMPLATES)
    templates.filters |= {"number": number, "counted": count, "clock": clock, "tip": _tip}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False, "default": float}
    return templates.get_template("report.html.jinja")


def _tip(lines: list[str]) -> Markup:
    return Markup("&#10;").join(printable(line, 200) for line in lines)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _carbon_parts(schedule: Schedule) -> list[tuple[str, float]]:
    grid = sum(bus.co2_kg for bus in schedule.vehicles if bus.battery_left_kwh is not None)
    return [("Electricity", grid), ("Exhaust", schedule.co2_kg - grid)]
