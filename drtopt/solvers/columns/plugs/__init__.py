"""Column generation where the time of a charge matters: plugs, site power, tariffs and the cost of peak power.

A column is then a block with its charges. ``sites`` gives the master rows for each site's plugs and power, whose duals
put a price on every minute at a plug. ``pricing`` finds the cheapest blocks at those prices, by the dynamic programme
of ``grid``. ``search`` gives the outline, ``phase`` divides the time, and ``siting`` also chooses how many plugs to
build.

A *slot* is the five minutes that one row covers, a *tick* the eighth of a minute in which fixed charges are booked, and
a *step* the unit of time of one charger's grid.
"""
