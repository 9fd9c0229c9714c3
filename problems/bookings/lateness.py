"""The price of lateness, for a search that tries to save promises after a delay or a breakdown.

Such a search gets wider windows than its riders were promised, as some can no longer be kept. Passing what is ``due``
then has a price for each rider, and one for each minute. Every stop is taken to begin at its earliest.
"""

from drtopt.problems.array_types import Records
from drtopt.problems.jit import kernel

from .arrays import Arrays

LATE_RIDER_MINUTES = 15.0  # being late at all counts as much as this many further minutes
GRACE = 1e-3  # minutes


@kernel
def late_minutes(net: Arrays, stops: Records, size: int) -> float:
    """The sum over a route's riders of the minutes by which each is picked up, set down or carried too late."""
    total = 0.0
    for at in range(1, size - 1):
        if stops[at]["other_end"] > at:
            pickup, dropoff = stops[at], stops[stops[at]["other_end"]]
            rider = net.riders[pickup["node"] >> 1]
            boards_by = max(pickup["early"], min(pickup["late"], rider["pickup_due"]))
            ride = max(dropoff["clock"] - pickup["clock"], dropoff["early"] - boards_by)
            late = max(
                pickup["early"] - rider["pickup_due"], dropoff["early"] - rider["dropoff_due"], ride - rider["ride_due"]
            )
            total += LATE_RIDER_MINUTES + late if late > GRACE else 0.0
    return total
