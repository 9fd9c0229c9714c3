"""Small days with candidate sites, and their cost with every count of plugs."""

import random
from dataclasses import replace
from itertools import product

from drtopt import Costs, Instance, Model, Place, Trip, VehicleType

from .settings import shared_cost


def siting_model(seed):
    """Two trips at once and two later ones, a slow depot and a quick terminus, and up to two plugs at each."""
    rng = random.Random(f"siting {seed}")

    def costs():
        return {"plugs": 2, "plug_daily_cost": rng.choice([0, 4, 15, 30]), "site_daily_cost": rng.choice([0, 10, 60])}

    places = [
        Place("D", 41.4, 2.16, depot=True, charger=True, charger_kw=rng.choice([7, 11, 22]), **costs()),
        Place("T", 41.45, 2.16, charger=True, **costs()),
    ]
    trips = []
    for bus in "ab":
        start, km = 480 + rng.choice([0, 10, 40]), rng.uniform(45, 65)
        back = start + 120 + rng.choice([20, 35, 50])
        trips += [Trip(f"{bus}1", start, start + 120, "D", "T", km), Trip(f"{bus}2", back, back + 120, "T", "D", km)]
    fleet = {"electric": VehicleType(daily_cost=rng.uniform(60, 120), battery_kwh=100, kwh_per_km=1, charge_kw=90)}
    if rng.random() < 0.7:
        fleet["fuel"] = VehicleType(daily_cost=80, litres_per_km=0.18)
    return Model(Instance(trips, places), fleet, Costs())


def swept(model, optimum):
    """The cost with each count of plugs at each site, from days on which they are given and free."""
    sites, costs = model.candidates, {}
    for counts in product(*(range(site.plugs + 1) for site in sites)):
        given = {
            site.place_id: replace(site, plugs=count, plug_daily_cost=None, site_daily_cost=None)
            for site, count in zip(sites, counts, strict=True)
        }
        day = replace(model.instance, places=list((model.instance.place | given).values()))
        costs[counts] = optimum(replace(model, instance=day)) + sum(map(shared_cost, sites, counts))
    return costs
