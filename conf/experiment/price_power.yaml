# @package _global_
# The paper's Fig. 8: cost by the price of electricity and charging power.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      costs.electricity_per_kwh: 0.3,0.45,0.6,0.75,0.9,1.05,1.2
      fleet.electric.charge_kw: 70,90,120,150,180
