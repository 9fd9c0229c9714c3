"""schedule.xlsx: a summary and each bus's day, for a planner."""

import io
import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from drtopt.model.clock import DAY
from drtopt.model.result import Result
from drtopt.validator.indicators import BUS_HOURS, DETOUR, WAIT, Indicators, indicators

from .atomic import atomic
from .changes import Message, change_table
from .duties import duty_line_table, duty_table
from .names import with_names
from .riders import has_riders, local_clock, rider_table
from .run_sheets import HEADER, Line, edition, run_sheets
from .tables import (
    Records,
    Time,
    all_notes,
    booking_table,
    charger_table,
    front_table,
    left_out_table,
    schedule_table,
    vehicle_table,
)

Rows = list[tuple[str, object]]

_BOLD = {"bold": True}
_BAND = {"bg_color": "#E8EFF7"}
_WRAPPED = {"align": "left", "valign": "top", "text_wrap": True}
_TITLE, _DONE = {"bold": True, "font_size": 16}, {"font_color": "#6F7985"}
_RULED = {"bottom": 1, "bottom_color": "#C9D0D9"}
_RUN_SHEET_WIDTHS = (7, 14, 24, 30, 17, 16, 8, 28)  # characters: at 65%, the width of a page
_LINES_A_PAGE = 47  # at 100%


class _Sheet:
    """A sheet that is filled from the top down. ``page`` is XlsxWriter's own, for the layout."""

    def __init__(self, book: Workbook, title: str, widths: Iterable[float]) -> None:
        self.page, self.rows = book.add_worksheet(title), 0
        self._book, self._formats = book, dict[tuple, Any]()
        for position, width in enumerate(widths):
            self.page.set_column(position, position, width)

    def append(self, values: Iterable[object], **style: object) -> None:
        for position, value in enumerate(values):
            self.write(self.rows, position, value, **style)
        self.rows += 1

    def write(self, row: int, position: int, value: object, **style: object) -> None:
        """Text stays text, even if it looks like a formula or a number. A spreadsheet cannot show a negative time."""
        write, number_format = self.page.write, "#,##0.00" if isinstance(value, float) else ""
        if isinstance(value, Time) and value >= 0:
            value, number_format = round(value * 60) / 60 / DAY, "[hh]:mm:ss"
        elif isinstance(value, str | Time) and (value := str(value)):
            # Excel shows longer cells in the format for text as ####.
            write, number_format = self.page.write_string, "@" if len(value) < 255 else ""
        if (key := (number_format, *style.items())) not in self._formats:
            self._formats[key] = self._book.add_format({"num_format": number_format or 0, **style})
        write(row, position, value, self._formats[key])


def write_workbook(result: Result, path: str | Path) -> Path:
    content = io.BytesIO()
    book = Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})  # no names in temporary files
    summary = _Sheet(book, "Summary", [32, 90])
    for row, (label, value) in enumerate(_summary(result)):
        summary.write(row, 0, label, **_BOLD, **_WRAPPED)
        summary.write(row, 1, value, **_WRAPPED)
    _add_table(book, "Buses", with_names(result, vehicle_table(result)))
    _add_table(book, "Schedule", with_names(result, schedule_table(result)), band_by="vehicle")
    _add_table(book, "Drivers", duty_table(result.duties))
    _add_table(book, "Duties", with_names(result, duty_line_table(result)), band_by="duty")
    _add_table(book, "Chargers", charger_table(result))
    _add_table(book, "Bookings", booking_table(result))
    _add_table(book, "Left out", left_out_table(result))
    if has_riders(result):
        _add_run_sheets(book, result)
        _add_table(book, "Riders", rider_table(result))
    if result.replan:
        nothing = dict.fromkeys(Message._fields) | {"tell": "nobody", "message": "no changes"}
        _add_table(book, "Changes", change_table(result) or [nothing])
    _add_table(book, "Front", front_table(result))
    book.close()
    with atomic(path) as draft:
        draft.write_bytes(content.getvalue())
    return Path(path)


def _service(day: Indicators, money: str, unit: str) -> Rows:
    rows: Rows = [
        (f"Cost per booking{', taxis included' if day.by_taxi else ''}{money}", day.cost_per_booking),
        ("Passengers per bus-hour", day.passengers_per_bus_hour),
        (f"Bus-hours, {BUS_HOURS}", None if day.passengers_per_bus_hour is None else day.bus_hours),
        (f"Nobody aboard (% of {unit})", None if day.empty_share is None else 100 * day.empty_share),
    ]
    waits = f"{WAIT}; a booking made by arrival time has none"
    for name, spread, meaning in (("wait", day.wait, waits), ("detour", day.detour, DETOUR)):
        if spread:
            rows += [(f"Mean {name} (min)", spread.mean), (f"Worst {name} (min)", spread.worst)]
            rows.append((f"A {name} is", meaning))
    return rows


