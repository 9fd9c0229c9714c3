"""The buses, prices and rules that a schedule rests on. Settings that are off are left out."""

from collections.abc import Callable, Sequence

from drtopt.problems.clock import clock
from drtopt.problems.fleet import VehicleType
from drtopt.problems.model import Model

from .tables import Table


def _plain(value: float | str | None) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{round(value, 4):,.10g}"


def fleet_table(model: Model) -> Table:
    """A column for each vehicle type."""
    lines: dict[str, Callable[[VehicleType], float | str | None]] = {
        "Cost a day": lambda bus: bus.fixed_cost,
        "Cost an hour away from the depot": lambda bus: bus.hourly_cost or None,
        "Most buses": lambda bus: bus.max_vehicles,
        "Seats": lambda bus: bus.seats,
        "Fuel (L/km)": lambda bus: bus.litres_per_km,
        "Electricity (kWh/km)": lambda bus: bus.kwh_per_km and bus.kwh_per_km * bus.weight_factor,
        "Battery (kWh)": lambda bus: bus.battery_kwh,
        "Usable at this temperature (kWh)": lambda bus: (
            model.capacity_kwh(bus) if bus.electric and model.rules.temperature_c is not None else None
        ),
        "Reserve (%)": lambda bus: 100 * bus.reserve if bus.electric else None,
        "Charging power (kW)": lambda bus: bus.charge_kw,
        "Share of it by state of charge": lambda bus: ", ".join(f"{b:.0%} at {a:.0%}" for a, b in bus.charge_curve),
        "Charging efficiency (%)": lambda bus: 100 * bus.charge_efficiency if bus.charge_efficiency < 1 else None,
    }
    rows = [[label, *(_plain(value(bus)) for bus in model.fleet.values())] for label, value in lines.items()]
    return Table(["Bus", *model.fleet], [row for row in rows if any(row[1:])])


def settings_table(model: Model) -> Table:
    costs, rules = model.costs, model.rules
    tariff = ", ".join(f"{_plain(price)} from {clock(minute)}" for minute, price in costs.bands)
    deadheads = f"great circle x {rules.detour:g} at {rules.deadhead_kmh:g} km/h"
    celsius = rules.temperature_c
    lines: dict[str, float | str | None] = {
        "Electricity per kWh": tariff if costs.tariff else costs.electricity_per_kwh,
        "Peak power per kW": costs.peak_per_kw or None,
        "Fuel per litre": costs.fuel_per_litre,
        "Carbon per tonne": costs.carbon_per_tonne,
        "CO2 of electricity (kg/kWh)": costs.grid_kg_per_kwh,
        "Deadheads": f"as listed, else {deadheads}" if model.instance.deadheads else deadheads,
        "Layover (min)": rules.layover_minutes,
        "Longest block (min)": rules.max_block_minutes,
        "Plug-in time (min)": rules.plug_in_minutes or None,
        "Shortest charge (min)": rules.min_charge_minutes or None,
        "Temperature (°C)": f"{min(celsius):g} to {max(celsius):g}" if isinstance(celsius, Sequence) else celsius,
    }
    return Table(["Prices and rules", ""], [[label, _plain(v)] for label, v in lines.items() if v is not None])
