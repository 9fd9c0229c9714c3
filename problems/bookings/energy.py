"""When a route's charges take place, how long they last, and whether the battery then suffices.

A bus is empty while it charges, so no ride spans a charge, and only the route's legs matter (see ``state.LEG``). Up to
three policies are tried in turn, until one keeps the battery above its reserve:

- SPREAD, where buses share plugs or pay for their peak. The charges divide the kWh in proportion to the time that each
  has, which leaves other buses the most room.
- EAGER. The bus stays until it has enough for the rest of the day, or is full, or must leave. At one constant power
  this is optimal, as a minute at one charger is as good as a minute at the next.
- LAZY, where the power varies. The bus takes only what the next leg needs, and what it can get while it would be
  waiting anyway.

Where delays are planned for, each policy is first tried with some slack after every charge.

A driver leaves a break as late as delays nothing, and that sets the time by which the next break must begin.
"""

from math import inf

from drtopt.model.clock import DAY
from drtopt.problems.array_types import Floats, Records
from drtopt.problems.jit import inline_kernel, kernel
from drtopt.problems.timetable.battery import level_after, minutes_to_fill

from .arrays import EPS, NO_PLUG, Arrays

SPREAD, EAGER, LAZY = range(3)
BISECTIONS = 24  # for the latest pull-out that leaves time to charge
NIGHT_ATTEMPTS = 4  # at bringing enough kWh home to be full by the morning


@inline_kernel
def _share_of_time(legs: Records, number: int, now: float, least: float) -> float:
    """The time that the charge after a leg has from ``now``, as a share of that of all charges from it on."""
    own = total = max(legs[number]["late"] - now, 0.0) + least + EPS
    for later in range(number + 1, len(legs) - 1):
        if legs[later]["charger"] != NO_PLUG:
            total += max(legs[later]["late"] - legs[later]["early"], 0.0) + least
    return own / total


@inline_kernel
def _minutes_to_break(legs: Records, number: int) -> float:
    """The minutes from the start of the charge after a leg until the next break, or else until the pull-in."""
    minutes = 0.0
    for later in range(number + 1, len(legs)):
        minutes += legs[later]["minutes"]
        if legs[later]["is_break"]:
            break
    return minutes


@inline_kernel
def _minutes_wanted(
    curve: Floats, legs: Records, number: int, level: float, reserve: float, kwh_ahead: float, least: float, policy: int
) -> float:
    """For how long a policy would charge after a leg, from ``level``, if it had the time.

    The rest of the day takes ``kwh_ahead``, and the power flows for at least ``least`` minutes.
    """
    now, following, is_last_charge = legs[number]["start"], legs[number + 1], number + 2 == len(legs)
    to_full = minutes_to_fill(curve, level)
    minutes = to_full - minutes_to_fill(curve, reserve + kwh_ahead)
    if policy == SPREAD and not is_last_charge:
        target = level + (reserve + kwh_ahead - level) * _share_of_time(legs, number, now, least)
        minutes = to_full - minutes_to_fill(curve, max(target, reserve + following["kwh"]))
    elif policy == LAZY and not is_last_charge:
        needed = to_full - minutes_to_fill(curve, reserve + following["kwh"])
        minutes = min(minutes, max(needed, following["early"] - following["minutes"] - now + least))
    return minutes


