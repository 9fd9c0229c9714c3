"""A dispatcher's day on the street of ``tests/street.py``, planned by hand, and as it is replanned at 09:40.

    E1  charges at the depot until 07:50, carries A and B, takes its break at the depot from 08:40 and charges during
        it, carries F, and charges again until 10:30
    V2  carries C, on the way to whose drop-off it waited at km 2 for X, who did not show; pulls in; and goes out
        again for G, after which it takes a break at km 7
    V3  went out for Y, who cancelled, and has no trip
    V4  stays in the depot

D is not served, and H goes by taxi for 12. Every piece of personal data contains ``PRIVATE``.
"""

from dataclasses import replace

from drtopt import NO_TRAFFIC, Block, Booking, Bus, Charge, Demand, Model, Place, Result, Rider, Rules
from drtopt.model.demand import Call
from drtopt.model.outcome import Outcome
from drtopt.model.passenger_trips import instance_of, stop_at, trip_of, with_skipped
from drtopt.model.result import Change, Offer, Replan, Ride
from drtopt.model.schedule import Pause
from drtopt.validator.replay import replay
from tests import street
from tests.street import at

PRIVATE = "zqx"
NOW = 580.0
RULES = Rules(break_minutes=30, break_after_minutes=270)


def rider(name, /, **texts):
    usual = Rider(f"{name} zqx", f"+34 600 {ord(name[0])} zqx", f"{name} Street zqx", f"{name} Square zqx")
    return usual._replace(**texts)


A = replace(street.A, wheelchairs=1, companions=1, rider=rider("Ana", notes="Ring twice zqx", phone="+34 (600) 11-22"))
B = replace(street.B, rider=rider("Bo", name="=1+1 <b>zqx</b>\x1b[2J", pickup_address="", phone="javascript:zqx"))
C = replace(street.C, rider=rider("Cy"))
D = replace(street.D, passengers=2, rider=rider("Di"))
F = Booking("F", at(1, 560, 600), at(3), rider=rider("Fay"))
G = Booking("G", at(5, 600, 640), at(7), rider=rider("Gus"))
H = Booking("H", at(2, 660, 675), at(8), taxi_price=12, rider=rider("Hal"))
Y = Booking("Y", at(6, 570, 585), at(8), rider=rider("Yu"))
BUSES = [Bus("E1", "electric", "depot", wheelchairs=1, battery_kwh_at_start=20, shift_start=420, shift_end=720)]
BUSES += [Bus(name, "van", "depot") for name in ("V2", "V3", "V4")]
DEPOT = Place("depot", 41, 2, depot=True, charger=True)
DEMAND = Demand(
    [A, B, C, D, F, G, H], [DEPOT], traffic=NO_TRAFFIC, travel=street.TRAVEL, seats=8, name="street", vehicles=BUSES
)


def _trip(name, *calls):
    calls = [call if isinstance(call, Pause) else stop_at(Call(*call[:2]), call[2]) for call in calls]
    return trip_of(DEMAND, name, calls)


def _result(demand, days, unserved=(), by_taxi=(), now=float("-inf"), **fields):
    halts = [[step for step in day if not isinstance(step, Charge)] for day in days.values()]
    outcome = Outcome(with_skipped(unserved, demand), tuple(by_taxi))
    model = Model(instance_of(demand, halts), street.FLEET, street.COSTS, RULES, outcome, now)
    steps = {name: tuple(getattr(step, "trip_id", step) for step in day) for name, day in days.items()}
    blocks = [Block(demand.vehicle[name].vehicle_type, "depot", day, vehicle_id=name) for name, day in steps.items()]
    schedule = replay(model, blocks)
    assert not schedule.violations, schedule.violations
    return Result(model=model, schedule=schedule, solver="joint", seed=0, search_seconds=1.0, **fields)


def replanned():
    no_show = Pause("wait", "X:pickup", 535, 536, at(2).point)
    days = {
        "E1": [
            Charge("depot", 450, 470, 10),
            _trip("T1", (A, "pickup", 484), (B, "pickup", 497), (A, "dropoff", 502), (B, "dropoff", 505)),
            Pause("break", "depot", 520, 550),
            Charge("depot", 525, 540, 10),
            _trip("T3", (F, "pickup", 590.4), (F, "dropoff", 596)),
            Charge("depot", 610, 630, 5),
        ],
        "V2": [
            _trip("T2", (C, "pickup", 530), no_show, (C, "dropoff", 539)),
            Pause("wait", "depot", 542, 600),
            _trip("T4", (G, "pickup", 620), (G, "dropoff", 625)),
            Pause("break", "G:dropoff", 626, 656, at(7).point),
        ],
        "V3": [Pause("wait", "Y:pickup", 570, 580, at(6).point)],
    }
    changes = (
        Change(D, "dropped", Ride("V4", 605), None, 605),
        Change(F, "other_bus", Ride("V3", 588), Ride("E1", 590.4), 588),
        Change(G, "broken_promise", Ride("V4", 603), Ride("V2", 620), 602),
        Change(H, "taxi", None, None, None),
        Change(Y, "cancelled", Ride("V3", 570), None, 570),
    )
    return _result(
        DEMAND,
        days,
        [("D", "no bus is free at that time")],
        ["H"],
        NOW,
        promised={"A": 484, "B": 497, "C": 530, "F": 588, "G": 620},
        nearest={"D": Offer(D, "E1", 640.7, 649.2, 30)},
        replan=Replan(now=NOW, promise_minutes=5, changes=changes, drivers=("E1", "V2", "V3", "V4")),
    )


def planned():
    """The same buses' days, as a first plan."""
    return replace(replanned(), replan=None, model=_first(replanned().model))


def _first(model):
    return replace(model, now=float("-inf"))


def without_buses(*by_taxi):
    """Everything else has been cancelled."""
    demand = replace(DEMAND, bookings=by_taxi, cancelled=("Y",))
    return _result(demand, {}, by_taxi=[booking.booking_id for booking in by_taxi])
