_target_: drtopt.PriorityCrossover
