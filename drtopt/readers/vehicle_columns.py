"""The columns of a table of buses, the headers by which they are known, and the limits that others may speak of.

Vehicles:
    This is ``instance.vehicles``, or the sheet Vehicles of the bookings' workbook. Only these buses are then used.
    vehicle_id: A bus has a row for each of its shifts, and is at its depot between them.
    type: A type of the fleet, such as ``electric`` or ``fuel``.
    depot: Needed where there are several.
    end_depot: Another depot, at which the bus ends its day.
    seats, wheelchairs, seats_per_wheelchair: These replace the type's values.
    shift_start, shift_end: The earliest pull-out and the latest pull-in. ``22:00`` to ``06:00`` is a night shift.
    driver: The shift's driver, for the run sheet.
    break_start, break_end: A fixed break, such as lunch. The bus stands empty then, wherever it is.
    date: The date of the shift. Rows of other days are left out.
    battery_kwh_at_start: In kWh, not percent. The battery is full by default.
    status: ``in service`` or ``out of service``.
"""

from .cells import YES_OR_NO, by_word
from .headers import Column, spelt
from .unread import ANY_TIME, WHEELCHAIR, Topic

IN_KWH = "write the kWh in the battery and not a percentage, as 88 for 80% of 110 kWh"
_STATUS = "vehicle status,bus status,in service,available,active,状态"
_OUT = "out of service, not in service, inactive, unavailable, out, off, off road, broken, broken down, maintenance, "
_IN_SERVICE = YES_OR_NO | by_word({1: "in service, active, available, ok, 在用, 运营, 可用"})
_IN_SERVICE |= by_word({0: _OUT + "repair, workshop, in shop, 停运, 维修"})
_ID = "vehicle,bus id,bus,vehicle no,bus no,vehicle number,bus number,fleet no,fleet number,车辆编号,id,编号,name,"
_ROOM = "{},{} capacity,{} cap,{} places,{} spaces,{} positions,{} count,number of {},no of {},num {},max {},total {}"
_SEATS = "seats,seat,seating,seated,passenger seats,ambulatory,amb,ambulatory seats,passengers,passenger,pax"
_CHAIRS = spelt(_ROOM, "wheelchairs,wheelchair,wc,wch") + spelt("轮椅位,轮椅位数,wheelchair accessible,accessible")
_START = "shift from,shift begin,shift start time,start,start time,available from,from,sign on,pull out,上班时间"
_END = "shift to,shift until,shift end time,end,end time,finish,available until,until,to,sign off,pull in,下班时间"
_KWH = "kwh at start,start kwh,starting kwh,initial kwh,battery at start,charge at start,start charge,初始电量"
_BREAK = "break,lunch,lunch break,meal,meal break"
COLUMNS = [
    Column("vehicle_id", "text", spelt(_ID + "registration,plate,车牌号"), required=True),
    Column("type", "text", spelt("vehicle type,bus type,车辆类型,车型"), required=True),
    Column("depot", "text", spelt("garage,depot id,garage id,home depot,base,车场,场站")),
    Column("end_depot", "words", spelt("end {},return {},finish {},{} at end", "depot,garage")),
    Column("driver", "words", spelt("driver name,driver id,司机,驾驶员"), label=True),
    Column("seats", "whole", spelt(_ROOM, _SEATS) + spelt("capacity,max capacity,座位数,座位"), high=100_000),
    Column("wheelchairs", "whole", _CHAIRS + spelt("{},{} equipped", "lift,ramp"), high=100_000, meanings=YES_OR_NO),
    Column("seats_per_wheelchair", "whole", ["seats lost per wheelchair", "seats folded per wheelchair"], high=100_000),
    Column("date", "words", spelt("shift date,service date,日期")),
    Column("shift_start", "moment", spelt(_START)),
    Column("break_start", "moment", spelt("{} start,{} from,{} begin,{} start time", _BREAK)),
    Column("break_end", "moment", spelt("{} end,{} to,{} until,{} end time", _BREAK)),
    Column("shift_end", "moment", spelt(_END)),
    Column("battery_kwh_at_start", "number", spelt(_KWH), high=100_000, unit="kwh", advice=IN_KWH),
    Column("status", "choice", spelt(_STATUS), meanings=_IN_SERVICE, advice="write in service or out of service"),
]

TOPICS = (
    Topic(
        "the charge at the start",
        f"Head it battery_kwh_at_start, and {IN_KWH}",
        header=r"\bsoc\b|state of charge|(battery|charge) (level|percent)|^charge ?$",
        value=r"^(?!100\b)\d",
        is_read=lambda row: row["battery_kwh_at_start"] is not None,
    ),
    Topic("a battery or a range", "Give such buses a type of their own", r"batter|kwh|range|max (km|mi)", r"\d"),
    Topic(
        "a break",
        "Give its times under break_start and break_end, or set rules.break_minutes and rules.break_after_minutes",
        header="break|lunch|meal",
        value=r"\d",
    ),
    Topic("a limit on work", "Give shift_start and shift_end", r"max\w* (\w+ )?(hours|time|minutes|duty)", r"\d"),
    Topic("another depot", "end_depot", r"(end|return|finish)\w* (depot|garage)"),
    Topic("a depot", "depot", r"depot|garage|\byard|\bbase", is_read=lambda row: row["depot"] is not None),
    Topic(
        "wheelchair places",
        "wheelchairs",
        header=rf"{WHEELCHAIR}|\b(w ?c|wch|lift|ramp)\b|accessib",
        is_read=lambda row: row["wheelchairs"] is not None,
    ),
    Topic(
        "seats",
        "seats",
        header=r"^(?!.*(fuel|tank|engine)).*(seat|passenger|pax|people|person|\bcap(acity)?\b|sitz|plazas|座)",
        value=r"\d",
        cell=r"\d[ -]?(seats|seater|passengers?|pax)\b",
        is_read=lambda row: row["seats"] is not None,
    ),
    Topic(
        "a shift",
        "Give its times under shift_start and shift_end",
        header=r"shift|hours|duty|avail|\b(start|end|from|until|in|out|on|off)\b",
        value=rf"^(\S+ )?({ANY_TIME})(:\d\d)? ?([ap]m)?( ?(-|–|to) ?[\d:. apm]+)?$|^\d\d? ?[-–] ?\d\d?$",
        is_read=lambda row: None not in (row["shift_start"], row["shift_end"]),
    ),
    Topic(
        "a bus that is out of service",
        "Write that under status",
        header=r"out of service|\boos\b|off road|unavailable",
        cell="out of service|broken down|off road|(lift|ramp) (is )?broken",
        is_read=lambda row: row["status"] == 0,
    ),
)
