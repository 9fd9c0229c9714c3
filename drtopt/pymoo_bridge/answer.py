"""``from_pymoo``: pymoo's answer as a result that the validator has accepted."""

from dataclasses import replace

from pymoo.core.algorithm import Algorithm
from pymoo.core.result import Result as PymooResult

from drtopt.api import require_honoured, solve_timetable
from drtopt.dispatch.enquiries import with_nearest_times
from drtopt.model.errors import InputError
from drtopt.model.result import Progress, Result
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.problems.timetable.network import Network
from drtopt.solvers.joint.run import solve_jointly

from .problem import HISTORY
from .solvers import GivenBlocks, GivenRoutes


def from_pymoo(answer: PymooResult | Algorithm) -> Result:
    """The result of what ``minimize`` returned, or of an algorithm that was run step by step.

    The best individual gets its buses and charges, and is replayed by the validator, as in ``solve``. Raises
    InfeasibleError, with what the nearest plan lacks, if pymoo found no feasible individual.
    """
    algorithm = _algorithm(answer)
    network, individuals = algorithm.problem.network, list(algorithm.opt.get("X"))
    # Without a seed, NumPy has drawn one, which repeats the run just as well.
    seed = int(algorithm.random_state.bit_generator.seed_seq.entropy)
    if isinstance(network, RouteNetwork):
        routes = GivenRoutes(individuals=individuals, may_leave_unserved=algorithm.return_least_infeasible)
        result = with_nearest_times(solve_jointly(routes, lambda: network, seed, False, None, None))
    else:
        blocks = GivenBlocks(individuals=individuals)
        require_honoured(blocks, network.model)  # the problem need not have come from to_pymoo
        result = solve_timetable(blocks, network, seed)
    history = list(algorithm.data.get(HISTORY, {}).values())
    seconds = (answer if isinstance(answer, PymooResult) else algorithm.result()).exec_time
    last = Progress(
        generation=max(algorithm.n_iter - 1, 1),
        evaluations=algorithm.evaluator.n_eval,
        seconds=seconds,
        done=1.0,
        best_cost=result.total_cost,
    )
    name = f"pymoo {type(algorithm).__name__}"
    return replace(result, solver=name, search_seconds=seconds, history=(*history[:-1], last))


def _algorithm(answer: PymooResult | Algorithm) -> Algorithm:
    """The algorithm behind an answer, if it has run on one of drtopt's problems."""
    algorithm = answer.algorithm if isinstance(answer, PymooResult) else answer
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            "from_pymoo takes what pymoo's minimize returned or, after ask and tell, the algorithm itself; "
            f"got {answer!r:.60}."
        )
    if algorithm.opt is None:
        raise InputError(
            f"This {type(algorithm).__name__} has not run, so it has no answer. "
            "minimize runs a copy of it: pass what minimize returned."
        )
    if not isinstance(getattr(algorithm.problem, "network", None), Network | RouteNetwork):
        raise InputError(f"{algorithm.problem.name()} is not a problem of drtopt's. Make one with drtopt.to_pymoo.")
    return algorithm
