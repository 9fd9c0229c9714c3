"""``check=PLAN``: replay and price a plan that was made elsewhere."""

from dataclasses import replace

from drtopt.model.errors import InputError, some
from drtopt.model.result import Result
from drtopt.model.schedule import Schedule
from drtopt.readers.plan_stops import read_times_told
from drtopt.reports.drivers import driver_lines
from drtopt.reports.terminal import cost_lines
from drtopt.reports.text import count, printable
from drtopt.validator.checking.check import checked
from drtopt.validator.checking.today import electric_blocks
from drtopt.validator.workloads import workloads
from drtopt.writers.tables import all_notes

from .job import Job


def check_report(job: Job) -> tuple[Schedule, str]:
    """The plan as replayed, and a text with its buses, its cost and every broken rule."""
    plan = job.options.check if isinstance(job.options.check, str) else None
    given = job.with_places(job.read_input())
    model, schedule = checked(given, plan, job.fleet, job.costs, job.rules, job.today, job.options.check_columns)
    instance = model.instance
    if instance.trips and not any(bus.trip_ids for bus in schedule.vehicles):
        raise InputError(
            f"{plan} serves no trip of {instance.name}. Give the instance that it was made for, "
            "as in instance=case instance.path=ITS_FOLDER/case."
        )
    told = read_times_told(plan) if plan else {}
    result = Result(model=model, schedule=schedule, solver="check", seed=0, search_seconds=0.0, promised=told)
    lines = cost_lines(result)
    lines += driver_lines(workloads(model, schedule, job.driver))
    if plan is None and (ready := electric_blocks(replace(model, fleet=job.fleet))) is not None:
        lines.append(f"Blocks that an electric bus could run as they are: {some(ready, len(ready)) or 'none'}.")
    lines += [f"Note: {note}" for note in all_notes(result)]
    if schedule.violations:
        lines += ["", f"The plan is not valid: {count(len(schedule.violations), 'broken rule')}."]
        lines += [f"  {violation}" for violation in schedule.violations]
    else:
        lines += ["", "The plan is valid."]
    return schedule, "\n".join(map(printable, lines))
