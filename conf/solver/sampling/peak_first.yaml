_target_: drtopt.PeakFirstSampling
