"""``to_pymoo``, pymoo's own ``minimize`` and ``from_pymoo``; and pymoo's selection and survival in the NGA."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA, FitnessSurvival
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import drtopt
from drtopt import InfeasibleError, InputError, OperatorError, from_pymoo, to_pymoo
from tests.oracles import brute_force, random_model
from tests.solvers.joint.line import line, ride

ROOT = Path(__file__).parents[3]
CASE = drtopt.read_case(ROOT / "examples/case")
FOR_TRIPS = {
    "sampling": drtopt.ChainSampling(),
    "crossover": drtopt.BlockCrossover(),
    "mutation": drtopt.RelocateMutation(),
}
FOR_BOOKINGS = {
    "sampling": drtopt.InsertionSampling(),
    "crossover": drtopt.RouteExchangeCrossover(),
    "mutation": drtopt.MixedRuin(),
}
TRIP_SAMPLINGS = [drtopt.ChainSampling(), drtopt.BestFitSampling(), drtopt.PeakFirstSampling()]
AT_ONCE = [ride(0, 20, 480), ride(0, 10, 480, longest=10), ride(30, 0, 480)]  # the third needs a bus of its own


def problem_of(day):
    return to_pymoo(day.demand, fleet=day.fleet, costs=day.costs, rules=day.rules)


def run(problem, algorithm, generations=5, **settings):
    return minimize(problem, algorithm, ("n_gen", generations), **{"seed": 1, **settings})


@pytest.mark.parametrize("algorithm", [GA(12, **FOR_TRIPS), NSGA2(12, **FOR_TRIPS)], ids=["GA", "NSGA2"])
def test_a_small_timetable_ends_at_the_optimum_of_brute_force(algorithm):
    model = random_model(3)
    problem = to_pymoo(model.instance, fleet=model.fleet, costs=model.costs, rules=model.rules)
    assert from_pymoo(run(problem, algorithm)).total_cost == pytest.approx(brute_force(model))


@pytest.mark.parametrize("algorithm", [GA(4, **FOR_BOOKINGS), RandomSearch(4, FOR_BOOKINGS["sampling"])])
def test_bookings_cost_what_was_worked_by_hand(algorithm):
    result = from_pymoo(run(problem_of(line(AT_ONCE, electric=None)), algorithm, 2))
    assert result.total_cost == pytest.approx(2 * 100 + 40 + 60)
    assert result.promised == {"B0": 480, "B1": 480, "B2": 480}


def test_the_history_is_that_of_pymoos_own_record():
    answer = run(to_pymoo(drtopt.barcelona()), GA(10, **FOR_TRIPS), save_history=True)
    ours = [(step.generation, step.evaluations, step.best_cost) for step in from_pymoo(answer).history]
    assert ours == [(a.n_iter, a.evaluator.n_eval, pytest.approx(a.opt[0].F[0])) for a in answer.history]


def test_a_run_without_a_seed_reports_one_that_repeats_it():
    problem = to_pymoo(drtopt.barcelona())
    first = run(problem, GA(4, **FOR_TRIPS), 2, seed=None)
    again = run(problem, GA(4, **FOR_TRIPS), 2, seed=from_pymoo(first).seed)
    assert np.array_equal(first.pop.get("X"), again.pop.get("X"))


def test_ask_and_tell_on_a_problem_made_by_hand():
    problem = drtopt.SchedulingProblem(to_pymoo(CASE).network)
    algorithm = GA(6, **FOR_TRIPS).setup(problem, seed=2)
    for _ in range(3):
        algorithm.tell(algorithm.evaluator.eval(problem, algorithm.ask()))
    result = from_pymoo(algorithm)
    assert (result.total_cost, result.seed) == (pytest.approx(algorithm.opt[0].F[0]), 2)
    assert [step.generation for step in result.history] == [3]


def test_too_few_buses_for_a_timetable_name_the_limit():
    fleet = {"fuel": replace(drtopt.default_fleet()["fuel"], max_vehicles=12)}
    problem = drtopt.SchedulingProblem(to_pymoo(drtopt.barcelona(), fleet=fleet).network)
    answer = run(problem, GA(1, sampling=np.full((1, problem.n_var), -1)), 1, return_least_infeasible=True)
    with pytest.raises(InfeasibleError, match=r"fleet\.fuel\.max_vehicles is 12 but it needs 50"):
        from_pymoo(answer)


def test_unserved_bookings_are_an_error_unless_the_least_infeasible_plan_is_asked_for():
    problem = problem_of(line(AT_ONCE, electric=None, fuel={"max_vehicles": 1}))
    with pytest.raises(InfeasibleError, match=r"leaves out B2.*return_least_infeasible"):
        from_pymoo(run(problem, GA(6, **FOR_BOOKINGS), 2))
    result = from_pymoo(run(problem, GA(6, **FOR_BOOKINGS), 2, return_least_infeasible=True))
    assert (list(result.unserved), list(result.nearest)) == (["B2"], ["B2"])
    assert result.total_cost == pytest.approx(100 + 40)


def test_a_plan_that_queues_too_long_for_a_plug_is_never_a_result():
    rides = [ride(0, 20, minute, passengers=16) for minute in (480, 480, 555, 555)]
    problem = problem_of(line(rides, fuel=None, depot={"plugs": 1}))
    network = problem.network
    both_charge = [drtopt.Route(0, [2 * b, 2 * b + 1, network.chargers[0], 2 * b + 4, 2 * b + 5]) for b in (0, 1)]
    algorithm = GA(1, **FOR_BOOKINGS | {"sampling": network.encode(both_charge)[None]})
    with pytest.raises(InfeasibleError, match="every charge gets a plug"):
        from_pymoo(run(problem, algorithm, 1, return_least_infeasible=True))


def test_a_setting_that_the_problem_would_ignore_is_refused():
    shared = replace(CASE, places=[replace(place, plugs=1) if place.can_charge else place for place in CASE.places])
    with pytest.raises(InputError, match=r"cannot honour .*plugs"):
        to_pymoo(shared)
    by_hand = drtopt.Network(drtopt.Model(shared, drtopt.default_fleet(), drtopt.Costs(), drtopt.Rules()))
    with pytest.raises(InputError, match=r"cannot honour .*plugs"):
        from_pymoo(run(drtopt.SchedulingProblem(by_hand), GA(4, **FOR_TRIPS), 1))


@pytest.mark.parametrize("is_timetable", [True, False])
def test_an_unsuitable_algorithm_is_told_which_operators_to_use(is_timetable):
    problem = to_pymoo(CASE) if is_timetable else problem_of(line(AT_ONCE))
    right, wrong = (FOR_TRIPS, FOR_BOOKINGS) if is_timetable else (FOR_BOOKINGS, FOR_TRIPS)
    samplings = [wrong["sampling"]] if is_timetable else TRIP_SAMPLINGS
    cases = [
        (GA(), "SBX and PM"),
        (GA(**right | {"crossover": SBX()}), "pymoo's SBX would"),
        (DE(sampling=right["sampling"]), "DE cannot run"),
        (PSO(), "PSO cannot run"),
        *((GA(4, **right | {role: wrong[role]}), type(wrong[role]).__name__) for role in ("crossover", "mutation")),
        *((GA(4, **right | {"sampling": sampling}), type(sampling).__name__) for sampling in samplings),
    ]
    for algorithm, cause in cases:
        with pytest.raises(OperatorError, match=f"{cause}.* sampling=drtopt.{type(right['sampling']).__name__}"):
            run(problem, algorithm)


def test_pymoos_operators_may_run_where_a_repair_follows():
    class BusForEachTrip(Repair):
        def _do(self, problem, individuals, **_):
            return np.full(individuals.shape, -1)

    result = from_pymoo(run(to_pymoo(CASE), GA(2, mutation=PM(), repair=BusForEachTrip()), 1))
    assert len(result.schedule.blocks) == len(CASE.trips)


def test_what_is_no_answer_is_refused():
    for given, message in (
        (None, "takes what pymoo's minimize returned"),
        (run(to_pymoo(CASE), GA(4, **FOR_TRIPS), 1).X, "takes what pymoo's minimize returned"),
        (GA(), "has not run"),
        (run(get_problem("sphere"), GA(4), 1), "Sphere is not a problem of drtopt's"),
    ):
        with pytest.raises(InputError, match=message):
            from_pymoo(given)


def test_the_nga_uses_the_selection_and_the_survival_that_it_is_given():
    class FirstOnly(Selection):
        def _do(self, problem, population, matings, parents, **_):
            return np.zeros((matings, parents), int)

    class ParentsOnly(Survival):
        def _do(self, problem, population, n_survive, **_):
            return population[:n_survive]

    def means(**settings):
        result = drtopt.solve(drtopt.barcelona(), drtopt.NGA(population=10, generations=4, **settings))
        return [step.mean_cost for step in result.history]

    usual = means()
    assert means(survival=FitnessSurvival()) == usual
    assert means(survival=ParentsOnly()) == [usual[0]] * 4 != usual
    assert means(selection=FirstOnly()) != usual


def test_the_nga_refuses_a_selection_or_a_survival_of_the_wrong_kind():
    for settings, message in (
        ({"selection": FitnessSurvival()}, "cannot be the selection"),
        ({"survival": drtopt.Tournament()}, "cannot be the survival"),
        ({"survival": FitnessSurvival}, "is a class"),
    ):
        with pytest.raises(OperatorError, match=message):
            drtopt.NGA(**settings)
