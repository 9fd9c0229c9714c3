# @package _global_
# The paper's Fig. 8: cost by the price of electricity and charging power.
# In each currency the prices run from about 2/3 to 8/3 of the shipped one.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      costs.electricity_per_kwh: >-
        {CNY: 0.3, EUR: 0.12, USD: 0.09},
        {CNY: 0.45, EUR: 0.18, USD: 0.13},
        {CNY: 0.6, EUR: 0.24, USD: 0.17},
        {CNY: 0.75, EUR: 0.3, USD: 0.22},
        {CNY: 0.9, EUR: 0.36, USD: 0.26},
        {CNY: 1.05, EUR: 0.42, USD: 0.31},
        {CNY: 1.2, EUR: 0.48, USD: 0.35}
      fleet.electric.charge_kw: 70,90,120,150,180
