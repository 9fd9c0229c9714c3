# The paper's types, where a larger battery costs and weighs more. Both terms are assumptions, and are zero at 110 kWh.
defaults:
  - paper
  - _self_

electric:
  battery_cost_per_kwh: {CNY: 0.34}  # a day: 1,000 yuan a kWh over 8 years
  battery_drag_per_kwh: 0.0005  # 7 kg a kWh on a 9 t bus, with 0.65% more energy for 1% more mass
