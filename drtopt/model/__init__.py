"""The model: trips, bookings, fleet, costs, rules, travel and schedules. It is plain data, with no compiled code."""
