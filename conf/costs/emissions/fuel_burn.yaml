# CO2 in proportion to the litres burnt.
defaults:
  - /FuelBurn_schema@_here_

_target_: drtopt.FuelBurn
