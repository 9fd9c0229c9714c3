"""Says of each option whether it pays, and how sure that is."""

from collections.abc import Iterator

from drtopt.reports.terminal import aligned
from drtopt.reports.text import count, number, printable, with_currency

from .tables import main_table, rounded
from .year import Case, Difference

NOTABLE_CO2 = 0.02  # as a share of today's


def case_summary(case: Case) -> str:
    sample = count(sum(len(day.names) for day in case.days), "day")
    year = count(round(sum(day.times_a_year for day in case.days)), "day")
    lines = [f"A year of {year} with service, from a sample of {sample}:", "", *aligned(main_table(case)), ""]
    lines += [f"{name}: {verdict}" for name, verdict in verdicts(case)]
    lines += ["", *(f"Note: {note}" for note in notes(case))]
    lines += [f"Note on {case.days[0].names[0]}: {note}" for note in case.first_plan.model.instance.notes]
    return "\n".join(map(printable, lines)).rstrip()


def notes(case: Case) -> list[str]:
    """What limits the figures."""
    found = list(case.notes)
    if left_out := sum(len(plan.model.instance.left_out) for plan in case.options[0].plans[0]):
        found.append(f"The figures are without {count(left_out, 'trip')} of the sample that could not be planned.")
    if case.has_taxis:
        found.append("The CO2 is without that of taxis.")
    if case.years[0].drivers is None:
        found.append("Drivers are paid by the hour, and not counted. For that, add duties=european or duties=american.")
    return found


def verdicts(case: Case) -> Iterator[tuple[str, str]]:
    """(an option's name, its sentences), for each but today's."""
    changes = iter(case.differences)
    for option in case.options[1:]:
        if option.plans:
            change = next(changes)
            yield option.name, " ".join([*_differences(case, change), _pays(case, change), *_carbon(case, change)])
        else:
            yield option.name, option.why_not


def _money(case: Case, amount: float) -> str:
    return f"{rounded(abs(amount))} {case.currency}".strip()


def _differences(case: Case, change: Difference) -> Iterator[str]:
    cost, served = change.cost(), change.more_served
    doubt = "the difference between seeds" if len(change.year.option.plans) > 1 else "what a better search might save"
    yield f"Costs {_money(case, cost)} a year {'more' if cost >= 0 else 'less'}."
    if abs(cost) < change.cost_doubt:
        yield f"That is smaller than {doubt}, {_money(case, change.cost_doubt)}."
    if round(served):
        yield f"Serves {number(abs(served), 0)} {'more' if served > 0 else 'fewer'} bookings a year."
        if abs(served) <= change.unserved_doubt:
            yield f"That is no more than {doubt}, {number(change.unserved_doubt, 0)}."
    elif case.has_bookings:
        yield "Serves as many bookings."


def _pays(case: Case, change: Difference) -> str:
    cost, served, value = change.cost(), change.more_served, case.settings.booking_value
    if value is None and abs(served) > change.unserved_doubt and (cost > 0) == (served > 0):
        worth = f"{'over' if served > 0 else 'under'} {with_currency(cost / served, case.currency)}"
        return f"It pays if serving a booking is worth {worth}."
    it = "By its cost alone, it" if value is None and round(served) else "It"
    net = cost - (value or 0.0) * served
    if abs(net) <= change.cost_doubt + (value or 0.0) * change.unserved_doubt:
        return f"{it} is too close to tell whether it pays."
    at_corners = [net + change.cost(corner) - cost for corner in change.corners()]
    if not min(at_corners) < 0 < max(at_corners):
        return f"{it} pays." if net < 0 else f"{it} does not pay."
    if net < 0:
        return f"{it} pays at these prices, but not over their whole range."
    return f"{it} does not pay at these prices, but could within their range."


def _carbon(case: Case, change: Difference) -> Iterator[str]:
    today, cost = change.today.co2_tonnes, change.cost()
    if (avoided := today - change.year.co2_tonnes) > NOTABLE_CO2 * today:
        price = f", at {_money(case, cost / avoided)} a tonne" if cost > change.cost_doubt else ""
        yield f"It avoids {avoided / today:.0%} of the CO2{price}."
    elif -avoided > NOTABLE_CO2 * today > 0:
        yield f"It causes {-avoided / today:.0%} more CO2."
