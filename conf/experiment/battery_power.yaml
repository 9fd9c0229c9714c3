# @package _global_
# The paper's Figs. 6 and 7: cost and fleet by battery and charging power, without and with a battery's price and weight.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      fleet: paper,priced_battery
      fleet.electric.battery_kwh: 50,70,90,110,130,150,170,190
      fleet.electric.charge_kw: 70,90,120,150,180
