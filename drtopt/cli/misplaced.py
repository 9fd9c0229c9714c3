"""Where a key belongs, for someone who has its name right and its group wrong."""

import dataclasses
from collections.abc import Sequence
from difflib import get_close_matches

from drtopt.model.costs import Costs
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place
from drtopt.model.result import DriverLimits
from drtopt.model.rules import Rules
from drtopt.solvers.memetic import Memetic
from drtopt.solvers.search.solver import Solver

from .messages import suggest

_GROUPS = {"fleet.TYPE": VehicleType, "costs": Costs, "rules": Rules, "places.ID": Place, "solver": Solver}
HOMES = {
    **{field.name: f"{group}.{field.name}" for group, kind in _GROUPS.items() for field in dataclasses.fields(kind)},
    **{name: f"instance.{name}" for name in ("path", "date", "depots", "chargers", "objective", "vehicles")},
    **{name: f"replan.{name}" for name in ("run", "now", "promise_minutes", "out_of_service")},
    **{name: f"live_day.{name}" for name in ("share_ahead", "lead_minutes", "accept_minutes")},
    **{field.name: f"driver.{field.name}" for field in dataclasses.fields(DriverLimits)},
    "termini": "candidates.termini",
    "candidates": "candidates.termini",
    **{name: f"solver.{name}" for name in ("threads", "steps")},
    **dict.fromkeys(("out", "out_dir", "output", "output_dir", "outputs"), "hydra.run.dir"),
}


def no_setting(key: str, choices: Sequence[str]) -> str:
    """The refusal of an unknown key, whose group has the keys ``choices``."""
    name = key.rpartition(".")[2]
    if key in (f"solver.{field.name}" for field in dataclasses.fields(Memetic)):
        return f"There is no setting {key}. It is one of solver=memetic. {suggest(name, choices)}"
    elsewhere = HOMES.get(name, key) != key and not get_close_matches(name, choices, cutoff=0.8)
    return f"There is no setting {key}. " + (f"Did you mean {HOMES[name]}?" if elsewhere else suggest(name, choices))
