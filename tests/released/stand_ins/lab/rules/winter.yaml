temperature_c: -10
