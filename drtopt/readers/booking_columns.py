"""The columns of a table of bookings, the headers by which they are known, and the words for a status."""

import math
from collections.abc import Mapping, Sequence

from .cells import YES_OR_NO
from .headers import Column, key, spelt
from .travel_times import coordinate_columns

ENDS = {
    "pickup": "pickup,origin,from,start,pu,上车,上车点,上车地点,起点",
    "dropoff": "dropoff,destination,dest,to,end,delivery,drop,do,下车,下车点,终点",
}
_EARLY = "{} earliest,earliest {},earliest {} time,{} early,{} from,{} start,{} window start"
_LATE = "{} latest,latest {},latest {} time,{} late,{} to,{} until,{} end,{} window end"
_PICKUP, _DROPOFF = "pickup,departure,pu", "dropoff,arrival,delivery,do"
_ASKED = "wanted,requested,request,req,desired,preferred,promised,negotiated,scheduled,sched,planned"
HOW_MANY = "{},number of {},no of {},num {},{} count,total {},{} required,{} needed,needs {},requires {}"


def _asked(ends: str) -> list[str]:
    """Such as ``PU time``, ``Requested pickup`` and ``Pickup time requested``."""
    patterns = ",".join(f"{{}} {end} time,{{}} {end},{end} time {{}}" for end in ends.split(","))
    return [*spelt("{} time,{} date time", ends), *spelt(patterns, _ASKED)]


_IDS = [
    *spelt("{} id,{},{} no,{} number", "booking,request,order"),
    *("id", "ref", "订单编号", "编号"),
    *spelt(
        "{} id,{} no,{} nr,{} number,{} ref,{} reference,{} code",
        "booking,reservation,trip,ride,journey,job,confirmation",
    ),
    *("reference", "订单号", "预约编号"),
]
_WANTED = [
    *_asked(_PICKUP),
    *spelt("{} time", _ASKED),
    "wanted",
    "departure",
    "time",
    "上车时间",
    "出发时间",
    "预约时间",
]
_DUE = ["arrive by", *_asked(_DROPOFF), "arrival", "下车时间", "到达时间", *spelt("{} time,{}", "appointment,appt")]
JOURNEY = [
    Column("booking_id", "text", _IDS),
    *(column for end, words in ENDS.items() for column in coordinate_columns(end, words.split(","), required=True)),
    Column("pickup_earliest", "moment", [*spelt(_EARLY, _PICKUP), "earliest", "window start", "最早上车时间"]),
    Column("pickup_time", "moment", _WANTED),
    Column("pickup_latest", "moment", [*spelt(_LATE, _PICKUP), "latest", "window end", "最晚上车时间"]),
    Column("dropoff_earliest", "moment", [*spelt(_EARLY, _DROPOFF), "最早下车时间"]),
    Column("dropoff_time", "moment", _DUE),
    Column("dropoff_latest", "moment", [*spelt(_LATE, _DROPOFF), "最晚下车时间"]),
    Column(
        "passengers",
        "whole",
        [
            *spelt(HOW_MANY, "passengers,pax,riders,people,persons,seats"),
            "party size",
            "passenger count",
            "乘客数",
            "人数",
        ],
        low=1,
    ),
    Column("max_ride_minutes", "duration", ["max ride", "max ride time", "ride limit"], unit="min"),
    *(Column(f"{end}_stop", "text", spelt("{} stop,{} stop id,{} place", ENDS[end])) for end in ENDS),
    Column("date", "text", [*spelt("{} date", "service,travel,trip,pickup,ride"), "日期", "出行日期", "乘车日期"]),
]
TIMES = [column.name for column in JOURNEY if column.kind == "moment"]


def way_on(column: str) -> str:
    """The end of a remedy, for a table whose column of this name means something else."""
    return f"or leave the column out with instance.columns={{{column}:''}}"


