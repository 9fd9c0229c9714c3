_target_: drtopt.Fittest
