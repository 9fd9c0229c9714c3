# Every drive takes its usual minutes and kWh. The paper's days and the benchmarks are planned so.
hourly: null
spread: 0.0
day_spread: 0.0
energy_spread: 0.0