def _count(name: str, synonyms: Sequence[str], words: Mapping[str, int] = YES_OR_NO) -> Column:
    advice = f"write how many, or yes or no, {way_on(name)}"
    return Column(name, "whole", synonyms, high=100_000, words=words, advice=advice)


_CHAIRS = dict.fromkeys(["wheelchair", "wc", "w/c", "manual", "power", "electric", "folding", "scooter"], 1)
NEEDS = [
    _count(
        "wheelchairs",
        [*spelt(HOW_MANY, "wheelchairs,wheelchair,wheelchair users,wheelchair user,wc,wch"), "轮椅", "轮椅数"],
        YES_OR_NO | _CHAIRS | {"ambulatory": 0, "amb": 0},
    ),
    _count("lift", spelt(HOW_MANY, "lift,ramp,lift ramp,accessible vehicle,accessible,wheelchair accessible,wav")),
    Column("mobility", "text", spelt("mobility {}", "aid,aids,type,device,needs,equipment,code,status")),
    Column("space_type", "text", ["space", "seat type"]),
    _count(
        "companions",
        [*spelt(HOW_MANY, "companions,companion,escorts,escort,guests,guest,additional passengers"), "陪同人数"],
    ),
    _count(
        "attendants",
        spelt(HOW_MANY, "attendants,attendant,pca,pcas,personal care attendant,carers,carer,caregiver,aide"),
    ),
    Column(
        "boarding_minutes",
        "duration",
        ["boarding", "boarding duration", "loading minutes", "dwell", "dwell time", "上下车时长"],
        high=60,
        unit="min",
        advice=f"write the minutes that boarding takes, from 0 to 60, {way_on('boarding_minutes')}",
    ),
    Column("vehicle_types", "text", ["allowed types", "allowed vehicle types", "vehicle type", "允许车型"]),
    Column(
        "priority",
        "whole",
        ["优先级"],
        low=-math.inf,
        words={"high": 1, "normal": 0, "medium": 0, "low": -1, "高": 1, "中": 0, "普通": 0, "低": -1},
        advice=f"write a whole number, or high, normal or low, {way_on('priority')}",
    ),
    Column("status", "text", ["booking status", "trip status", "order status", "状态", "订单状态"]),
    Column("taxi_price", "price", ["taxi fare", "taxi cost", "出租车价格"]),
    Column(
        "booked_at",
        "timestamp",
        ["booked on", "created at", "下单时间"],
        advice=f"write a time such as 07:05, or a date and time such as 2025-03-31 07:05, {way_on('booked_at')}",
    ),
]
_WHO = "rider,passenger,customer,client"
_PERSONAL = {
    "name": [*spelt("{} name", _WHO), "full name", "rider", "customer", "client", "姓名", "乘客姓名"],
    "phone": [*spelt("{} phone", _WHO), "phone number", "phone no", "telephone", "tel", "mobile", "电话", "手机号"],
    "pickup_address": [*spelt("{} address,{} 地址", ENDS["pickup"]), "origin"],
    "dropoff_address": [*spelt("{} address,{} 地址", ENDS["dropoff"]), "destination"],
    "notes": ["note", "driver notes", "comments", "comment", "remarks", "备注"],
}
COLUMNS = [*JOURNEY, *NEEDS, *(Column(name, "text", words, personal=True) for name, words in _PERSONAL.items())]

_STATUS_WORDS = {
    "booked": "booked,confirmed,accepted,scheduled,planned,assigned,dispatched,new,open,active,pending,requested,ok,"
    "live,n/a,已预约,已确认,aboard,on board,boarded,picked up,in progress,en route,已上车,"
    "done,completed,complete,finished,dropped off,delivered,served,已完成",
    "cancelled": "cancelled,canceled,cancel,cancellation,late cancel,late cancellation,取消,已取消",
    "no_show": "no show,no showed,爽约,未到",
}
STATUS = {"": "booked"} | {key(word): status for status, words in _STATUS_WORDS.items() for word in words.split(",")}
