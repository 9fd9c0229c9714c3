_target_: drtopt.ChainSampling
