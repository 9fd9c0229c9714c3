"""Changes a plan of bookings during its day, while its buses are on the road.

There are two ways in. ``replanning.replan`` takes the whole table of bookings as it now stands, and
``dispatcher.Dispatcher`` takes one booking or cancellation at a time. Both go through the same steps:

1. ``standing`` compares today's bookings and buses with those of the earlier plan.
2. ``cutting`` cuts each bus's day at the present minute. The past is fixed.
3. ``board`` states the rest of the day as a routing problem, in which a promised pickup has a narrow time window.
4. ``replanning`` searches that problem, or ``enquiries`` inserts one booking into it.
5. The past is joined to the new routes, the validator replays the whole day, and ``changes`` lists who must be told.
"""
