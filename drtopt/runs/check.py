"""``check=PLAN``: replay and price a plan that was made elsewhere."""

from dataclasses import replace
from functools import partial

from drtopt.in_traffic import with_traffic
from drtopt.model.errors import InputError, some
from drtopt.model.reliefs import Reliefs, with_pay
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.readers.plan_stops import read_times_told
from drtopt.reports.duties import sentences_of
from drtopt.reports.reliability import fragile_tables, reliability_headlines
from drtopt.reports.terminal import aligned, cost_lines, headline_lines
from drtopt.reports.text import count, printable
from drtopt.validator.checking.check import checked
from drtopt.validator.checking.today import electric_blocks
from drtopt.validator.driving import REPORT_SEED, DrivenDays, drive, driven
from drtopt.with_drivers import Budget, with_duties
from drtopt.writers.tables import all_notes

from .job import Job

MOST_FRAGILE = 10  # rows of each table


def check_report(job: Job) -> tuple[Schedule, str]:
    """The plan as replayed, and a text with its buses, its cost, where it is fragile and every broken rule."""
    plan = job.options.check if isinstance(job.options.check, str) else None
    given = job.with_places(job.read_input())
    check = partial(
        checked,
        plan=plan,
        fleet=job.fleet,
        costs=job.costs,
        rules=job.rules,
        today=job.today,
        columns=job.options.check_columns,
    )
    model, schedule = check(given)
    instance = model.instance
    if instance.trips and not any(bus.trip_ids for bus in schedule.vehicles):
        raise InputError(
            f"{plan} serves no trip of {instance.name}. Give the instance that it was made for, "
            "as in instance=case instance.path=ITS_FOLDER/case."
        )
    told = read_times_told(plan) if plan else {}
    result = Result(model=model, schedule=schedule, solver="check", seed=0, search_seconds=0.0, promised=told)
    if job.duties and not schedule.violations:
        reliefs = Reliefs(model, with_pay(job.duties, model))
        result = with_duties(result, reliefs, Budget.of(job.solver, job.options.seed))
        schedule = result.schedule
    lines = [*cost_lines(result), *sentences_of(result)]
    if plan is None and (ready := electric_blocks(replace(model, fleet=job.fleet))) is not None:
        lines.append(f"Blocks that an electric bus could run as they are: {some(ready, len(ready)) or 'none'}.")
    lines += [f"Note: {note}" for note in all_notes(result)]
    on_street = driven(result)
    if schedule.violations and model.traffic.hourly:
        _, at_usual_speeds = check(with_traffic(given, replace(model.traffic, hourly=None)))
        if not at_usual_speeds.violations:
            on_street = drive(model, schedule.vehicles, told, REPORT_SEED)
            lines += ["", "The plan keeps every rule at the usual speeds. At those of each hour:"]
            lines += filter(None, headline_lines(list(reliability_headlines(result, on_street))))
    lines += _fragile_lines(result, on_street)
    if schedule.violations:
        lines += ["", f"The plan is not valid: {count(len(schedule.violations), 'broken rule')}."]
        lines += [f"  {violation}" for violation in schedule.violations]
    else:
        lines += ["", "The plan is valid."]
    return schedule, "\n".join(map(printable, lines))


def _fragile_lines(result: Result, on_street: DrivenDays | None) -> list[str]:
    lines: list[str] = []
    for title, table in fragile_tables(result, on_street).items():
        lines += ["", f"{title}:", *aligned(replace(table, rows=table.rows[:MOST_FRAGILE]))]
    return lines
