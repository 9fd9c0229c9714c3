"""The summary at the end of a run."""

from drtopt.result import Result
from drtopt.writers.tables import all_notes

from . import tables
from .text import count, number, printable, width

MOST_BUSES = 40
MOST_UNSERVED = 20


def summary(result: Result) -> str:
    """The paper's Table 3 with the total, the bound and the notes, as plain text.

    A fleet of more than 40 buses is summed by type and depot.
    """
    lines = cost_lines(result)
    lines += filter(None, [tables.bound_sentence(result), tables.search_sentence(result)])
    if result.front:
        lines += ["", "Cost against CO2, from the cheapest to the cleanest:", *aligned(tables.front_table(result))]
    if unserved := result.model.instance.unserved:
        lines += ["", f"{count(len(unserved), 'booking')} cannot be served:"]
        lines += [f"  {printable(name, 60)}: {reason}" for name, reason in unserved[:MOST_UNSERVED]]
        if len(unserved) > MOST_UNSERVED:
            lines.append(f"  and {len(unserved) - MOST_UNSERVED:,} more, in bookings.csv and report.html")
    if notes := all_notes(result):
        lines += ["", *(f"Note: {note}" for note in notes)]
    return "\n".join(map(printable, lines))


def cost_lines(result: Result) -> list[str]:
    """The buses, their costs and the total."""
    model, schedule = result.model, result.schedule
    lines = [f"{model.instance.name}: {tables.size_sentence(result)}", ""]
    if len(schedule.vehicles) <= MOST_BUSES:
        lines += aligned(tables.vehicles_table(result))
    else:
        lines += [*aligned(tables.groups_table(result)), "Each bus is in vehicles.csv and report.html."]
    carbon = f", CO2 {number(schedule.co2_kg, 1)} kg" if model.instance.arc_costs is None else ""
    lines += ["", f"Total cost {tables.money(model, result.total_cost)}{carbon}."]
    return lines


def aligned(table: tables.Table) -> list[str]:
    rows = [table.header, *table.rows, *table.footer]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - width(cell))
        return cell + gap if column < table.words else gap + cell

    header, *lines = ("  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in rows)
    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    body, footer = lines[: len(table.rows)], lines[len(table.rows) :]
    return [header, rule, *body, *([rule, *footer] if footer else [])]
