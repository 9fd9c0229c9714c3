"""A replan's changes, as the summary and the page list them."""

from collections import defaultdict

from drtopt.model.records import Violation
from drtopt.model.result import Result
from drtopt.writers.changes import messages
from drtopt.writers.riders import local_clock

from .tables import Table
from .text import count, printable


def calls_table(result: Result, personal_data: bool) -> Table:
    """Whom to call. A column that is empty is left out."""
    columns = {
        "booking_id": "Booking",
        "name": "Name",
        "phone": "Phone",
        "old_time": "Old time",
        "new_time": "New time",
    }
    columns["message"] = "Say"
    calls = [message._asdict() for message in messages(result) if message.tell == "rider"]
    keys = [key for key in columns if personal_data or key not in ("name", "phone")]
    keys = [key for key in keys if any(call[key] for call in calls)]
    rows = [[printable(call[key], None if key == "message" else 40) for key in keys] for call in calls]
    return Table([columns[key] for key in keys], rows, len(keys))


def drivers_table(result: Result) -> Table:
    """A row for each bus, with the bookings to add and those to remove each listed once under that word."""
    news: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for message in messages(result):
        if message.tell == "driver":
            verb = next(verb for verb in ("add ", "remove ", "") if message.message.startswith(verb))
            news[message.vehicle][verb].append(message.message.removeprefix(verb))
    rows = [[bus, "; ".join(verb + ", ".join(items) for verb, items in parts.items())] for bus, parts in news.items()]
    return Table(["Bus", "What has changed"], rows, 2)


def replan_sentence(result: Result) -> str:
    """``Replanned at 10:00: 2 riders to call, 1 driver to tell.``"""
    assert result.replan is not None
    calls, drivers = sum(change.needs_call for change in result.replan.changes), len(result.replan.drivers)
    if calls or drivers:
        work = f"{count(calls, 'rider')} to call, {count(drivers, 'driver')} to tell"
    else:
        work = "nobody to call or tell" if result.replan.changes else "no changes"
    sentence = f"Replanned at {local_clock(result).tell(result.replan.now)}: {work}."
    if later := result.replan.superseded_by:
        return (
            f"A what-if: its run was already replanned in {later}, whose promises this plan does not keep. {sentence}"
        )
    return sentence


def risk_sentences(result: Result) -> list[str]:
    """The limits that the rest of the day is expected to break, by bus.

    A broken promise, and the pickup of a stranded rider, are among the calls instead.
    """
    stranded = result.day_plan.stranded if result.day_plan else {}
    faults = [fault for fault in result.replan.at_risk if fault.rule != "promise"] if result.replan else []
    faults = [f for f in faults if f.booking not in stranded or f.minute != result.promised.get(f.booking or "")]
    return [printable(sentence_by_bus(fault)) for fault in faults]


def sentence_by_bus(fault: Violation) -> str:
    """A dispatcher knows the buses, and not the numbers of their trips."""
    return fault.sentence.replace(f"Trip {fault.trip}:", f"Bus {fault.bus}:", 1)
