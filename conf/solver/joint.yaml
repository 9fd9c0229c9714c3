# Routes bookings and schedules their buses in one search.
defaults:
  - /Joint_schema@_here_
  - sampling: insertion
  - crossover: route_exchange
  - mutation: mixed_ruin
  - _self_

_target_: drtopt.Joint
