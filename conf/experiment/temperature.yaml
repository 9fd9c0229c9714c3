# @package _global_
# How the cheapest mix shifts from summer to winter, by `rules.temperature_table`.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      rules.temperature_c: -20,-15,-10,-5,0,5,10,15,20,25,30,35,40
