"""The summary at the end of a run."""

from collections import defaultdict
from textwrap import wrap

from prettytable import PrettyTable
from wcwidth import width

from drtopt.model.errors import some
from drtopt.model.result import Result
from drtopt.validator.driving import driven
from drtopt.validator.indicators import indicators
from drtopt.writers.tables import all_notes, will_call_ids

from . import bookings, changes, tables
from .duties import sentences_of
from .headlines import Headline, service_headlines
from .reliability import reliability_headlines
from .text import count, number, printable

MOST_BUSES = 40
MOST_UNSERVED = 20
MOST_CALLS = 30
_GAP = 2  # spaces between columns


def summary(result: Result) -> str:
    """The paper's Table 3 with the total, the bound and the notes, as plain text.

    A day of bookings leads with those that no bus serves. A fleet of more than 40 buses is summed by type and depot.
    A replan begins with whom to call, with their names and phones, which drivers to tell, and what is at risk.
    """
    lines = [*_change_lines(result), ""] if result.replan else []
    lines += cost_lines(result)
    lines += filter(None, [*sentences_of(result), tables.bound_sentence(result), tables.search_sentence(result)])
    if result.front:
        lines += ["", "Cost against CO2, from the cheapest to the cleanest:", *aligned(tables.front_table(result))]
    if notes := all_notes(result):
        lines += ["", *(f"Note: {note}" for note in notes)]
    return "\n".join(map(printable, lines))


def cost_lines(result: Result) -> list[str]:
    """The service given, the buses, their costs and the total."""
    model, schedule = result.model, result.schedule
    lines = [f"{model.instance.name}: {tables.size_sentence(result)}", ""]
    lines += _reason_lines(tables.left_out_table(model), "left out", "left_out.csv")
    if not schedule.violations:
        lines += _reason_lines(bookings.unserved_table(result), "not served", "bookings.csv")
        lines += [*_taxi_lines(result), *_will_call_lines(result), *_service_lines(result)]
    if not schedule.vehicles:
        lines.append("No bus has work.")
    elif len(schedule.vehicles) <= MOST_BUSES:
        lines += aligned(tables.vehicles_table(result))
    else:
        lines += [*aligned(tables.groups_table(result)), "Each bus is in vehicles.csv and report.html."]
    used = {vehicle.vehicle_id for vehicle in schedule.vehicles}
    if used and (idle := [name for name in (model.demand.vehicle if model.demand else ()) if name not in used]):
        lines.append(f"Not used: {some(idle, MOST_BUSES)}.")
    if schedule.plugs:
        lines += ["", *aligned(tables.chargers_table(result))]
    carbon = f", CO2 {number(schedule.co2_kg, 1)} kg" if model.units.is_priced else ""
    lines += ["", f"{tables.total_label(model)} {tables.money(model, result.total_cost)}{carbon}."]
    return lines


def _service_lines(result: Result) -> list[str]:
    day = indicators(result.model, result.schedule)
    headlines = [*reliability_headlines(result, driven(result)), *(service_headlines(result, day) if day else ())]
    return headline_lines(headlines)


def headline_lines(headlines: list[Headline]) -> list[str]:
    if not headlines:
        return []
    _, _, *figures = aligned(tables.Table(["", ""], [(line.label, line.value) for line in headlines]))
    return [*(f"{figure}   {line.detail}" for figure, line in zip(figures, headlines, strict=True)), ""]


def _reason_lines(table: tables.Table, fate: str, file: str) -> list[str]:
    """The bookings or trips that get no bus, by reason."""
    if not (unserved := table.rows):
        return []
    lines = [f"{count(len(unserved), table.header[0].lower())} {fate}:"]
    by_reason = defaultdict(list)
    for name, reason, *nearest in unserved[:MOST_UNSERVED]:
        words = f"{reason.removesuffix('.')}. Nearest: {nearest[0]}" if any(nearest) else reason
        by_reason[words].append(printable(name, 60))
    lines += [f"  {', '.join(names)}: {reason}" for reason, names in by_reason.items()]
    if len(unserved) > MOST_UNSERVED:
        lines.append(f"  and {len(unserved) - MOST_UNSERVED:,} more, in {file} and report.html")
    return [*lines, ""]


def _taxi_lines(result: Result) -> list[str]:
    if not (taxis := bookings.taxi_table(result).rows):
        return []
    names = [f"{printable(name, 60)} ({price})" for name, price in taxis]
    bill = tables.money(result.model, result.schedule.costs.taxi)
    return [f"{count(len(taxis), 'booking')} by taxi, for {bill}:", f"  {some(names, MOST_UNSERVED)}", ""]


def _will_call_lines(result: Result) -> list[str]:
    names = will_call_ids(result.model)
    return [f"Will-calls, to be planned when their riders are ready: {some(names, MOST_UNSERVED)}.", ""] * bool(names)


def _change_lines(result: Result) -> list[str]:
    calls, drivers = changes.calls_table(result, personal_data=True), changes.drivers_table(result)
    lines = [changes.replan_sentence(result)]
    if calls.rows:
        header, _, *rows = aligned(calls)
        lines += ["Call:", *(f"  {line}" for line in (header, *rows[:MOST_CALLS]))]
        lines += [f"  and {len(rows) - MOST_CALLS:,} more, in changes.csv"] if len(rows) > MOST_CALLS else []
    if drivers.rows:
        lines.append("Tell the drivers:")
    for bus, news in drivers.rows:
        lines += wrap(f"  {printable(bus, 24)}: {printable(news)}", 116, subsequent_indent=" " * 6)
    if risks := changes.risk_sentences(result):
        lines += ["At risk:", *(f"  {sentence}" for sentence in risks[:MOST_CALLS])]
        lines += [f"  and {len(risks) - MOST_CALLS:,} more, in schedule.json"] if len(risks) > MOST_CALLS else []
    return lines


def aligned(table: tables.Table) -> list[str]:
    """The header, a rule and the rows; then a rule and the footer, if there is one."""
    grid = PrettyTable(header=False, border=False, padding_width=0, right_padding_width=_GAP)
    grid.add_rows([list(map(printable, row)) for row in (table.header, *table.rows, *table.footer)])
    for column, name in enumerate(grid.field_names):
        grid.align[name] = "l" if column < table.words else "r"
    padded = grid.get_string().split("\n")
    header, *lines = map(str.rstrip, padded)
    rule = "-" * (width(padded[0]) - _GAP)
    body, footer = lines[: len(table.rows)], lines[len(table.rows) :]
    return [header, rule, *body, *([rule, *footer] if footer else [])]
