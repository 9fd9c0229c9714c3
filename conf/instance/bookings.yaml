# A CSV or xlsx of bookings, routed into trips.
_target_: drtopt.read_bookings
path: ???
