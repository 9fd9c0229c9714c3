"""How long a route's charges last.

The bus is empty at a halt, so no ride spans one, and the route reduces to its stretches. A bus that charges *eagerly*
stays until it has enough for the rest of the day, or is full, or must leave. At one constant power that is optimal,
as a minute at one charger is as good as a minute at the next. Otherwise the other extreme is tried too: to take only
what the next stretch needs, and what it can get while it would be waiting anyway.

Where buses share plugs or pay for their peak, a bus first tries to *spread* its charging over its charges, in
proportion to the time that each has, as that leaves other buses the most room.

A driver leaves a break as late as is harmless, which sets the time by which the next break must begin.
"""

from math import inf

from drtopt.model.clock import DAY
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.jit import inline_kernel, kernel
from drtopt.problems.timetable.battery import level_after, minutes_to_fill

from .arrays import EPS, NO_PLUG, Arrays

BISECTIONS = 24  # for the latest pull-out that leaves time to charge
SPREAD, EAGER, LAZY = range(3)


@inline_kernel
def _share_of_time(stretches: Records, at: int, now: float, least: float) -> float:
    """The time that a charge has from ``now``, as a share of that of all charges from it on."""
    own = total = max(stretches[at]["late"] - now, 0.0) + least + EPS
    for later in range(at + 1, len(stretches) - 1):
        if stretches[later]["charger"] != NO_PLUG:
            total += max(stretches[later]["late"] - stretches[later]["early"], 0.0) + least
    return own / total


@inline_kernel
def _minutes_to_break(stretches: Records, at: int) -> float:
    """From the start of a halt to that of the next break, or to the pull-in."""
    minutes = 0.0
    for later in range(at + 1, len(stretches)):
        minutes += stretches[later]["minutes"]
        if stretches[later]["rests"]:
            break
    return minutes


@kernel
def _run(
    settings: Records, option: Records, curves: Floats, stretches: Records, leaves: float, keep: float, policy: int
) -> tuple[float, float]:
    level, reserve, work = float(option["initial"]), float(option["reserve"]), settings["work"]
    until = min(leaves + work, option["break_by"])
    now, short, ahead, last = leaves, 0.0, keep, len(stretches) - 1
    for at in range(last + 1):
        ahead += stretches[at]["kwh"]
    for at in range(last + 1):
        stretch = stretches[at]
        now = stretch["start"] = max(stretch["early"], now + stretch["minutes"])
        level, ahead = level - stretch["kwh"], ahead - stretch["kwh"]
        floor = reserve + keep if at == last else reserve
        if stretch["kwh"] or at:  # a bus that starts below its reserve may still charge where it stands
            short, level = short + max(floor - level, 0.0), max(level, floor)
        stretch["until"], stretch["stay"], stretch["gain"], stretch["longer"] = until, 0.0, 0.0, 0.0
        if at < last and stretch["charger"] != NO_PLUG:
            curve, following = curves[stretch["charger"]], stretches[at + 1]
            least, late = stretch["service"] - settings["plug_in"], stretch["late"]
            if work < inf and not stretch["rests"]:
                late = min(late, until - _minutes_to_break(stretches, at))
            to_full = minutes_to_fill(curve, level)
            minutes = to_full - minutes_to_fill(curve, reserve + ahead)
            if policy == SPREAD and at + 1 < last:
                share = level + (reserve + ahead - level) * _share_of_time(stretches, at, now, float(least))
                minutes = to_full - minutes_to_fill(curve, max(share, reserve + following["kwh"]))
            elif policy == LAZY and at + 1 < last:
                needed = to_full - minutes_to_fill(curve, reserve + following["kwh"])
                minutes = min(minutes, max(needed, following["early"] - following["minutes"] - now + least))
            longer = stretch["longer"] = max(min(minutes - least, late - now), 0.0)
            minutes = max(min(minutes, least + longer), float(settings["min_charge"]))
            gain = level_after(curve, level, minutes) - level
            stretch["stay"], stretch["gain"] = settings["plug_in"] + minutes, gain
            now, level = now + longer, level + gain
        if stretch["rests"]:
            following = stretches[at + 1]
            until = (
                max(now, min(following["early"] - following["minutes"], stretch["late"])) + stretch["service"] + work
            )
    return short if short > EPS else 0.0, level


