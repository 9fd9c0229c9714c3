"""A business case in tables and sentences, which the terminal and the page share."""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from statistics import median

from drtopt.model.demand import Demand
from drtopt.reports.tables import Table
from drtopt.reports.terminal import aligned
from drtopt.reports.text import count, number, printable

from .year import PRICES, Case, Day, Difference, Year

QUIET_SHARE = 0.7  # a weekday with less than this share of the usual trips may be a holiday


def currency(case: Case) -> str:
    return case.first_plan.model.costs.currency


def rounded(amount: float, sign: bool = False) -> str:
    """To the nearest hundred from 10,000 on, as no figure of a case is known more exactly."""
    shown = round(amount, -2 if abs(amount) >= 10_000 else 0)
    return f"{shown:+,.0f}" if sign and shown else f"{shown:z,.0f}"


def _years(payback: float) -> str:
    return "never" if payback == inf else "at once" if payback == 0 else "over 99" if payback > 99 else f"{payback:.1f}"


def _between(values: Iterable[float], words: Callable[[float], str]) -> str:
    least, *_, most = 2 * sorted(values)
    return " to ".join(dict.fromkeys([words(least), words(most)]))


def _cost_range(change: Difference, prices: tuple[str, ...] = PRICES) -> str:
    return _between(map(change.cost, change.corners(prices)), lambda amount: rounded(amount, sign=True))


def main_table(case: Case) -> Table:
    """A column for each option that has plans."""
    years, changes, value = case.years, case.differences, case.settings.booking_value or 0.0

    def of_each(label: str, figure: Callable[[Year], str]) -> list[str]:
        return [label, *map(figure, years)]

    def against_today(label: str, figure: Callable[[Difference], str]) -> list[str]:
        return [label, "", *map(figure, changes)]

    def buses(year: Year, is_electric: bool) -> str:
        return number(
            sum(n for name, n in year.option.buses.items() if year.option.types[name].electric == is_electric), 0
        )

    def payback_range(change: Difference) -> str:
        return _between((change.payback_years(corner, value) for corner in change.corners()), _years)

    unit = f" ({currency(case)})" if currency(case) else ""
    rows = [
        of_each("Diesel buses", lambda year: buses(year, False)),
        of_each("Electric buses", lambda year: buses(year, True)),
        of_each("Plugs", lambda year: number(year.option.plugs, 0)),
        of_each("Drivers on the busiest day", lambda year: number(year.drivers, 0)),
        of_each("Bookings not served a year", lambda year: number(year.unserved, 0) * case.has_bookings),
        of_each("CO2 a year (tonnes)", lambda year: number(year.co2_tonnes, 0 if years[0].co2_tonnes >= 100 else 1)),
        of_each(f"Outlay{unit}", lambda year: rounded(year.outlay)),
        against_today("  against today", lambda change: rounded(change.outlay(), sign=True)),
        of_each(f"Cost a year{unit}", lambda year: rounded(year.cost)),
        against_today("  against today", lambda change: rounded(change.cost(), sign=True)),
        against_today("  its range", _cost_range),
        against_today("Payback (years)", lambda change: _years(change.payback_years(booking_value=value))),
        against_today("  its range", payback_range),
        against_today(
            "  with interest", lambda change: _years(case.settings.with_interest(change.payback_years(None, value)))
        ),
    ]
    return Table(["", *(printable(year.option.name, 60) for year in years)], [row for row in rows if any(row[1:])])


def range_table(case: Case) -> Table:
    """What each price by itself does to the yearly cost against today's."""
    share = f"{case.settings.price_range:.0%}"
    rows = [
        [f"{price} ±{share}", *(_cost_range(change, (price,)) for change in case.differences)]
        for price in PRICES
        if any(abs((change.running | change.repayments)[price]) >= 0.5 for change in case.differences)
    ]
    return Table(["Price", *(printable(change.year.option.name, 60) for change in case.differences)], rows)


def verdicts(case: Case) -> Iterator[tuple[str, str]]:
    """(an option's name, whether it pays), for each but today's."""
    changes = iter(case.differences)
    for option in case.options[1:]:
        yield option.name, _verdict(case, next(changes)) if option.plans else f"No plan was found. {option.why_not}"


