"""Drivers' duties in words and tables, for the summary and the page."""

from drtopt.model.clock import clock
from drtopt.model.duties import BlockChanges, Duties
from drtopt.model.labour import LabourRules
from drtopt.model.result import Result
from drtopt.writers.duties import buses_of, hours

from .tables import Table
from .text import count, number, printable, with_currency

MOST_BUSES_NAMED = 8


def duty_sentences(duties: Duties, currency: str = "", changes: BlockChanges | None = None) -> list[str]:
    """How many drivers there are, their pay and its bound, and what was done to the blocks."""
    paid, driving = (sum(getattr(duty, key) for duty in duties.duties) for key in ("paid_minutes", "driving_minutes"))
    splits = sum(duty.splits > 0 for duty in duties.duties)
    size = f"{count(len(duties.duties), 'driver')}, {splits:,} on split shifts"
    cost, least = (with_currency(amount, currency) for amount in (duties.total_cost, duties.lower_bound))
    sentences = [f"{size}, cost {cost}: {hours(paid)} paid for {hours(driving)} of driving."]
    if (most := duties.total_cost - duties.lower_bound) < 0.005:
        sentences.append("No cheaper duties exist for these blocks.")
    else:
        bound = f"Lower bound on their cost {least}, gap {max(duties.gap, 0.0001):.2%}"
        sentences.append(f"{bound}: better duties for these blocks save at most {with_currency(most, currency)}.")
    return sentences + (_change_sentences(changes, currency) if changes else [])


def _change_sentences(changes: BlockChanges, currency: str) -> list[str]:
    sentences = []
    if changes.reliefs:
        more = count(changes.further_buses, "more bus", "more buses") if changes.further_buses > 0 else "no more buses"
        sentences.append(
            f"So that drivers can be relieved in time, the blocks had {count(changes.reliefs, 'change')}, with {more}."
        )
    made = [f"{count(changes.exchanges, 'exchange')} between buses"] * bool(changes.exchanges)
    made += [f"{count(changes.holds, 'charge')} made a break"] * bool(changes.holds)
    saved = f"saved {with_currency(changes.saving, currency)}: {' and '.join(made)}" if made else "saved nothing"
    return [*sentences, f"Changing the blocks to suit the duties {saved}."]


def sentences_of(result: Result) -> list[str]:
    if result.duties is None:
        return []
    sentences = duty_sentences(result.duties, result.model.costs.currency, result.block_changes)
    if result.gap_of_blocks is not None:
        sentences.append(
            f"With drivers paid by the hour, the solver's own blocks had a gap of {result.gap_of_blocks:.2%}."
        )
    return sentences


def duties_table(duties: Duties) -> Table:
    def buses(names: list[str]) -> str:
        shown = ", ".join(printable(name, 24) for name in names[:MOST_BUSES_NAMED])
        return f"{shown}…" if len(names) > MOST_BUSES_NAMED else shown

    keys = ("driving_minutes", "work_minutes", "paid_minutes")
    rows = [
        [
            duty.duty_id,
            buses(buses_of(duties, duty)),
            "yes" if duty.splits else "",
            *map(clock, (duty.sign_on, duty.sign_off)),
            *(hours(getattr(duty, key)) for key in keys),
            number(duty.cost),
        ]
        for duty in duties.duties
    ]
    sums = (hours(sum(getattr(duty, key) for duty in duties.duties)) for key in keys)
    header = ["Duty", "Buses", "Split", "Signs on", "Signs off", "Driving", "Work", "Paid as", "Cost"]
    return Table(header, rows, 3, [["Total", "", "", "", "", *sums, number(duties.total_cost)]])


def rules_table(rules: LabourRules) -> Table:
    """The rules and the pay that apply."""

    def limit(minutes: float | None) -> str | None:
        return hours(minutes) if minutes else None

    def given(value: float | None, words: str) -> str | None:
        return words if value else None

    ways = " or ".join(f"{times} x {least:g}" for times, least in rules.driving_breaks)
    needed = ", ".join(f"{rest:g} min after {hours(work)}" for work, rest in rules.rest_needed)
    margin = f", outside the first and last {rules.unpaid_margin_minutes:g}" * bool(rules.unpaid_margin_minutes)
    most_splits = "" if rules.max_splits is None else f", at most {rules.max_splits}"
    points = rules.relief_points
    lines = {
        "Longest span": limit(rules.max_span_minutes),
        "Most work": limit(rules.max_work_minutes),
        "Most driving": limit(rules.max_driving_minutes),
        "Driving break": given(at_wheel := rules.max_driving_without_break, f"{ways} min within {limit(at_wheel)}"),
        "Travel counts towards it": given(rules.travel_is_break, "yes"),
        "Shortest rest": f"{rules.min_rest_minutes:g} min",
        "One rest lasts": given(rules.main_rest_minutes, f"{rules.main_rest_minutes:g} min"),
        "First rest within": limit(rules.first_rest_within_minutes),
        "Rest needed": needed or None,
        "Longest time without a rest": limit(rules.max_minutes_without_rest),
        "Unpaid rest": f"up to {rules.max_unpaid_minutes:g} min{margin}" if rules.max_unpaid_minutes else "none",
        "More if a rest is central": given(rules.central_unpaid_minutes, f"{rules.central_unpaid_minutes:g} min"),
        "Split, unpaid": f"from {limit(rules.split_minutes)}{most_splits}" if rules.split_minutes else "none",
        "Relief points": "every terminus and charger" if points is None else ", ".join(["the depots", *points]),
        "Signing on, and off": f"{rules.sign_on_minutes:g} and {rules.sign_off_minutes:g} min",
        "Time to change buses": f"{rules.bus_change_minutes:g} min",
        "Travel without a bus": f"{rules.travel_factor:g} x a deadhead's time",
        "Pay an hour": number(rules.hourly_pay),
        "Guaranteed": limit(rules.guaranteed_minutes),
        "Overtime": given(
            rules.overtime_factor - 1, f"x {rules.overtime_factor:g} after {hours(rules.overtime_after_minutes)}"
        ),
        "Premium on the span": given(
            rules.span_premium, f"x {rules.span_premium:g} after {hours(rules.span_premium_after_minutes)}"
        ),
        "Premium on travel": given(rules.travel_premium, f"x {rules.travel_premium:g}"),
        "Paid for a change of bus": given(change := rules.bus_change_premium_minutes, f"{change:g} min"),
        "Paid for a split": given(split := rules.split_premium_minutes, f"{split:g} min"),
    }
    return Table(["Drivers", ""], [[label, printable(words, 200)] for label, words in lines.items() if words])
