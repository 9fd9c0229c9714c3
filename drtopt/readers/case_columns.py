"""The tables of a case, and the headers by which their columns are known.

Trips:
    This is the only table that a timetable needs.
    trip_id: Unique. Without it, a trip is named after its row.
    start: The departure.
    end, duration: One of the two is needed.
    from, to: Ids of places. Without a table of places, all trips run from and to one depot with a charger.
    distance_km: Needed unless there is ``energy_kwh``.
    energy_kwh: The trip's own use of the battery, in place of distance times consumption.
    passengers, peak_load: A bus needs seats for the peak load, or else for the passengers.
    vehicle_types: The types allowed, such as ``electric;fuel``.
    block_id: The bus that runs the trip today.
    date: Needed only where the table holds several days.
    next_trip: The trip that the same bus must run next, with no layover or charge between.
    route: The line's name, for display.

Places:
    For bookings, this table is ``instance.places``, and only its depots and chargers are used.
    place_id: Unique.
    lat, lon: Degrees. A timetable needs neither if its deadheads list every pair of places.
    depot: Yes or no. At least one place is a depot.
    charger: Yes or no. Without the column, depots and places with plugs have one.
    plugs, charger_kw, site_kw, capacity, plug_daily_cost, site_daily_cost: As the keys of ``places.ID``.
    place_name: Shown beside the id.

Deadheads:
    A row is an empty run in one direction. Those that are not listed are estimated.
    from, to: Ids of places.
    minutes, km: Blank minutes, ``-1`` or ``no route`` say that the drive does not exist.

Segments:
    A row is a part of a trip. The parts' speeds give the trip's emissions.
    trip_id: The trip.
    minutes, km: The part's length. The sum of the km replaces the trip's distance.
"""

from .table import Column

_words = str.split

_TRIP_ID = _words("trip trip_no trip_nr trip_number trip_code 车次编号 车次 车次号 班次编号 班次 id no nr number 编号")
_KM = _words(
    "distance km kms kilometres kilometers dist length trip_distance trip_length miles 服务距离 距离 里程 运营里程"
)
_MINUTES = _words("duration minutes travel_time run_time running_time trip_time trip_duration 服务时间 运行时间 时长")
_DRIVE_MINUTES = [*_MINUTES, "min", "time", "行程时间"]
_FROM = _words(
    "origin from_place from_stop from_stop_id from_id start_place start_stop start_location 起点 起点站 始发站"
)
_TO = _words("destination to_place to_stop to_stop_id to_id end_place end_stop end_location 终点 终点站")
_START = _words(
    "start_time departure departure_time depart departs dep dep_time begin 开始时间 开始时间点 发车时间 出发时间"
)
_END = _words("end_time arrival arrival_time arrive arrives arr arr_time finish 结束时间 结束时间点 到达时间 到站时间")
_KWH = _words("kwh energy consumption energy_consumption trip_kwh 耗电量 电耗 能耗")
_PLACE_ID = _words("place stop_id stop location_id location id code name 地点编号 站点编号 地点 站点 编号")

LAT = Column("lat", "number", _words("latitude stop_lat 纬度"), required=True, low=-90, high=90, unit="deg")
LON = Column("lon", "number", _words("longitude lng long stop_lon 经度"), required=True, low=-180, high=180, unit="deg")
PLACE_LIMITS = (
    Column("charger_kw", "number", _words("charger_power charge_kw 充电功率"), unit="kw"),
    Column("plugs", "whole", _words("plug_count 充电桩数 充电枪数")),
    Column("site_kw", "number", _words("site_power grid_kw"), unit="kw"),
    Column("capacity", "whole", _words("max_vehicles max_buses 容量")),
    Column("plug_daily_cost", "price"),
    Column("site_daily_cost", "price"),
)

# Trips and places may share one column map, so no name is in both.
TABLES = {
    "trips": (
        Column("trip_id", "text", _TRIP_ID),
        Column("start", "moment", _START, required=True),
        Column("end", "moment", _END),
        Column("duration", "duration", _MINUTES, unit="min"),
        Column("from", "text", _FROM),
        Column("to", "text", _TO),
        Column("distance_km", "number", _KM, unit="km"),
        Column("energy_kwh", "number", _KWH, unit="kwh"),
        Column("passengers", "whole", _words("pax riders boardings 服务乘客数 乘客数 客流")),
        Column("peak_load", "whole", _words("max_load 最大载客数")),
        Column("vehicle_types", "text", _words("allowed_types allowed_vehicle_types 允许车型")),
        Column("block_id", "text", _words("block block_no vehicle_id bus_id 车辆编号 路牌")),
        Column("date", "words", _words("service_date 日期 运营日期")),
        Column("next_trip", "words", _words("continues_as")),
        Column("route", "text", _words("route_name route_short_name line line_name 线路 线路名称"), label=True),
    ),
    "places": (
        Column("place_id", "text", _PLACE_ID, required=True),
        LAT,
        LON,
        Column("depot", "flag", _words("is_depot garage 车场 场站")),
        Column("charger", "flag", _words("has_charger is_charger charging 充电桩 充电站")),
        *PLACE_LIMITS,
        Column("place_name", "text", _words("stop_name 站点名称 地点名称"), label=True),
    ),
    "deadheads": (
        Column("from", "text", _FROM, required=True),
        Column("to", "text", _TO, required=True),
        Column("minutes", "duration", _DRIVE_MINUTES, required=True, unit="min", of_drive=True),
        Column("km", "number", [*_KM, "distance_km"], required=True, unit="km", of_drive=True),
    ),
    "segments": (
        Column("trip_id", "text", _TRIP_ID, required=True),
        Column("minutes", "duration", _DRIVE_MINUTES, required=True, unit="min"),
        Column("km", "number", _KM, required=True, unit="km"),
    ),
    "stops": (
        Column("trip_id", required=True),
        Column("booking_id", required=True),
        Column("kind", required=True),
        LAT,
        LON,
        Column("time", "time", required=True),
        Column("passengers", "whole", required=True),
    ),
    "unserved": (Column("booking_id", required=True), Column("reason", required=True)),
}

# The other names that a table's file or sheet may have.
TITLES = {
    "trips": _words("trip timetable 车次 时刻表"),
    "places": _words("place locations depots 地点 站点"),
    "deadheads": _words("deadhead empty_runs 空驶"),
    "segments": _words("segment 路段"),
    "stops": [],
    "unserved": [],
}
