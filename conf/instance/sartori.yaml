# A Sartori-Buriol file of bookings, routed into trips.
_target_: drtopt.read_sartori
path: ???
