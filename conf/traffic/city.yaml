# As `typical`, with the speeds of a large city by the hour.
# The factors are fitted to 6,030 weekday rides of New York's green taxis in January 2016 (Taxi and Limousine
# Commission, as sampled in beanumber/nyctaxi on GitHub). Their mean from 07:00 to 21:00 is 1.
defaults:
  - typical
  - _self_

hourly: [0.76, 0.73, 0.83, 0.80, 0.69, 0.69, 0.78, 1.01, 1.05, 1.01, 0.99, 0.98,
         0.93, 0.95, 0.99, 1.06, 1.11, 1.10, 1.04, 0.91, 0.87, 0.83, 0.80, 0.76]
