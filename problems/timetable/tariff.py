"""What a block pays above the tariff's cheapest band, if it buys its energy as cheaply as its charges allow.

The choice of what to buy is put off until the energy is used. ``net.stock`` holds *offers*: for each price, the kWh
that the charges so far could have put into the battery. Offers that do not fit in it push out the dearest ones, and
driving uses up, and pays for, the cheapest. This is exact at constant power. With a charging curve it uses the mean
rate, so it is an estimate that the final timing of the charges corrects.
"""

import math

from drtopt.model.clock import DAY
from drtopt.problems.jit import kernel

from .arrays import Arrays
from .battery import minutes_to_fill


@kernel
def start_full(net: Arrays, kind: int) -> None:
    """Begin a block. Its first kWh have no surcharge, as they are paid for when the night replaces them."""
    for rank in range(len(net.stock)):
        net.stock[rank] = 0.0
    net.stock[0] = net.types[kind]["full"] - net.types[kind]["reserve"]


@kernel
def offer(net: Arrays, kind: int, charger: int, start: float, end: float) -> None:
    """Add what a charger could deliver between two times, in each band."""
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
    """Use some kWh, from the cheapest offers, and return their surcharge."""
    paid = 0.0
    for rank in range(len(net.stock)):
        taken = min(kwh, net.stock[rank])
        net.stock[rank] -= taken
        kwh -= taken
        paid += taken * net.surcharges[rank]
    return (paid + kwh * net.surcharges[-1]) / net.types[kind]["efficiency"]
