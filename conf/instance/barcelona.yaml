# Fifty synthetic trips, reconstructed from the paper's description.
_target_: drtopt.barcelona
