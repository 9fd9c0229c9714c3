"""Notes on settings and input that are planned with as given, but may make a result mislead."""

from collections.abc import Iterator
from itertools import pairwise

from .emissions import KG_CO2_PER_LITRE, PAPER_SCALE, Copert
from .errors import some
from .legs import legs_of_riders
from .model import Model

USUAL_KG_PER_LITRE = (1.5, 3.5)  # from LPG to diesel with its upstream emissions
LINK_GRACE_MINUTES = 5


def doubts(model: Model) -> list[str]:
    return [*_exhaust(model), *_tight_links(model), *_legs(model)]


def _legs(model: Model) -> Iterator[str]:
    if model.demand and not model.instance.is_joint and legs_of_riders(model.demand.bookings):
        yield "Routing first plans a rider's legs one by one. Only solver=joint keeps them in order and together."


def _exhaust(model: Model) -> Iterator[str]:
    curve = model.costs.emissions
    if not isinstance(curve, Copert) or not curve.scale:
        return
    for name, bus in model.fleet.items():
        kg = curve.kg_per_km(bus, 25) / bus.litres_per_km if bus.litres_per_km and bus.max_vehicles != 0 else None
        if kg is not None and not USUAL_KG_PER_LITRE[0] <= kg <= USUAL_KG_PER_LITRE[1]:
            yield (
                f"costs.emissions gives type {name} {kg:.2f} kg of CO2 a litre at 25 km/h; diesel gives "
                f"{KG_CO2_PER_LITRE:g}, as does the curve with scale={PAPER_SCALE:g} and by_consumption=true."
            )


def _tight_links(model: Model) -> Iterator[str]:
    sequences = (whole for name, whole in model.instance.linked.items() if whole[0].trip_id == name)
    tight = [
        f"{first.trip_id} to {second.trip_id}"
        for sequence in sequences
        for first, second in pairwise(sequence)
        if first.end + model.deadhead(first.destination, second.origin)[0] > second.start + LINK_GRACE_MINUTES
    ]
    if tight:
        yield f"These linked trips stay on one bus, though the drive between them does not fit: {some(tight)}."
