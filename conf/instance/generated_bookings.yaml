# A synthetic day of bookings, with named buses.
defaults:
  - /generate_bookings_schema@_here_
  - override /solver@_global_.solver: joint
  - override /traffic@_global_.traffic: none

_target_: drtopt.data.generated_bookings.generate_bookings