@inline_kernel
def shortfall(net: Arrays, option: Records, stretches: Records, leaves: float, keep: float) -> tuple[float, float]:
    """(the kWh that the battery lacks in all, its level at the pull-in). Fills in each stretch's charge."""
    settings, curves = net.settings[0], net.curves[option["kind"]]
    short, level, several, home = 0.0, 0.0, len(stretches) > 2, stretches[len(stretches) - 1]
    first = SPREAD if several and settings["shared"] else EAGER
    for policy in range(first, 1 + (LAZY if several and not settings["even_charging"] else EAGER)):
        short, level = _run(settings, option, curves, stretches, leaves, keep, policy)
        if policy == SPREAD and home["start"] > home["early"] and (option["per_minute"] or option["longest"] < inf):
            continue  # it is home later than it may need to be
        if short == 0:
            break
    return short, level


@kernel
def plan_charges(net: Arrays, option: Records, stretches: Records, bus: Records, first: float, last: float) -> None:
    """Choose the pull-out, as late from ``first`` to ``last`` as the charges allow, and every charge."""
    settings, night = net.settings[0], stretches[len(stretches) - 1]
    keep = short = 0.0
    for _ in range(4):
        bus["keep"], low, high, leaves = keep, first, last, last
        short, level = shortfall(net, option, stretches, last, keep)
        if short > 0 and first < last:
            leaves = first
            for bisection in range(BISECTIONS + 2):
                short, level = shortfall(net, option, stretches, leaves, keep)
                low, high = (low, leaves) if short > 0 else (leaves, high)
                if high == first or bisection > BISECTIONS:
                    break
                leaves = (low + high) / 2 if bisection < BISECTIONS else low
        bus["leaves"], night["stay"], night["gain"] = leaves, 0.0, 0.0
        short += max(night["start"] - leaves - option["longest"] - EPS, 0.0)
        if short > 0 or not settings["nights"]:
            break
        curve = net.curves[option["kind"], option["charger"]]
        filling, spare = minutes_to_fill(curve, level), min(leaves, float(option["began"])) + DAY - night["start"]
        spare -= settings["plug_in"]
        night["stay"], night["gain"] = (
            settings["plug_in"] + max(filling, settings["min_charge"]),
            option["full"] - level,
        )
        if max(filling, settings["min_charge"]) <= spare + EPS:
            break
        short = 1.1 * (level_after(curve, level, max(filling - spare, 0.0)) - level) + 0.01
        keep = level - option["reserve"] + short
    bus["short"] = short
    latest = night["start"] if option["per_minute"] else min(night["late"], bus["leaves"] + option["longest"])
    latest, night["latest"] = min(latest, night["until"]), min(bus["leaves"], option["began"]) + DAY - night["stay"]
    for at in range(len(stretches) - 2, -1, -1):
        stretch = stretches[at]
        latest = min(stretch["late"], latest - stretches[at + 1]["minutes"]) - stretch["longer"]
        latest = stretch["latest"] = min(latest, stretch["until"])


@inline_kernel
def _surcharge_until(net: Arrays, minute: float) -> float:
    days, rest = divmod(round(minute), DAY)
    return days * net.surcharges[DAY] + net.surcharges[rest]


@kernel
def surcharge(net: Arrays, option: Records, stretches: Records) -> float:
    """What the charges pay above the cheapest band, each in the best of a few times that it could take place."""
    total = 0.0
    for stretch in stretches:
        if stretch["gain"] > 0:
            minutes, spare, least = max(round(stretch["stay"]), 1), stretch["latest"] - stretch["start"], 1e18
            tries = 1 + min(int(max(spare, 0.0) / 20), 12)
            for number in range(tries):
                start = round(stretch["start"] + spare * number / max(tries - 1, 1))
                least = min(least, _surcharge_until(net, start + minutes) - _surcharge_until(net, start))
            total += stretch["gain"] * least / minutes
    return total / option["efficiency"]
