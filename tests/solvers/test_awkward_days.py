"""On degenerate days a solver finds the optimum with a true bound, or refuses exactly when there is no schedule."""

import math

import pytest

from drtopt import MILP, InfeasibleError, Memetic
from tests.oracles import awkward_model, brute_force, replay_by_minute, solve_model


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(16))
def test_solvers_agree_with_brute_force(seed):
    model = awkward_model(seed)
    optimum = brute_force(model)
    for solver in [Memetic(dives=2), *([] if MILP().unsupported(model) else [MILP()])]:
        if optimum == math.inf:
            with pytest.raises(InfeasibleError):
                solve_model(model, solver)
        else:
            result = solve_model(model, solver)
            assert replay_by_minute(model, result.schedule.blocks) == pytest.approx(optimum, abs=0.03)
            assert result.lower_bound <= optimum + 0.005
