_target_: drtopt.Tournament
