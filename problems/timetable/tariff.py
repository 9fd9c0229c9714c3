"""What a block pays above the cheapest band, if it buys its energy as cheaply as its charging windows allow.

The battery is filled with offers: each window offers what it could deliver, at its band's price. Offers that do not
fit push out the dearest ones, and driving uses up, and pays for, the cheapest. This is exact at constant power. With
a curve it uses the mean rate, so it is an estimate that the final charging plan corrects.
"""

import math

from drtopt.model.clock import DAY
from drtopt.problems.jit import kernel

from .arrays import Arrays
from .battery import minutes_to_fill


@kernel
def start_full(net: Arrays, kind: int) -> None:
    for rank in range(len(net.stock)):
        net.stock[rank] = 0.0
    net.stock[0] = net.types[kind]["full"] - net.types[kind]["reserve"]


@kernel
def offer(net: Arrays, kind: int, charger: int, start: float, end: float) -> None:
    bus = net.types[kind]
    room = bus["full"] - bus["reserve"]
    rate = room / minutes_to_fill(net.curves[kind, charger], bus["reserve"])
    for day in range(math.floor(start / DAY), math.floor(end / DAY) + 1):
        for index in range(len(net.bands)):
            band = net.bands[index]
            minutes = min(end, day * DAY + band["end"]) - max(start, day * DAY + band["start"])
            net.stock[band["rank"]] += rate * max(minutes, 0.0)
    for rank in range(len(net.stock)):
        net.stock[rank] = min(net.stock[rank], room)
        room -= net.stock[rank]


@kernel
def consume(net: Arrays, kind: int, kwh: float) -> float:
    """The surcharge on ``kwh``."""
    paid = 0.0
    for rank in range(len(net.stock)):
        taken = min(kwh, net.stock[rank])
        net.stock[rank] -= taken
        kwh -= taken
        paid += taken * net.surcharges[rank]
    return (paid + kwh * net.surcharges[-1]) / net.types[kind]["efficiency"]
