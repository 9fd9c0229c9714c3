"""A day of bookings, with its fleet and prices, as the flat arrays that the joint kernels read.

Booking ``b`` has the pickup node ``2b`` and the drop-off node ``2b + 1``. Next come the depots, and the places
of buses that are already out. The rest are *halts*, at which the bus is empty: the chargers; and where drivers take
breaks, the chargers again as a break, and a break wherever the bus is. Last come two halts for each depot, to park
there and to park there for a break. No individual holds those: ``pull_ins`` adds them to a copy of a route.

An *option* is a vehicle type at a depot, as in the timetable's kernels, or one named bus.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.problems.array_types import Floats, Ints, Records
from drtopt.problems.jit import by_reference

EPS = 1e-7
NO_CHARGER, NO_PLUG = -1, -2  # of the pull-in, and of a break away from any charger
Genes = NDArray[np.int32]

# x, y, z is the position on the unit sphere. `ride` is the longest ride, and `load` the change in passengers, of
# whom `chairs` use a wheelchair. `rests` marks a break, and `stays` a booking that cannot be taken off its bus.
# `depot` is the number of the depot that a halt is at, or -1.
NODE = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "z", "early", "late", "service", "ride")),
        ("load", "i4"),
        ("charger", "i2"),
        ("depot", "i2"),
        ("chairs", "i4"),
        ("rests", "i2"),
        ("stays", "i2"),
    ]
)
# What it means to leave a booking unserved: `worth` counts before any cost, and `price` is a taxi's. `tier` is the rank
# of its priority.
LOSS = np.dtype([(name, "f8") for name in ("worth", "price", "tier")])
# `per_km` is the running cost on a drive of the usual speed, and `longest` the most minutes away from the depot.
# The bus leaves the node `start` from `opens` to `leaves_by`, with `initial` kWh, and is back at `node` by `closes`.
# One that is out pulled out at `began`, needs a break by `break_by`, and keeps its first `head` stops as they are.
# Its first trip is in `weather`. `folded` is the seats that a wheelchair takes, less one.
OPTION = np.dtype(
    [
        *((name, "f8") for name in ("fixed", "per_minute", "per_km", "longest")),
        *((name, "f8") for name in ("full", "reserve", "kwh_per_km", "per_kwh", "efficiency")),
        *((name, "f8") for name in ("opens", "leaves_by", "closes", "initial", "began", "break_by", "weather")),
        *((name, "i8") for name in ("kind", "depot", "node", "charger", "electric", "seats")),
        *((name, "i8") for name in ("number", "start", "head", "chairs", "folded")),
        *((name, "i8") for name in ("kind_limit", "depot_limit", "number_limit")),
    ]
)
SETTINGS = np.dtype(
    [
        *((name, "f8") for name in ("road_km", "minutes_per_km")),  # road_km: for each radian of great circle
        *((name, "f8") for name in ("layover", "plug_in", "min_charge", "peak_per_kw")),
        ("work", "f8"),  # the most minutes without a break; inf if there are no breaks
        ("bookings", "i8"),
        ("first_charger", "i8"),  # its node
        ("first_parking", "i8"),  # the node of the first depot's halts
        ("rest", "i8"),  # the node of a break wherever the bus is; -1 if there are no breaks
        ("halts_last", "?"),  # a route may end with a halt
        ("dense", "?"),  # `drives` holds every pair of nodes
        ("nights", "?"),  # the overnight recharge must fit
        ("shared", "?"),  # buses queue for plugs, or pay for their peak
        ("even_charging", "?"),  # every charger gives each type one constant power
        ("hourly_weather", "?"),
        ("tariff", "?"),
    ],
    align=True,
)


@by_reference
class Arrays(NamedTuple):
    """Energy is priced at the cheapest band and the day's mean weather; ``surcharges`` and ``weather`` correct that."""

    settings: Records  # one row
    nodes: Records
    options: Records
    drives: Floats  # [from, to, MINUTES | KM | COST + type] if dense, else [0, row of `listed`, the same]
    listed: Ints  # from * len(nodes) + to for each drive that replaces the great circle, rising; by `spots`
    spots: Ints  # [node]: the first node at the same position
    curves: Floats  # [type, charger, point, (kWh in the battery, kWh gained a minute)]
    plugs: Ints  # [charger]: the buses that can charge at once at the power of `curves`; 0 for any number
    weather: Floats  # [hour]: consumption against the mean
    surcharges: Floats  # [minute of the day]: the running sum of a kWh's price above the cheapest band
    alone: Floats  # [booking, option]: the cost of a bus for this booking only; inf if it cannot serve it
    fits: Floats  # [booking, option]: a further cost of serving it so; inf if that is not allowed
    losses: Records  # [booking]
    held: Floats  # [charger, (free from, first taken), plug]: what the charges before a replan left
    orders: Floats  # [order, booking]: keys by which bookings are sorted before they are inserted
