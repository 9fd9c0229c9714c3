"""``drtopt month`` and ``drtopt erase``: the commands on a service's store that plan nothing."""

import argparse
import datetime
import re
from collections import defaultdict
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import NoReturn

from drtopt.model.errors import InputError, count
from drtopt.reports.tables import Table
from drtopt.reports.terminal import aligned
from drtopt.reports.text import number, printable
from drtopt.runs.earlier_day import existing_store
from drtopt.service.month import Totals, last_of_month, write_totals
from drtopt.service.service import Service
from drtopt.service.stored_dispatcher import as_date

Days = dict[datetime.date, dict[str, Totals]]
NO_VALUE = "(none)"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def run_on_store(argv: list[str]) -> None:
    parser = Parser(prog="drtopt")
    commands = parser.add_subparsers(required=True)
    month = commands.add_parser("month", description="Print the figures of a month, or of any range of days.")
    month.set_defaults(run=_month)
    erase = commands.add_parser("erase", description="Erase all but the totals of the days before a date, for good.")
    erase.set_defaults(run=_erase)
    for command in (month, erase):
        command.add_argument("store", help="the file that store=FILE has made")
    month.add_argument("first", help="a month, such as 2027-03, or the first day, such as 2027-03-15")
    month.add_argument("last", nargs="?", help="the last month or day")
    month.add_argument("--by", metavar="COLUMN", help="group by a column of your own in the bookings")
    month.add_argument("--csv", metavar="FILE", type=Path, help="also write a row for each day and group")
    erase.add_argument("--before", metavar="DATE", required=True, help="the first day that stays whole")
    erase.add_argument("--keep", metavar="COLUMN", action="append", default=[], help="a column to group totals by")
    options = parser.parse_args(argv)
    with closing(Service(existing_store(options.store))) as service:
        options.run(service, options)


def _month(service: Service, options: argparse.Namespace) -> None:
    first, last = _span(options.first)[0], _span(options.last or options.first)[1]
    if not (days := service.totals(first, last, options.by)):
        has = f"Its days are from {service.dates[0]} to {service.dates[-1]}." if service.dates else "It is empty."
        raise InputError(f"{options.store} has no day from {first} to {last}. {has}")
    if options.by and not any(value for groups in days.values() for value in groups):
        raise InputError(f"No booking from {first} to {last} has a value under {options.by!r}. Check the header.")
    if options.csv:
        if options.csv.expanduser().resolve() == Path(options.store).expanduser().resolve():
            raise InputError(f"--csv {options.csv} is the store itself. Name another file.")
        write_totals(options.csv.expanduser(), days, options.by)
    total = sum((totals for groups in days.values() for totals in groups.values()), Totals())
    print(
        f"{first} to {last}: {count(len(days), 'day')} of service\n",
        *aligned(_table(days, total, options.by)),
        sep="\n",
    )
    if total.unreported:
        print(f"\nNo pickup was reported for {count(total.unreported, 'trip')}, whose times and miles are the plan's.")


def _erase(service: Service, options: argparse.Namespace) -> None:
    if dates := service.erase(options.before, options.keep):
        print(f"Erased {count(len(dates), 'day')}, from {dates[0]} to {dates[-1]}. Their totals stay.")
        print("The folders of their runs, and any backups, still hold personal data.")
    else:
        print(f"There is nothing to erase before {options.before}.")


def _span(text: str) -> tuple[datetime.date, datetime.date]:
    """The first and the last day of a month, or one day twice."""
    if not re.fullmatch(r"\d{4}-\d\d?", text):
        return as_date(text), as_date(text)
    first = as_date(f"{text}-01")
    return first, last_of_month(first)


def _table(days: Days, total: Totals, by: str | None) -> Table:
    groups = defaultdict[str, Totals](Totals)
    for value, totals in (group for day in days.values() for group in day.items() if by):
        groups[value] += totals
    columns = [*((printable(value, 24) or NO_VALUE, groups[value]) for value in sorted(groups)), ("Total", total)]
    rows = [
        [
            field.name.replace("no_", "no-").replace("_", " ").capitalize(),
            *(number(getattr(totals, field.name), 1 if field.type is float else 0) for _, totals in columns),
        ]
        for field in fields(Totals)
    ]
    return Table([by or "", *(title for title, _ in columns)], rows)
