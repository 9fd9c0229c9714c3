# The paper's prices, in yuan. The grid's carbon intensity is assumed.
defaults:
  - emissions: copert
  - _self_

electricity_per_kwh: 0.45
fuel_per_litre: 6.82
carbon_per_tonne: 57.0
grid_kg_per_kwh: 0.57
