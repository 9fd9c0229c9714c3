# @package _global_
# One run with every depot rule at once, on the Barcelona reconstruction. All the values are assumptions.
places:
  depot: {plugs: 2, charger_kw: 100, site_kw: 160}

fleet:
  electric:
    charge_curve: [[0, 1], [0.8, 1], [1, 0.3]]
    charge_efficiency: 0.93
    seats: 7
    hourly_cost: {CNY: 20}
  fuel:
    seats: 8
    hourly_cost: {CNY: 20}

costs:
  tariff:
    - ["07:00", {CNY: 0.6}]
    - ["11:00", {CNY: 0.4}]
    - ["17:00", {CNY: 0.6}]
    - ["21:00", {CNY: 0.4}]
    - ["23:00", {CNY: 0.2}]
  peak_per_kw: {CNY: 0.3}

rules:
  plug_in_minutes: 2
  min_charge_minutes: 5
  max_block_minutes: 780
  temperature_c: [0, 0, -1, -1, -2, -2, -2, -1, 0, 2, 4, 6, 7, 8, 8, 8, 7, 5, 4, 3, 2, 1, 1, 0]
