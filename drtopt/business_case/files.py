"""The files of a business case: its page, its table, and every plan that they rest on."""

from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import jinja2

from drtopt.reports.assumptions import fleet_table, settings_table
from drtopt.reports.duties import rules_table
from drtopt.reports.tables import Table
from drtopt.reports.text import count, number
from drtopt.version import __version__
from drtopt.writers.atomic import write_text
from drtopt.writers.duties import write_duties_json
from drtopt.writers.html import environment
from drtopt.writers.run_folder import CASE_FILES, write_table
from drtopt.writers.schedule_json import write_json

from . import tables
from .verdicts import notes, verdicts
from .year import Case

HERE = Path(__file__).parent
COLOURS = {
    "Diesel buses": "#c98a3d",
    "Electric buses": "#2367b1",
    "Chargers": "#8a4fbf",
    "Fuel": "#f5bd7f",
    "Electricity": "#9cc7f0",
    "Drivers": "#8d96a3",
    "Taxis": "#e0c200",
    "Carbon and other": "#1fa971",
}


def write_case(case: Case, folder: Path) -> list[Path]:
    """The plans are ``plans/OPTION-DAY-SEED.json``, numbered from 1 in the order of the page."""
    files = [write_text(folder / CASE_FILES[0], _page(case)), write_table(folder / CASE_FILES[1], _records(case))]
    for option, year in enumerate(case.years, 1):
        for seed, plans in enumerate(year.option.plans, 1):
            for day, plan in enumerate(plans, 1):
                stem = f"plans/{option}-{day}-{seed}"
                files.append(write_json(plan, folder / f"{stem}.json"))
                files += [write_duties_json(plan.duties, folder / f"{stem}-duties.json")] if plan.duties else []
    return files


def case_metrics(case: Case) -> dict[str, float | None]:
    """Such as ``option.2.cost_a_year``. The ``total_cost`` is today's, for a year."""
    figures = {
        f"option.{option}.{key}": value
        for option, record in enumerate(_records(case), 1)
        for key, value in record.items()
        if not isinstance(value, str)
    }
    return {"total_cost": case.years[0].cost, **figures}


def _records(case: Case) -> list[dict[str, Any]]:
    records = []
    for year, change in zip(case.years, [None, *case.differences], strict=True):
        option = year.option
        payback = change.payback_years() if change else inf
        figures = {
            "diesel_buses": option.diesel_buses,
            "electric_buses": option.electric_buses,
            "plugs": sum(option.plugs.values()),
            "drivers": year.drivers,
            "unserved_a_year": year.unserved,
            "by_taxi_a_year": year.by_taxi,
            "unserved_doubt": year.unserved_doubt,
            "co2_tonnes_a_year": year.co2_tonnes,
            "outlay": year.outlay,
            "cost_a_year": year.cost,
            "cost_doubt": year.cost_doubt,
            **{
                f"{name.lower().replace(' ', '_')}_a_year": cost
                for name, cost in (year.repayments | year.running).items()
            },
            "payback_years": None if payback == inf else payback,
        }
        records.append({"option": option.name} | {key: value and round(value, 2) for key, value in figures.items()})
    return records


def _page(case: Case) -> str:
    templates = environment(HERE)
    templates.loader = jinja2.FileSystemLoader([HERE, HERE.parent / "reports" / "templates"])
    templates.filters |= {"rounded": tables.rounded, "number": number, "counted": count}
    parts = [{name: (year.repayments | year.running)[name] for name in COLOURS} for year in case.years]
    return templates.get_template("case.html.jinja").render(
        version=__version__,
        case=case,
        name=case.first_plan.model.instance.name,
        currency=case.currency,
        figures=tables.main_table(case),
        verdicts=list(verdicts(case)),
        parts=parts,
        colours={name: colour for name, colour in COLOURS.items() if any(costs[name] >= 0.5 for costs in parts)},
        ranges=tables.range_table(case),
        assumptions=[tables.days_table(case), tables.purchases_table(case), *_model_tables(case)],
        notes=notes(case),
    )


def _model_tables(case: Case) -> list[Table]:
    """The types with their true prices, which the plans' own models do not have."""
    plan = case.years[-1].option.plans[0][0]
    types = {name: bus for year in case.years for name, bus in year.option.types.items()}
    paid = {"hourly_cost": 0.0} if plan.duties else {}
    model = replace(plan.model, fleet={name: replace(bus, max_vehicles=None, **paid) for name, bus in types.items()})  # type: ignore[arg-type]
    return [
        fleet_table(model, every_type=True),
        settings_table(model),
        *([rules_table(plan.duties.work.rules)] if plan.duties else []),
    ]
