"""``solver=joint``: routes bookings and schedules buses in one search.

A *step* removes some bookings from a plan and inserts them again (ruin and recreate), and simulated annealing accepts
or rejects the outcome. ``solver`` chooses between annealing one plan (``cooling``, or ``groups`` on several threads)
and annealing and crossing several (``population``). ``schedule`` then turns the best routes into a validated schedule:
``timing`` fixes the minute of each stop, and ``charges`` the kWh of each charge. ``run`` does all this for ``solve``.

Plans are ranked by their ``Score``: first by ``late``, the minutes by which charges would get a plug too late, then by
the unserved bookings, then by the riders who are let down beyond the allowed share, and then by cost.
"""
