# A Sartori-Buriol file of bookings.
defaults:
  - /read_sartori_demand_schema@_here_
  - override /solver@_global_.solver: joint
  - override /traffic@_global_.traffic: none

_target_: drtopt.read_sartori_demand
path: ???
