# The paper's prices, in yuan. The grid's carbon intensity is assumed.
defaults:
  - emissions: copert
  - _self_

currency: CNY
electricity_per_kwh: {CNY: 0.45}
fuel_per_litre: {CNY: 6.82}
carbon_per_tonne: {CNY: 57.0}
grid_kg_per_kwh: 0.57
