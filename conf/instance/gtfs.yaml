# One service day of a GTFS feed.
_target_: drtopt.read_gtfs
path: ???
