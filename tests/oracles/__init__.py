"""Random models, and answers for them that use neither the kernels, the validator nor the model's own methods.

The one exception is a cost that users can replace: ``Costs.other_per_km`` and the emission model.
"""

from .by_minute import Replay, replay_by_minute
from .models import (
    BUS_SETTINGS,
    SHARED_SETTINGS,
    awkward_model,
    random_model,
    random_settings,
    sharing_model,
    solve_model,
    split_day,
    tangled_model,
)
from .optimum import block_optimum, brute_force
from .shared_optimum import shared_optimum

__all__ = [
    "BUS_SETTINGS",
    "SHARED_SETTINGS",
    "Replay",
    "awkward_model",
    "block_optimum",
    "brute_force",
    "random_model",
    "random_settings",
    "replay_by_minute",
    "shared_optimum",
    "sharing_model",
    "solve_model",
    "split_day",
    "tangled_model",
]
