"""A business case's tables, which the terminal and the page share."""

from collections.abc import Callable, Sequence
from math import inf

from drtopt.reports.tables import Table
from drtopt.reports.text import number, printable
from drtopt.writers.names import label_of

from .sample import size_of
from .settings import price_of
from .year import PRICES, Case, Difference, Year

LONGEST_PAYBACK = 50  # years


def rounded(amount: float, sign: bool = False) -> str:
    """To the nearest hundred from 10,000 on, as no figure of a case is known more exactly."""
    shown = round(amount, -2 if abs(amount) >= 10_000 else 0)
    return f"{shown:+,.0f}" if sign and shown else f"{shown:z,.0f}"


def _years(payback: float) -> str:
    if payback in (0, inf):
        return "never" if payback else "at once"
    return f"over {LONGEST_PAYBACK}" if payback > LONGEST_PAYBACK else f"{payback:.1f}"


def _from_to(least: str, most: str) -> str:
    return least if least == most else f"{least} to {most}"


def _cost_range(change: Difference, prices: Sequence[str] = PRICES) -> str:
    costs = list(map(change.cost, change.corners(prices)))
    return _from_to(rounded(min(costs), sign=True), rounded(max(costs), sign=True))


def _payback_range(change: Difference) -> str:
    paybacks = list(map(change.payback_years, change.corners()))
    least = min(paybacks)
    return _years(least) if least > LONGEST_PAYBACK else _from_to(_years(least), _years(max(paybacks)))


def main_table(case: Case) -> Table:
    """A column for each option that has plans. A row that is empty for all is left out."""
    years, unit = case.years, f" ({case.currency})" if case.currency else ""

    def of_each(label: str, figure: Callable[[Year], float | None], digits: int = 0) -> list[str]:
        return [label, *(number(figure(year), digits) for year in years)]

    def against_today(label: str, words: Callable[[Difference], str]) -> list[str]:
        return [label, "", *map(words, case.differences)]

    rows = [
        of_each("Diesel buses", lambda year: year.option.diesel_buses),
        of_each("Electric buses", lambda year: year.option.electric_buses),
        of_each("Plugs", lambda year: sum(year.option.plugs.values())),
        *_plugs_by_site(case),
        of_each("Drivers on the busiest day", lambda year: year.drivers),
        of_each("Bookings not served a year", lambda year: year.unserved if case.has_bookings else None),
        of_each("Bookings by taxi a year", lambda year: year.by_taxi if case.has_taxis else None),
        of_each("CO2 a year (tonnes)", lambda year: year.co2_tonnes, 0 if years[0].co2_tonnes >= 100 else 1),
        [f"Outlay{unit}", *(rounded(year.outlay) for year in years)],
        against_today("  against today", lambda change: rounded(change.outlay(), sign=True)),
        [f"Cost a year{unit}", *(rounded(year.cost) for year in years)],
        against_today("  against today", lambda change: rounded(change.cost(), sign=True)),
        against_today("  its range", _cost_range),
        against_today("Payback (years)", lambda change: _years(change.payback_years())),
        against_today("  its range", _payback_range),
    ]
    return Table(["", *(printable(year.option.name, 60) for year in years)], [row for row in rows if any(row[1:])])


def _plugs_by_site(case: Case) -> list[list[str]]:
    """No rows if all plugs are at one site."""
    counts = [{label_of(site): plugs for site, plugs in year.option.plugs.items() if plugs} for year in case.years]
    names = list(dict.fromkeys(name for sites in counts for name in sites))
    rows = [[f"  at {printable(name, 40)}", *(str(sites.get(name, 0)) for sites in counts)] for name in names]
    return rows if len(rows) > 1 else []


def range_table(case: Case) -> Table:
    """What each price by itself does to the yearly cost against today's."""
    share = f"{case.settings.price_range:.0%}"
    rows = [
        [f"{price} ±{share}", *(_cost_range(change, [price]) for change in case.differences)]
        for price in PRICES
        if any(abs((change.running | change.repayments)[price]) >= 0.5 for change in case.differences)
    ]
    return Table(["Price", *(printable(change.year.option.name, 60) for change in case.differences)], rows)


def days_table(case: Case) -> Table:
    rows = [
        [printable(", ".join(day.names), 200), number(size_of(day.given), 0), number(day.times_a_year, 0)]
        for day in case.days
    ]
    return Table(["Days", "Bookings" if case.has_bookings else "Trips", "Times a year"], rows)


def purchases_table(case: Case) -> Table:
    """The assumptions of the case itself. The model's own are in the report's tables."""
    settings, bought = case.settings, {}
    for option in (year.option for year in case.years):
        for name in (name for name, count in option.buses.items() if count):
            bought[f"A bus, {name}"] = option.types[name].fixed_cost, option.types[name].life_years
        for site in (site for site, count in option.plugs.items() if count):
            bought[f"A plug at {label_of(site)}"] = site.plug_daily_cost or 0.0, settings.charger_life_years
            if site.site_daily_cost:
                bought[f"The site at {label_of(site)}"] = site.site_daily_cost, settings.charger_life_years
    rows = [
        [printable(what, 60), f"{rounded(price_of(daily_cost, life))}, for {life:g} years"]
        for what, (daily_cost, life) in sorted(bought.items())
    ]
    rows += [["Interest", f"{settings.interest:.1%}"], ["Range of each price", f"±{settings.price_range:.0%}"]]
    if settings.booking_value is not None:
        rows.append(["Worth of a booking served", number(settings.booking_value)])
    return Table(["Purchases", ""], rows)
