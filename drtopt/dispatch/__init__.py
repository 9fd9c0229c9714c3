"""Changes a plan of bookings during its day, while its buses are on the road.

There are two ways in. ``replanning.replan`` takes the whole table of bookings as it now stands, and
``dispatcher.Dispatcher`` takes one booking, cancellation or event at a time. Both go through the same steps:

1. ``happenings`` takes in reported events, and ``following`` gives each bus's steps their actual or expected times.
2. ``edits`` takes in changed bookings and buses. After these two steps the ``day`` has a plan, however late it runs.
3. ``cutting`` cuts each bus's duty at the present minute, and ``board`` states the rest as a routing problem.
4. ``mending`` searches that problem, or ``enquiries`` inserts one booking into it.
5. ``proposals`` has the validator replay the changed buses, and takes their new duties only if the day gains by them.
6. ``changes`` lists who must be told.
"""
