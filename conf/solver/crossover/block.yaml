_target_: drtopt.BlockCrossover
