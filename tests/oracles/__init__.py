"""Random models, and answers for them that use neither the kernels nor the validator."""

from .by_minute import replay_by_minute
from .models import BUS_SETTINGS, SHARED_SETTINGS, awkward_model, random_model, random_settings, solve_model
from .optimum import block_optimum, brute_force

__all__ = [
    "BUS_SETTINGS",
    "SHARED_SETTINGS",
    "awkward_model",
    "block_optimum",
    "brute_force",
    "random_model",
    "random_settings",
    "replay_by_minute",
    "solve_model",
]