def _totals(result: Result, money: str, routed: bool) -> Rows:
    schedule = result.schedule
    if (units := result.model.units).objective != "cost":
        return [(f"Total {units.objective}", float(schedule.total_cost))]
    scope = "these trips, without those left out" if result.model.instance.left_out else None
    scope = "these trips; other routes may cost less" if routed else scope
    return [
        (f"Total cost{money}", float(schedule.total_cost)),
        *((f"{part.capitalize()} cost{money}", cost) for part, cost in schedule.costs.parts.items() if cost),
        (f"Lower bound{money}", result.lower_bound),
        ("Gap (%)", None if result.gap is None else 100 * result.gap),
        (f"Lower bound on the drivers' cost, for these blocks{money}", result.duties and result.duties.lower_bound),
        ("The bound holds for", None if result.lower_bound is None else scope),
        ("The bound leaves out", ", ".join(result.bound_relaxes) or None),
        ("Distance (km)", sum(vehicle.distance_km for vehicle in schedule.vehicles)),
        ("Electricity (kWh)", sum(vehicle.energy_kwh for vehicle in schedule.vehicles)),
        ("Fuel (litres)", sum(vehicle.fuel_litres for vehicle in schedule.vehicles)),
        ("CO2 (kg)", schedule.co2_kg),
    ]


def _summary(result: Result) -> Rows:
    model, schedule, instance = result.model, result.schedule, result.model.instance
    money = f" ({model.costs.currency})" if model.costs.currency else ""
    buses = Counter(vehicle.vehicle_type for vehicle in schedule.vehicles if model.units.has_types)
    day = indicators(model, schedule)
    rows: Rows = [
        ("Instance", instance.name),
        ("Replanned at", local_clock(result).tell(model.now) if math.isfinite(model.now) else None),
        ("Bookings served", day and day.served),
        ("Bookings not served", len(result.unserved) or None),
        ("Bookings by taxi", len(result.by_taxi) or None),
        ("Trips", len(instance.trips)),
        ("Trips left out", len(instance.left_out) or None),
        ("Buses", len(schedule.vehicles)),
        *((f"Buses of type {name}", count) for name, count in buses.items()),
        ("Plugs to build", sum(schedule.plugs.values()) if schedule.plugs else None),
        ("Drivers", len(result.duties.duties) if result.duties else None),
        *(_service(day, money, model.units.distance) if day else []),
        *_totals(result, money, day is not None),
        ("Solver", result.solver + (" (interrupted)" if result.interrupted else "")),
        ("Seed", result.seed),
        ("Search (seconds)", float(result.search_seconds)),
        *(("Broken rule", violation) for violation in schedule.violations),
        *(("Note", note) for note in all_notes(result)),
    ]
    return [(label, value) for label, value in rows if value is not None]


def _add_table(book: Workbook, title: str, records: Records, band_by: str | None = None) -> None:
    if not records:
        return
    names = list(records[0])
    widths = [min(max(len(name), *(len(str(record[name])) for record in records)) + 3, 60) for name in names]
    sheet = _Sheet(book, title, widths)
    if "exact_charge" in names:
        position = names.index("exact_charge")
        sheet.page.set_column(position, position, widths[position], options={"hidden": True})
    sheet.page.freeze_panes(1, 1)
    sheet.page.autofilter(0, 0, len(records), len(names) - 1)
    sheet.append(names, **_BOLD)
    groups: dict[object, int] = {}
    for record in records:
        is_banded = band_by and groups.setdefault(record[band_by], len(groups)) % 2
        sheet.append(record.values(), **(_BAND if is_banded else {}))


def _add_run_sheets(book: Workbook, result: Result) -> None:
    """A page break after each bus. Its scale is fixed, because fitting to a page can override such breaks."""
    if not (buses := run_sheets(result)):
        return
    sheet, tops = _Sheet(book, "Run sheets", _RUN_SHEET_WIDTHS), []
    longest = 10 + max(bus.text_lines(_RUN_SHEET_WIDTHS) for bus in buses)  # with its heading and charges' notes
    sheet.page.set_print_scale(min(max(100 * _LINES_A_PAGE // longest, 50), 65))
    sheet.page.set_margins(0.4, 0.4, 0.4, 0.4)
    for bus in buses:
        tops.append(sheet.rows)
        sheet.append([bus.title], **_TITLE)
        sheet.append([f"{edition(result)}. {bus.facts}"])
        sheet.append(HEADER, **_BOLD)
        for line in bus.lines:
            _add_line(sheet, line)
    sheet.page.set_h_pagebreaks(tops[1:])


def _add_line(sheet: _Sheet, line: Line) -> None:
    texts = line._replace(what=f"{line.what}, done").cells if line.done else line.cells
    values = [int(text) if name == "Aboard" and text else text for name, text in zip(HEADER, texts, strict=True)]
    done, band = _DONE if line.done else {}, {} if line.kind in ("pickup", "dropoff") else _BAND
    sheet.append(values, **_WRAPPED, **_RULED, **done, **band)
