"""The prices among a run's settings. Each is a number in ``costs.currency``, or is given by currency: ``{EUR: 90}``."""

from collections.abc import Callable, Mapping
from typing import Any

from .currency import BUS_PRICES, Price, currency_code
from .instance import CHARGER_COSTS

Settings = dict[str, Any]
KeyPath = tuple[str, ...]
ANY_NAME = "*"
_COSTS = (
    *("electricity_per_kwh", "fuel_per_litre", "carbon_per_tonne", "peak_per_kw"),
    *("taxi_per_booking", "taxi_per_km", "ride_per_minute"),
)
_OF_A_BUS = (*BUS_PRICES, "life_years")  # a daily cost in each currency rests on its own life
PRICE_NAMES = frozenset({*_OF_A_BUS, *_COSTS, *CHARGER_COSTS, "plug_price"})
_PRICE_KEYS: Settings = {
    "fleet": {ANY_NAME: dict.fromkeys(_OF_A_BUS)},
    "today": {ANY_NAME: dict.fromkeys(_OF_A_BUS)},
    "business_case": {"plug_price": None},
    "costs": dict.fromkeys((*_COSTS, "tariff")),
    "places": {ANY_NAME: dict.fromkeys(CHARGER_COSTS)},
    "candidates": dict.fromkeys(CHARGER_COSTS),
}


def in_currency(settings: Settings) -> Settings:
    """The settings, with a number for each price that is given in the run's currency."""
    currency = currency_code(currency_of(settings))
    return with_prices(settings, lambda _, price: _amounts(price).get(currency, price))


def with_price_objects(settings: Settings) -> Settings:
    """The settings, with a ``Price`` for each that is given by currency: in the run's if it has that, else another."""
    own = currency_code(currency_of(settings))

    def chosen(_: KeyPath, price: Any) -> Any:
        amounts = _amounts(price)
        currency = own if own in amounts else next(iter(amounts), own)
        return Price.of(amounts[currency], currency) if _is_number(amounts.get(currency)) else price

    return with_prices(settings, chosen)


def marked_as(currency: str, settings: Settings) -> Settings:
    """The settings, where each plain price says that it is in this currency."""
    code = currency_code(currency)
    return with_prices(settings, lambda _, price: {code: price} if _is_number(price) and price != 0 else price)


def currency_of(settings: Settings) -> str | None:
    return costs.get("currency") if isinstance(costs := settings.get("costs"), Mapping) else None


def with_prices(
    node: Any, change: Callable[[KeyPath, Any], Any], keys: Settings | None = _PRICE_KEYS, path: KeyPath = ()
) -> Any:
    """A copy of the node, with ``change`` applied to each price. ``keys`` is None where the node is itself a price."""
    if keys is None:
        if path[-1] != "tariff":
            return change(path, node)
        are_bands = isinstance(node, list) and all(isinstance(band, list) and len(band) == 2 for band in node)
        return [[start, change(path, price)] for start, price in node] if are_bands else node
    if not isinstance(node, dict):
        return node
    inner = dict.fromkeys(node, keys[ANY_NAME]) if ANY_NAME in keys else keys
    return {
        name: with_prices(value, change, inner[name], (*path, name)) if name in inner else value
        for name, value in node.items()
    }


def _amounts(price: Any) -> dict[str, Any]:
    """By currency; empty for a plain number."""
    is_by_currency = isinstance(price, dict) and "_target_" not in price
    return {currency_code(name): amount for name, amount in price.items()} if is_by_currency else {}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
