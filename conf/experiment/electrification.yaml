# @package _global_
# Cost, CO2, buses and plugs from all diesel to all electric. The price of a plug is an assumption.
candidates:
  plug_daily_cost: {CNY: 40, EUR: 20, USD: 25}

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      solver: memetic
      electrification.limited: electric,fuel
      electrification.share: 0,0.2,0.4,0.6,0.8,1
