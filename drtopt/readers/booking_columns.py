"""The columns of a table of bookings, the headers by which they are known, and the words for a status.

Bookings:
    Each row needs both ends and at least one of the six times. Any other column, such as a funding source, is carried
        along.
    booking_id: Unique. Without it, a booking is named after its row.
    pickup_lat, pickup_lon, dropoff_lat, dropoff_lon: Degrees. They may be left out for an end that is named under its
        ``_stop`` or ``_address``, and is in your [addresses](#addresses) or places.
    pickup_time: The pickup is then, or up to ``instance.window_minutes`` later. ``will call`` waits until the rider is
        ready.
    dropoff_time: The drop-off is by then, as for an appointment, and up to ``instance.window_minutes`` earlier. With a
        time for the pickup too, it is up to ``instance.max_early_minutes`` earlier, unless that pickup is too soon.
    pickup_earliest, pickup_latest, dropoff_earliest, dropoff_latest: Time windows, which replace those of the two
        times above.
    passengers: The size of the party, 1 by default.
    max_ride_minutes: This booking's own limit on its ride.
    pickup_stop, dropoff_stop: Names for the table of travel times.
    date: Needed only where the table holds several days.
    days: A standing order's days of the week, such as ``MWF`` or ``Tue,Thu``. A row with its id and a date replaces it
        on that date.
    rider_id: Marks one rider's legs. Without it, rows with the same name and phone are legs if one begins where the
        other ends.
    vehicle_id: The only bus that may take it.
    wheelchairs: How many of the passengers use one. Each needs a place, which a bus or its type must state.
    lift: A rider who needs a lift or a ramp gets a wheelchair's place.
    ambulatory: Riders who walk. Without ``passengers``, the party is these and the ``wheelchairs``.
    mobility, space_type: Words such as ``Wheelchair``, ``Scooter`` or ``Walker + PCA``.
    companions, attendants: People in addition to ``passengers``.
    boarding_minutes: The stay at each end, in place of ``instance.service_minutes``.
    vehicle_types: The types allowed, such as ``electric;taxi``.
    priority: A whole number, or ``high``, ``normal`` or ``low``.
    status: ``booked`` is planned, and ``cancelled`` and ``no-show`` are not. In a replan, ``aboard`` and ``done``
        say that the pickup or the drop-off has been made.
    taxi_price: The price of sending this booking by taxi.
    booked_at: When it was made, for ``experiment=live_day``.
    name, phone, pickup_address, dropoff_address, notes: Personal data for the run sheets.
"""

import math
from collections.abc import Mapping

from .cells import YES_OR_NO, by_word
from .headers import Column, spelt
from .travel_times import coordinate_columns

ENDS = {
    "pickup": "pickup,origin,from,start,pu,上车,上车点,上车地点,起点",
    "dropoff": "dropoff,destination,dest,to,end,delivery,drop,do,下车,下车点,终点",
}
_EARLY = "{} earliest,earliest {},earliest {} time,{} early,{} from,{} start,{} window start"
_LATE = "{} latest,latest {},latest {} time,{} late,{} to,{} until,{} end,{} window end"
_PICKUP, _DROPOFF = "pickup,departure,pu", "dropoff,arrival,delivery,do"
_ASKED = "wanted,requested,request,req,desired,preferred,promised,negotiated,scheduled,sched,planned"
_HOW_MANY = "{},number of {},no of {},# of {},num {},{} count,total {},{} required,{} needed,needs {},requires {}"
_WHO = "rider,passenger,customer,client"


def _asked(ends: str) -> list[str]:
    """Such as ``PU time``, ``Requested pickup`` and ``Pickup time requested``."""
    patterns = ",".join(f"{{}} {end} time,{{}} {end},{end} time {{}}" for end in ends.split(","))
    return spelt("{} time,{} date time", ends) + spelt(patterns, _ASKED)


def _count(name: str, words: str, meanings: Mapping[str, int] = YES_OR_NO) -> Column:
    advice = "write how many, or yes or no"
    return Column(name, "whole", spelt(_HOW_MANY, words), high=100_000, meanings=meanings, advice=advice)


