# A CSV or xlsx of bookings.
defaults:
  - /read_demand_schema@_here_
  - override /solver@_global_.solver: joint

_target_: drtopt.read_demand
path: ???
