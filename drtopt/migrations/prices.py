"""Gives their currencies back to the shipped prices in settings that version 0.1.0 saved.

That version saved every price as a plain number, also a shipped one in another currency than the run's. So these
are known by their values.
"""

from typing import Any

from drtopt.model.prices import KeyPath, with_prices

_SHIPPED = {
    "CNY": {
        "daily_cost": (136.98, 78.77),
        "battery_cost_per_kwh": (0.34,),
        "electricity_per_kwh": (0.45, 0.8),
        "fuel_per_litre": (6.82, 8.5),
        "carbon_per_tonne": (57, 600),
    },
    "EUR": {"daily_cost": (233.68, 86.78, 111.89, 55.95), "electricity_per_kwh": (0.1794,)},
    "USD": {
        "daily_cost": (355.17, 177.59, 148.53, 74.26),
        "hourly_cost": (39.75,),
        "electricity_per_kwh": (0.131,),
        "fuel_per_litre": (0.993,),
    },
}
_WINTER_TARIFF = [["07:00", 0.6], ["11:00", 0.4], ["17:00", 0.6], ["21:00", 0.4], ["23:00", 0.2]]


def with_known_currencies(settings: dict[str, Any]) -> dict[str, Any]:
    """A run's saved settings, where each shipped price says its currency."""
    if "check_columns" in settings:  # a key of later versions, which saved the currencies
        return settings
    known = {currency: dict(prices) for currency, prices in _SHIPPED.items()}
    # A user may well have chosen a round price, so it counts only beside the rest of the option that ships it.
    match settings:
        case {"costs": {"tariff": tariff}} if tariff == _WINTER_TARIFF:
            known["CNY"] |= {"tariff": (0.2, 0.4, 0.6), "peak_per_kw": (0.3,), "hourly_cost": (20,)}
    match settings:
        case {"electrification": {"limited": str()}}:
            known["CNY"] |= {"plug_daily_cost": (40,)}
    match settings:
        case {"costs": {"electricity_per_kwh": 0.1794}}:
            known["EUR"] |= {"fuel_per_litre": (1.5,), "carbon_per_tonne": (67,)}

    def marked(path: KeyPath, price: Any) -> Any:
        return next(({name: price} for name, prices in known.items() if price in prices.get(path[-1], ())), price)

    return with_prices(settings, marked)