@kernel
def _follow_policy(
    net: Arrays, vehicle: Records, legs: Records, leaves: float, extra_reserve: float, policy: int, slack: float
) -> tuple[float, float]:
    """As ``shortfall``, for one policy. Each charge ends ``slack`` minutes before the bus must leave."""
    settings, last = net.settings[0], len(legs) - 1
    level, reserve, longest_work = float(vehicle["initial"]), float(vehicle["reserve"]), settings["longest_work"]
    break_due = min(leaves + longest_work, vehicle["break_by"])
    now, lacking, kwh_ahead = leaves, 0.0, extra_reserve
    for number in range(last + 1):
        kwh_ahead += legs[number]["kwh"]
    for number in range(last + 1):
        leg = legs[number]
        now = leg["start"] = max(leg["early"], now + leg["minutes"])
        level, kwh_ahead = level - leg["kwh"], kwh_ahead - leg["kwh"]
        floor = reserve + extra_reserve if number == last else reserve
        if leg["kwh"] or number:  # a bus that starts below its reserve may still charge where it stands
            lacking, level = lacking + max(floor - level, 0.0), max(level, floor)
        leg["break_due"], leg["plug_minutes"], leg["charged_kwh"], leg["extra_minutes"] = break_due, 0.0, 0.0, 0.0
        if number < last and leg["charger"] != NO_PLUG:
            curve = net.curves[vehicle["kind"], leg["charger"]]
            least, late = float(leg["service"] - settings["plug_in"]), leg["late"] - slack
            if longest_work < inf and not leg["is_break"]:
                late = min(late, break_due - _minutes_to_break(legs, number))
            minutes = _minutes_wanted(curve, legs, number, level, reserve, kwh_ahead, least, policy)
            extra = leg["extra_minutes"] = max(min(minutes - least, late - now), 0.0)
            minutes = max(min(minutes, least + extra), float(settings["min_charge"]))
            charged = level_after(curve, level, minutes) - level
            leg["plug_minutes"], leg["charged_kwh"] = settings["plug_in"] + minutes, charged
            now, level = now + extra, level + charged
        if leg["is_break"]:
            without_delay = min(legs[number + 1]["early"] - legs[number + 1]["minutes"], leg["late"])
            break_due = max(now, without_delay) + leg["service"] + longest_work
    return lacking if lacking > EPS else 0.0, level


@inline_kernel
def shortfall(net: Arrays, vehicle: Records, legs: Records, leaves: float, extra_reserve: float) -> tuple[float, float]:
    """(the kWh that the battery lacks in all, its level at the pull-in) if the bus pulls out at ``leaves``.

    It must come home with ``extra_reserve`` above its reserve. This also fills in each leg's charge.
    """
    settings, home, has_several_charges = net.settings[0], legs[len(legs) - 1], len(legs) > 2
    first_policy = SPREAD if has_several_charges and settings["shares_sites"] else EAGER
    last_policy = LAZY if has_several_charges and not settings["even_charging"] else EAGER
    lacking = level = 0.0
    for policy in range(first_policy, last_policy + 1):
        lacking, level = _follow_policy(net, vehicle, legs, leaves, extra_reserve, policy, settings["charge_slack"])
        if lacking and settings["charge_slack"] and len(legs) > 1:
            lacking, level = _follow_policy(net, vehicle, legs, leaves, extra_reserve, policy, 0.0)
        time_matters = vehicle["per_minute"] or vehicle["longest_block"] < inf
        if policy == SPREAD and home["start"] > home["early"] and time_matters:
            continue  # another policy may get it home sooner
        if lacking == 0:
            break
    return lacking, level


@inline_kernel
def _latest_pull_out(
    net: Arrays, vehicle: Records, legs: Records, first: float, last: float, extra_reserve: float
) -> tuple[float, float, float]:
    """(the latest time from ``first`` to ``last`` with time to charge, else ``first``; and its ``shortfall``)."""
    low, high, leaves = first, last, last
    lacking, level = shortfall(net, vehicle, legs, last, extra_reserve)
    if lacking > 0 and first < last:
        leaves = first
        for bisection in range(BISECTIONS + 2):  # the last round fills in the legs for the answer
            lacking, level = shortfall(net, vehicle, legs, leaves, extra_reserve)
            low, high = (low, leaves) if lacking > 0 else (leaves, high)
            if high == first or bisection > BISECTIONS:
                break
            leaves = (low + high) / 2 if bisection < BISECTIONS else low
    return leaves, lacking, level


