# CO2 in proportion to the litres burnt.
_target_: drtopt.FuelBurn
