"""A day of bookings, with its fleet and prices, as the arrays that the kernels read. Times are in minutes.

A *node* is something that a bus can do at a place. Nodes are numbered in this order:

1. for booking ``b``, its pickup ``2b`` and its drop-off ``2b + 1``;
2. the depots, and in a replan the place of each bus that is already on the road;
3. from ``first_charger``: a charge at each charger;
4. if drivers take breaks: a break with a charge at each charger, and ``break_node``, a break wherever the bus is;
5. from ``first_parking``, if buses are paid by the hour: for each depot, parking there, and parking there for a break.

A bus is empty at every node from 3 on. "Charge or break" means any of them, parking included. Parking is never
stored in a plan: ``route_cost`` adds it to a copy of the route.

A *trip* lasts from a pickup into an empty bus until the bus is empty again. A *vehicle class* is a vehicle type at a
depot, or one named bus. In the kernels, ``vehicle_class`` is its number and ``vehicle`` is its row of ``classes``.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import Callback, by_reference

EPS = 1e-7  # the tolerance for rounding, in minutes, kWh or money
NO_CHARGER = -1  # in place of a charger's number, at a pickup, a drop-off or a depot
NO_PLUG = -2  # the same, for parking or a break without a charge
Genes = NDArray[np.int32]  # an individual, as `state` describes it

NODE = np.dtype(
    [
        *((axis, "f8") for axis in "xyz"),  # its position on the unit sphere
        ("early", "f8"),  # its time window: the earliest start,
        ("late", "f8"),  # and the latest
        ("service", "f8"),  # the least minutes that the bus stands there
        ("longest_ride", "f8"),  # the booking's ride limit, from the start of its pickup to that of its drop-off
        ("load", "i4"),  # the change in passengers aboard
        ("charger", "i2"),  # its number, NO_CHARGER or NO_PLUG
        ("depot", "i2"),  # the depot at which a charge or break takes place; -1 for none
        ("chairs", "i4"),  # the change in wheelchairs aboard
        ("is_break", "i1"),
        ("has_crowd", "i1"),  # whether so many may share its door that a ride is past counting them all
        ("stays_on_bus", "i2"),  # whether the booking must stay on its bus, as one that has boarded before a replan
    ]
)
# What lets a booking's rider down. Its nodes' windows are narrower to keep a promise, and wider at a shared door.
RIDER = np.dtype(
    [
        ("last_pickup", "f8"),
        ("last_dropoff", "f8"),
        *((name, "f8") for name in ("pickup_due", "dropoff_due", "ride_due")),  # see `lateness`
        ("told", "f8"),  # the pickup time that the rider has been told; -inf if none yet
        ("turns_sat_through", "f8"),  # for one who boarded before a replan: the minutes that others then took there
        ("unavoidable", "f8"),  # the chance of being let down, beyond the allowed share, even on a bus of one's own
    ]
)
# What it costs to leave a booking unserved.
IF_UNSERVED = np.dtype(
    [
        ("importance", "f8"),  # plans are compared by its sum before their cost; 0 if a taxi may take the booking
        ("taxi_price", "f8"),
        ("rank", "f8"),  # of its priority; bookings of a higher rank are inserted first
        ("next_leg", "i8"),  # the legs of a tour form a ring, and any other booking leads to itself; see `tours`
    ]
)
OFF_PERIOD = np.dtype([("start", "f8"), ("end", "f8"), ("is_at_depot", "i8")])  # see `off_periods`
VEHICLE_CLASS = np.dtype(
    [
        ("fixed", "f8"),  # the daily cost
        ("per_minute", "f8"),  # the cost of a minute away from the depot
        ("per_km", "f8"),  # the running cost at the usual speed, electricity included
        ("longest_block", "f8"),  # the most minutes from the first pull-out to the last pull-in
        ("full", "f8"),  # the battery's kWh
        ("reserve", "f8"),  # the kWh that must stay in it
        ("kwh_per_km", "f8"),
        ("per_kwh", "f8"),  # the price of a kWh in the battery, in the cheapest band of the tariff
        ("efficiency", "f8"),  # of charging
        ("opens", "f8"),  # the earliest that the bus can leave `start_node`
        ("leaves_by", "f8"),  # the latest
        ("closes", "f8"),  # the latest that it may be at `end_node`
        ("initial", "f8"),  # its kWh when it leaves
        ("began", "f8"),  # when a bus that is already on the road pulled out; inf for any other
        ("break_by", "f8"),  # when the driver of such a bus needs a break; inf for any other
        ("weather", "f8"),  # the factor on its consumption until its first new trip
        ("kind", "i8"),  # the number of its vehicle type
        ("depot", "i8"),  # the number of its depot
        ("depot_node", "i8"),
        ("end_node", "i8"),  # the depot of its last pull-in
        ("charger", "i8"),  # that depot's, or NO_CHARGER
        ("depot_charger", "i8"),  # likewise for `depot_node`
        ("off_periods", "i8"),  # how many it has
        ("electric", "i8"),
        ("seats", "i8"),
        ("number", "i8"),  # of this class
        ("start_node", "i8"),  # its depot, or where it is on the road
        ("fixed_stops", "i8"),  # how many of its first stops cannot change; 0 unless it is on the road
        ("chairs", "i8"),  # its wheelchair places
        ("extra_chair_seats", "i8"),  # the seats that a wheelchair takes besides its rider's own
        ("kind_limit", "i8"),  # the most buses of its type,
        ("depot_limit", "i8"),  # at its depot,
        ("number_limit", "i8"),  # and of this class, which is 1 for a named bus
    ]
)
SETTINGS = np.dtype(
    [
        ("road_km", "f8"),  # for each radian of a great circle
        ("minutes_per_km", "f8"),
        ("layover", "f8"),  # the least minutes between two trips
        ("shortcut", "f8"),  # the most minutes that the way by a further stop may save, its service apart
        ("plug_in", "f8"),  # the minutes at a charger before the power flows
        ("min_charge", "f8"),  # the least minutes for which it then flows
        ("peak_per_kw", "f8"),  # the daily price of a site's peak power
        ("ride_per_minute", "f8"),  # the price of a passenger's minute beyond the direct ride
        ("late_minute_cost", "f8"),  # see `lateness`; 0 unless the search is a rescue
        ("longest_work", "f8"),  # the most minutes that a driver works without a break; inf if there are no breaks
        ("bookings", "i8"),
        ("spread", "f8"),  # a drive's standard deviation as a share of its minutes; 0 unless delays are planned for
        ("let_down", "f8"),  # the share of riders that may be let down,
        ("most_for_one", "f8"),  # and the share of days on which any one rider may be
        ("high_risk_from", "f8"),  # a somewhat lower share, from which a rider's chance has a second price
        ("charge_slack", "f8"),  # the minutes that a charge leaves for delays, if the battery allows
        ("slowest_hour", "f8"),  # the largest factor on a drive's minutes; 0 if all hours are alike
        ("first_charger", "i8"),  # this and the next two are nodes
        ("first_parking", "i8"),
        ("break_node", "i8"),  # -1 if there are no breaks
        ("allows_final_charge_or_break", "?"),  # between a route's last drop-off and its pull-in
        ("has_all_drives", "?"),  # see `Arrays.drives`
        ("shares_doors", "?"),  # riders may take turns at a door; see `doors`
        ("has_tours", "?"),  # some bookings are served together or not at all
        ("nights", "?"),  # each battery must be full again by the next day's pull-out
        ("shares_sites", "?"),  # buses queue for plugs, or pay for their peak power
        ("even_charging", "?"),  # each vehicle type charges at one constant power, at every charger
        ("hourly_weather", "?"),  # consumption changes from hour to hour
        ("tariff", "?"),  # so does the price of electricity
    ],
    align=True,
)


@by_reference
class Arrays(NamedTuple):
    """The day, which kernels call ``net``. A comment in brackets names an array's indices.

    The cost of a drive includes its electricity, at the cheapest price and in the day's mean weather. ``surcharges``
    and ``weather`` correct that.
    """

    settings: Records  # one row of SETTINGS
    nodes: Records
    classes: Records
    # With `has_all_drives`: [from node, to node, MINUTES | KM | COST + vehicle type]. Without it, drives follow the
    # great circle, and this holds only the user's exceptions: [0, position in `listed`, the same last index].
    drives: Floats
    listed: Ints  # sorted: spots[from] * len(nodes) + spots[to] for each of those exceptions
    spots: Ints  # [node]: the first node that has the same position
    curves: Floats  # [vehicle type, charger, point, (kWh in the battery, kWh gained a minute)]
    plugs: Ints  # [charger]: the buses that can charge at once at the power of `curves`; 0 for any number
    weather: Floats  # [hour]: consumption as a multiple of the mean
    surcharges: Floats  # [minute of the day]: the running sum of a kWh's price above the cheapest band
    cost_alone: Floats  # [booking, class]: the cost of a bus that serves only this booking; inf if it cannot
    assignment_costs: Floats  # [booking, class]: a further cost, as of changing a promised bus; inf if not allowed
    slowest: Floats  # [hour, further hours]: the largest factor on a drive's minutes in those hours
    riders: Records  # [booking]
    if_unserved: Records  # [booking]
    off_periods: Records  # [class, period]
    held_plugs: Floats  # [charger, (free from, first taken), plug]: the times left by the charges before a replan
    own_terms: Callback  # see `own_terms`; empty if the user has none
    insertion_orders: Floats  # [order, booking]: keys by which bookings are sorted before they are inserted