@inline_kernel
def _charge_overnight(net: Arrays, vehicle: Records, home: Records, leaves: float, level: float) -> float:
    """Fill in the charge after the last leg. Returns 0 if it fits the night, else about how many more kWh it needs."""
    settings, curve = net.settings[0], net.curves[vehicle["kind"], vehicle["charger"]]
    filling = minutes_to_fill(curve, level)
    available = min(leaves, float(vehicle["began"])) + DAY - home["start"] - settings["plug_in"]
    home["plug_minutes"] = settings["plug_in"] + max(filling, settings["min_charge"])
    home["charged_kwh"] = vehicle["full"] - level
    if max(filling, settings["min_charge"]) <= available + EPS:
        return 0.0
    # With a margin, because charging more by day may bring the bus home later.
    return 1.1 * (level_after(curve, level, max(filling - available, 0.0)) - level) + 0.01


@inline_kernel
def _set_latest_starts(vehicle: Records, legs: Records, leaves: float) -> None:
    """Going backwards, give each charge the latest start that keeps the rest of the route on time."""
    home = legs[len(legs) - 1]
    latest = home["start"] if vehicle["per_minute"] else min(home["late"], leaves + vehicle["longest_block"])
    latest = min(latest, home["break_due"])
    home["latest_start"] = min(leaves, float(vehicle["began"])) + DAY - home["plug_minutes"]
    for number in range(len(legs) - 2, -1, -1):
        leg = legs[number]
        latest = min(leg["late"], latest - legs[number + 1]["minutes"]) - leg["extra_minutes"]
        latest = leg["latest_start"] = min(latest, leg["break_due"])


@kernel
def plan_charges(net: Arrays, vehicle: Records, legs: Records, bus: Records, first: float, last: float) -> None:
    """Choose the pull-out, as late from ``first`` to ``last`` as the charges allow, and then time every charge.

    Sets the bus's ``leaves``, ``extra_reserve`` and ``shortfall``. If the night is too short to fill the battery, it
    tries again with more kWh to bring home.
    """
    home = legs[len(legs) - 1]
    leaves = extra_reserve = lacking = 0.0
    for _ in range(NIGHT_ATTEMPTS):
        leaves, lacking, level = _latest_pull_out(net, vehicle, legs, first, last, extra_reserve)
        bus["leaves"], bus["extra_reserve"], home["plug_minutes"], home["charged_kwh"] = leaves, extra_reserve, 0.0, 0.0
        # If its charges make the block too long, each minute too many counts as a kWh.
        lacking += max(home["start"] - leaves - vehicle["longest_block"] - EPS, 0.0)
        if lacking > 0 or not net.settings[0]["nights"]:
            break
        lacking = _charge_overnight(net, vehicle, home, leaves, level)
        if lacking == 0:
            break
        extra_reserve = level - vehicle["reserve"] + lacking
    bus["shortfall"] = lacking
    _set_latest_starts(vehicle, legs, leaves)


@inline_kernel
def _surcharge_until(net: Arrays, minute: float) -> float:
    """The running sum ``Arrays.surcharges``, continued over any number of days."""
    days, rest = divmod(round(minute), DAY)
    return days * net.surcharges[DAY] + net.surcharges[rest]


@kernel
def surcharge(net: Arrays, vehicle: Records, legs: Records) -> float:
    """What the charges pay above the tariff's cheapest band, each at the best of up to 13 evenly spaced starts."""
    total = 0.0
    for leg in legs:
        if leg["charged_kwh"] > 0:
            minutes, slack, least = max(round(leg["plug_minutes"]), 1), leg["latest_start"] - leg["start"], 1e18
            tries = 1 + min(int(max(slack, 0.0) / 20), 12)
            for number in range(tries):
                start = round(leg["start"] + slack * number / max(tries - 1, 1))
                least = min(least, _surcharge_until(net, start + minutes) - _surcharge_until(net, start))
            total += leg["charged_kwh"] * least / minutes
    return total / vehicle["efficiency"]
