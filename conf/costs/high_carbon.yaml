# An assumed scenario, in yuan: dearer energy, a cleaner grid, and carbon at about ten times the paper's price.
defaults:
  - emissions: copert
  - _self_

currency: CNY
electricity_per_kwh: {CNY: 0.8}
fuel_per_litre: {CNY: 8.5}
carbon_per_tonne: {CNY: 600.0}
grid_kg_per_kwh: 0.25
