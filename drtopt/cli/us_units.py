"""Lets a metric setting be given in US units, as in ``'instance.speed_kmh=${mph:15}'``."""

from collections.abc import Callable

from omegaconf import OmegaConf

from drtopt.model.units import KM_PER_MILE

LITRES_PER_GALLON = 3.785411784
TO_METRIC: dict[str, Callable[[float], float]] = {
    "mph": lambda speed: speed * KM_PER_MILE,
    "per_mile": lambda amount: amount / KM_PER_MILE,
    "mpg": lambda miles: LITRES_PER_GALLON / (miles * KM_PER_MILE),
    "per_gallon": lambda price: price / LITRES_PER_GALLON,
}


def register_us_units() -> None:
    for name, convert in TO_METRIC.items():
        OmegaConf.register_new_resolver(name, convert, replace=True)
