"""Plans of whole bus days, written out stop by stop."""

import drtopt
from drtopt.model.demand import Call
from drtopt.model.outcome import Outcome
from drtopt.model.passenger_trips import instance_of, stop_at, trip_of, with_skipped
from drtopt.validator.replay import replay


def passenger_plan(demand, *days, unserved=(), vehicle_type="fuel", **settings):
    """A result, valid or not. A day is like ``"+a 100 -a 115"``: each pickup or drop-off, and its minute."""
    buses, count = [], 0
    for day in days:
        words, stops, trips = day.split(), [], []
        for word, minute in zip(words[::2], words[1::2], strict=True):
            call = Call(demand.booking[word[1:]], "pickup" if word[0] == "+" else "dropoff")
            stops.append(stop_at(call, float(minute)))
            if 2 * sum(stop.kind == "pickup" for stop in stops) == len(stops):
                count += 1
                trips.append(trip_of(demand, f"T{count}", stops))
                stops = []
        buses.append(trips)
    outcome = Outcome(with_skipped([(name, "why") for name in unserved], demand))
    model = drtopt.Model(instance_of(demand, buses), outcome=outcome, **settings)
    depot = demand.first_depot.place_id
    blocks = [drtopt.Block(vehicle_type, depot, tuple(trip.trip_id for trip in trips)) for trips in buses]
    return drtopt.Result(model=model, schedule=replay(model, blocks), solver="by hand", seed=0, search_seconds=0.0)