_IDS = spelt("{} id,{},{} no,{} number", "booking,request,order") + spelt("id,ref,订单编号,编号")
_IDS += spelt("{} id,{} no,{} nr,{} number,{} ref,{} reference,{} code", "booking,reservation,trip,ride,journey,job")
_IDS += spelt("{} id,{} no,{} number,{} code,reference,订单号,预约编号", "confirmation")
_WANTED = _asked(_PICKUP) + spelt("{} time", _ASKED) + spelt("wanted,departure,time,上车时间,出发时间,预约时间")
_DUE = ["arrive by", *_asked(_DROPOFF), "arrival", "下车时间", "到达时间", *spelt("{} time,{}", "appointment,appt")]
_PARTY = spelt(_HOW_MANY, "passengers,pax,riders,people,persons,seats")
WILL_CALL = by_word({True: "will call, wc, on call, call when ready, when ready"})
RIDER_ID = Column("rider_id", "words", spelt("{} id,{} no,{} number", f"{_WHO},member"))
JOURNEY = [
    Column("booking_id", "text", _IDS),
    *(column for end, words in ENDS.items() for column in coordinate_columns(end, words, required=True)),
    Column("pickup_earliest", "moment", [*spelt(_EARLY, _PICKUP), "earliest", "window start", "最早上车时间"]),
    Column("pickup_time", "moment", _WANTED, meanings=dict.fromkeys(WILL_CALL)),
    Column("pickup_latest", "moment", [*spelt(_LATE, _PICKUP), "latest", "window end", "最晚上车时间"]),
    Column("dropoff_earliest", "moment", [*spelt(_EARLY, _DROPOFF), "最早下车时间"]),
    Column("dropoff_time", "moment", _DUE),
    Column("dropoff_latest", "moment", [*spelt(_LATE, _DROPOFF), "最晚下车时间"]),
    Column("passengers", "whole", [*_PARTY, "party size", "passenger count", "乘客数", "人数"], low=1),
    Column("max_ride_minutes", "duration", ["max ride", "max ride time", "ride limit"], unit="min"),
    *(Column(f"{end}_stop", "text", spelt("{} stop,{} stop id,{} place", ENDS[end])) for end in ENDS),
    Column("date", "words", [*spelt("{} date", "service,travel,trip,pickup,ride"), "日期", "出行日期", "乘车日期"]),
    Column("days", "words", spelt("days of week,days of the week,weekdays,standing days,runs on,repeats,recurrence")),
    RIDER_ID,
    Column("vehicle_id", "words", spelt("bus id,required vehicle,required bus,fixed vehicle,fixed bus,tied to")),
]
TIMES = [column.name for column in JOURNEY if column.kind == "moment"]

_CHAIRS = YES_OR_NO | by_word({1: "wheelchair, wc, manual, power, electric, folding, scooter", 0: "ambulatory, amb"})
_BOARDING = spelt("boarding,boarding duration,loading minutes,dwell,dwell time,上下车时长")
_RANKS = by_word({1: "high, 高", 0: "normal, medium, 中, 普通", -1: "low, 低"})
_STATUS = spelt("booking status,trip status,order status,状态,订单状态")
_STATUSES = by_word(
    {
        "booked": "booked, confirmed, accepted, scheduled, planned, assigned, dispatched, new, open, active, pending, "
        "requested, ok, live, en route, 已预约, 已确认",
        "will_call": "will call",
        "aboard": "aboard, on board, boarded, picked up, in progress, 已上车",
        "done": "done, completed, complete, finished, dropped off, delivered, served, 已完成",
        "cancelled": "cancelled, canceled, cancel, cancellation, late cancel, late cancellation, 取消, 已取消",
        "no_show": "no show, no showed, 爽约, 未到",
    }
)
_NEEDS = [
    _count("wheelchairs", "wheelchairs,wheelchair,wheelchair users,wheelchair user,wc,wch,轮椅,轮椅数", _CHAIRS),
    _count("lift", "lift,ramp,lift ramp,accessible vehicle,accessible,wheelchair accessible,wav"),
    _count("ambulatory", "ambulatory,amb,ambulatory passengers,ambulatory riders,can walk"),
    Column("mobility", "words", spelt("mobility {}", "aid,aids,type,device,needs,equipment,code,status")),
    Column("space_type", "words", ["space", "seat type"]),
    _count("companions", "companions,companion,escorts,escort,guests,guest,additional passengers,陪同人数"),
    _count("attendants", "attendants,attendant,pca,pcas,personal care attendant,carers,carer,caregiver,aide"),
    Column("boarding_minutes", "duration", _BOARDING, high=60, unit="min", advice="write the minutes, from 0 to 60"),
    Column("vehicle_types", "words", ["allowed types", "allowed vehicle types", "vehicle type", "允许车型"]),
    Column("priority", "whole", ["优先级"], low=-math.inf, meanings=_RANKS, advice="write a whole number, high or low"),
    Column("status", "choice", _STATUS, meanings=_STATUSES, advice="write booked, aboard, done, cancelled or no-show"),
    Column("taxi_price", "price", ["taxi fare", "taxi cost", "出租车价格"]),
    Column("booked_at", "timestamp", ["booked on", "created at", "下单时间"], advice="write a time or a date"),
]
_PERSONAL = {
    "name": [*spelt("{} name", _WHO), "full name", "rider", "customer", "client", "姓名", "乘客姓名"],
    "phone": [*spelt("{} phone", _WHO), "phone number", "phone no", "telephone", "tel", "mobile", "电话", "手机号"],
    "pickup_address": [*spelt("{} address,{} street,{} 地址", ENDS["pickup"]), "origin"],
    "dropoff_address": [*spelt("{} address,{} street,{} 地址", ENDS["dropoff"]), "destination"],
    "notes": spelt("note,driver notes,comments,comment,remarks,instructions,driver instructions,备注"),
}
COLUMNS = [*JOURNEY, *_NEEDS, *(Column(name, "text", words, personal=True) for name, words in _PERSONAL.items())]