def _verdict(case: Case, change: Difference) -> str:
    def money(amount: float) -> str:
        return f"{rounded(abs(amount))} {currency(case)}".strip()

    cost, served, value = change.cost(), change.more_served, case.settings.booking_value
    doubt = "the difference between seeds" if len(change.year.option.plans) > 1 else "what a better search might save"
    sentences = [f"Costs {money(cost)} a year {'more' if cost >= 0 else 'less'}."]
    if abs(cost) <= change.cost_doubt:
        sentences.append(f"That is smaller than {doubt}, {money(change.cost_doubt)}.")
    is_sure = abs(served) > change.unserved_doubt
    if round(served):
        sentences.append(f"Serves {number(abs(served), 0)} {'more' if served > 0 else 'fewer'} bookings a year.")
        sentences += [f"That is no more than {doubt}, {number(change.unserved_doubt, 0)}."] * (not is_sure)
    elif case.has_bookings:
        sentences.append("Serves as many bookings.")
    if value is None and is_sure and (cost > 0) == (served > 0):
        worth = "over" if served > 0 else "under"
        sentences.append(
            f"It pays if serving a booking is worth {worth} {number(cost / served)} {currency(case)}".strip() + "."
        )
    else:
        net, margin = cost - (value or 0.0) * served, change.cost_doubt + (value or 0.0) * change.unserved_doubt
        is_by_cost_alone = value is None and round(served)
        sentences.append(("By its cost alone, it " if is_by_cost_alone else "It ") + _pays(change, net, margin))
    if (avoided := change.today.co2_tonnes - change.year.co2_tonnes) > 0.02 * change.today.co2_tonnes:
        price = f", at {money(cost / avoided)} a tonne" if cost > change.cost_doubt else ""
        sentences.append(f"It avoids {avoided / change.today.co2_tonnes:.0%} of the CO2{price}.")
    return " ".join(sentences)


def _pays(change: Difference, net: float, margin: float) -> str:
    """``net`` is the yearly cost less the worth of further bookings, and the search may have moved it by ``margin``."""
    if abs(net) <= margin:
        return "is too close to tell whether it pays."
    at_corners = [net + change.cost(corner) - change.cost() for corner in change.corners()]
    may_turn = min(at_corners) < 0 < max(at_corners)
    if net < 0:
        return "pays at these prices, but not over their whole range." if may_turn else "pays."
    return "does not pay at these prices, but could within their range." if may_turn else "does not pay."


def _size(day: Day) -> int:
    given = day.given if isinstance(day.given, Demand) else day.given.demand or day.given
    return len(given.bookings if isinstance(given, Demand) else given.trips)


def days_table(case: Case) -> Table:
    rows = [
        [printable(", ".join(day.names), 200), number(_size(day), 0), number(day.times_a_year, 0)] for day in case.days
    ]
    return Table(["Days", "Bookings" if case.has_bookings else "Trips", "Times a year"], rows)


def assumptions_table(case: Case) -> Table:
    """Those of the case itself. The model's own are in the report's tables."""
    settings = case.settings
    owned = {name: year.option.types[name] for year in case.years for name, count in year.option.buses.items() if count}
    rows = [
        [
            f"Price of a bus, {printable(name, 24)}",
            f"{rounded(settings.purchase(bus.fixed_cost, bus.life_years))}, for {bus.life_years:g} years",
        ]
        for name, bus in owned.items()
    ]
    if most := max(
        (year for year in case.years if year.option.plugs), key=lambda year: year.option.plugs, default=None
    ):
        price = rounded(most.outlays["Chargers"] / most.option.plugs)
        rows.append(
            ["Price of a plug, with its share of a site", f"{price}, for {settings.charger_life_years:g} years"]
        )
    rows += [["Interest", f"{settings.interest:.1%}"], ["Range of each price", f"±{settings.price_range:.0%}"]]
    rows += [["Worth of a booking served", number(settings.booking_value)]] * (settings.booking_value is not None)
    return Table(["Purchases", ""], rows)


def notes(case: Case) -> list[str]:
    weekdays = [
        (name, _size(day))
        for day in case.days
        for name in day.names
        if name[:4] in ("Mon ", "Tue ", "Wed ", "Thu ", "Fri ")
    ]
    usual = median(size for _, size in weekdays) if weekdays else 0
    found = ["The run was stopped, so the last options are missing."] * case.was_stopped
    found += [
        f"{name} has only {count(size, 'trip')}. If it is a holiday, choose another week."
        for name, size in weekdays
        if size < QUIET_SHARE * usual
    ]
    if left_out := sum(len(plan.model.instance.left_out) for plan in case.options[0].plans[0]):
        found.append(f"The figures are without {count(left_out, 'trip')} of the sample that could not be read.")
    if case.years[0].drivers is None:
        found.append("Drivers are paid by the hour, and not counted. For that, add duties=european or duties=american.")
    return [*found, *case.first_plan.model.instance.notes]


def case_summary(case: Case) -> str:
    sample = count(sum(len(day.names) for day in case.days), "day")
    year = count(round(sum(day.times_a_year for day in case.days)), "day")
    lines = [f"A year of {year} with service, from a sample of {sample}:", "", *aligned(main_table(case)), ""]
    lines += [f"{name}: {verdict}" for name, verdict in verdicts(case)]
    lines += ["", *(f"Note: {note}" for note in notes(case))]
    return "\n".join(map(printable, lines)).rstrip()
