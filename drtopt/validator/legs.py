"""The validator's rules on each rider's legs, which different buses may serve: see ``model.legs``."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from drtopt.model.clock import clock
from drtopt.model.demand import Demand
from drtopt.model.errors import some
from drtopt.model.legs import legs_of_riders, tours
from drtopt.model.records import Violation

from .bus_day import MINUTE_TOLERANCE

Stops = Mapping[tuple[str, str], tuple[str, float]]  # the bus and minute of a stop, by its booking's id and its kind


def order_of_legs_faults(demand: Demand, stops: Stops) -> Iterator[Violation]:
    for legs in legs_of_riders(demand.bookings):
        served = (leg for leg in legs if {(leg.booking_id, "pickup"), (leg.booking_id, "dropoff")} <= stops.keys())
        for leg, following in pairwise(served):
            ends = stops[leg.booking_id, "dropoff"][1] + leg.dropoff.service_minutes
            name, begins = following.booking_id, stops[following.booking_id, "pickup"][1]
            if ends > begins + MINUTE_TOLERANCE:
                sentence = (
                    f"{name} begins at {clock(begins)}, and its rider is on {leg.booking_id} until {clock(ends)}."
                )
                yield Violation(sentence, "order_of_legs", booking=name, minute=begins, amount=ends - begins)


def whole_tour_faults(demand: Demand, stops: Stops, unserved: Collection[str]) -> Iterator[Violation]:
    for tour in tours(demand.bookings if unserved else ()):
        names = [leg.booking_id for leg in tour]
        served, left = [name for name in names if (name, "pickup") in stops], [n for n in names if n in unserved]
        if served and left:
            sentence = f"{some(served)} is served without its rider's {some(left)}."
            yield Violation(sentence, "whole_tour", booking=served[0], names=tuple(names))
