_target_: drtopt.TimeCutCrossover
