"""Column generation for timetables. It gives both schedules and a lower bound on their cost.

A *column* is a block: a chain of trips for one vehicle class, which is a type at a depot and is numbered as in
``network.options``. The *master* programme picks columns that serve each trip once, and its duals put a price on every
trip. *Pricing* finds further blocks that cost less than the prices of their trips.

- ``relaxation`` alternates ``master`` and ``pricing`` to solve the linear relaxation, and proves a bound from it.
  ``block_relaxation`` does so for blocks. ``solvers.duties`` does so for drivers' duties, with pieces of work as trips.
- ``diving`` rounds a relaxation to a schedule, and ``branching`` raises its bound.
- A *phase* (``phase``) divides a search's time among those. ``core`` is the usual one, ``large_day`` starts from the
  duals of ``smoothing``, and ``plugs`` is for days on which the time of a charge matters.

Pricing has a *resolution*, from 0 to ``FINEST``: how finely it tells battery levels apart. docs/mathematics.md has the
notation, the proofs of the bounds and the full references.
"""
