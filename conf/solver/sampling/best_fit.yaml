_target_: drtopt.BestFitSampling
