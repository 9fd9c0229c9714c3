"""Ruins, repairs, acceptance rules and selections of the joint search: that they plug in, and are treated alike."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hydra.utils import instantiate
from omegaconf import OmegaConf

import drtopt
from drtopt import Joint, OperatorError, OperatorRecord, PartialPlan, Route, RouteNetwork, Step, check_operator
from tests.oracles.days import random_day
from tests.solvers.joint.line import line, ride

OWN = Path(__file__).parents[2] / "examples/own"
DAY = random_day(3, 14)
CROWDED = random_day(3, 40, hours=1)  # has enough buses to be annealed in groups
HARD = random_day(1, 16, ("table", "limits", "plugs", "hourly_cost"))
HARD = HARD._replace(rules=replace(HARD.rules, break_after_minutes=120, break_minutes=15))


class CallsMutate(drtopt.RouteMutation):
    def __init__(self, inner):
        super().__init__()
        self.inner = inner

    def mutate(self, network, individual, random):
        return list(self.inner.mutate(network, individual.copy(), random))


class CallsChoose(drtopt.Ruin):
    def __init__(self, inner):
        super().__init__()
        self.inner = inner

    def choose(self, network, routes, random):
        return self.inner.choose(network, list(routes), random)


class ExtendsMixedRuin(drtopt.MixedRuin):
    def choose(self, network, routes, random):
        return super().choose(network, routes, random)


def own(base, method):
    """A user's part, whose method takes all but ``self``."""
    name = {"Repair": "repair", "Acceptance": "allowance", "OperatorSelection": "weigh", "Ruin": "choose"}
    return type("Mine", (base,), {name.get(base.__name__, "mutate"): staticmethod(method)})()


def plan_of(day, steps=160, population=2, **parts):
    result = day.solve(Joint(steps=steps, population=population, threads=2, **parts), seed=4)
    return result.total_cost, result.schedule.blocks, result.unserved


def on_fuel(day):
    """Without charges, whose cost an insertion only estimates."""
    return day._replace(fleet={"fuel": day.fleet["fuel"]})


def records_of(result):
    return {record.name: record for record in result.operators}


WRAPPED = {
    "mutate": {"mutation": CallsMutate(drtopt.MixedRuin())},
    "choose": {"mutation": CallsChoose(drtopt.MixedRuin())},
    "mutate around choose": {"mutation": CallsMutate(ExtendsMixedRuin())},
    "repair": {"repair": own(drtopt.Repair, drtopt.GreedyInsertion().repair)},
    "acceptance": {"acceptance": own(drtopt.Acceptance, drtopt.SimulatedAnnealing().allowance)},
}


@pytest.mark.parametrize(("day", "population"), [(HARD, 2), (CROWDED, 1)], ids=["a population", "groups"])
def test_a_wrapped_default_gives_the_defaults_plan(day, population):
    shipped = plan_of(day, population=population)
    assert shipped != plan_of(day, population=population, mutation=drtopt.StringRuin())
    for name, parts in WRAPPED.items():
        assert plan_of(day, population=population, **parts) == shipped, name


def test_several_wrapped_operators_give_the_plan_of_the_shipped_ones():
    ruins, repairs = [drtopt.StringRuin(4), drtopt.TripRuin()], [drtopt.RegretInsertion(3), drtopt.GreedyInsertion()]
    rule, selection = drtopt.ThresholdAcceptance(), drtopt.AdaptiveWeights(reaction=0.5)
    assert plan_of(CROWDED, mutation=ruins, repair=repairs, acceptance=rule, selection=selection) == plan_of(
        CROWDED,
        mutation=[CallsMutate(ruins[0]), CallsChoose(ruins[1])],
        repair=[own(drtopt.Repair, repair.repair) for repair in repairs],
        acceptance=own(drtopt.Acceptance, rule.allowance),
        selection=own(drtopt.OperatorSelection, selection.weigh),
    )


def test_a_mutation_may_call_shipped_ruins_several_times_and_on_its_own_plans():
    tried = []

    def best_of_three(network, individual, random):
        first, second = (drtopt.RelatedRuin().mutate(network, individual, random) for _ in range(2))
        tried.append(not np.array_equal(first, second))
        third = drtopt.TripRuin().mutate(network, first, random)
        return min(first, second, third, key=lambda plan: (len(network.unserved(plan)), network.cost(plan)))

    mutation = own(drtopt.RouteMutation, best_of_three)
    assert plan_of(DAY, 100, mutation=mutation)[0] < plan_of(DAY, 1, mutation=mutation)[0]
    assert any(tried)


def test_a_mutation_of_any_bus_gets_the_whole_plan_and_all_its_steps():
    def shake(network, individual, random):
        assert not network.unserved(individual)
        return network.insert(network.remove(individual, random.integers(len(network), size=4)), random)

    mutation = own(drtopt.RouteMutation, shake)
    first, last = (CROWDED.solve(Joint(mutation=mutation, steps=steps, population=1)) for steps in (2, 200))
    assert last.total_cost < first.total_cost
    assert records_of(last)["Mine"].calls == 200


def test_groups_take_all_the_steps():
    result = CROWDED.solve(Joint(steps=4000, population=1))
    assert len(result.schedule.blocks) >= 8
    assert sum(record.calls for record in result.operators if record.role != "repair") == 4000


def test_the_insertions_are_those_that_brute_force_finds():
    network, random = RouteNetwork(*on_fuel(random_day(5, 14))), np.random.default_rng(0)
    plan = PartialPlan(network, network.remove(network.insert(network.empty, random), range(0, 14, 2)), random)
    assert plan.waiting == list(range(0, 14, 2))
    for booking in plan.waiting:
        cheapest = {}
        for bus, (option, nodes) in plan.routes.items():
            cuts = [(a, b) for a in range(len(nodes) + 1) for b in range(a, len(nodes) + 1)]
            tried = ([*nodes[:a], 2 * booking, *nodes[a:b], 2 * booking + 1, *nodes[b:]] for a, b in cuts)
            if (cost := min(network.route_cost(Route(option, longer)) for longer in tried)) < math.inf:
                cheapest[bus] = cost - network.route_cost(Route(option, nodes))
        cheapest[-1] = min(
            network.route_cost(Route(o, [2 * booking, 2 * booking + 1])) for o in range(len(network.options))
        )
        found, before = plan.insertions(booking), network.cost(plan.individual)
        assert {place.bus: place.cost for place in found} == pytest.approx(cheapest)
        assert plan.insert(found[0])
        assert network.cost(plan.individual) - before == pytest.approx(min(cheapest.values()))
        if found[0].bus >= 0:
            nodes = plan.routes[found[0].bus].nodes
            assert (nodes[found[0].before_pickup], nodes[found[0].before_dropoff + 1]) == (2 * booking, 2 * booking + 1)
    assert (plan.waiting, network.unserved(plan.individual)) == ([], [])


@pytest.mark.parametrize("k", [2, 3])
def test_regret_insertion_follows_its_formula(k):
    network, random = RouteNetwork(*on_fuel(random_day(3, 30, hours=2))), np.random.default_rng(0)
    start = network.remove(network.insert(network.empty, random), range(0, 30, 3))
    compiled, greedy, by_hand = (PartialPlan(network, start, random) for _ in range(3))
    drtopt.RegretInsertion(k, blink=0).repair(compiled, random)
    drtopt.GreedyInsertion(blink=0).repair(greedy, random)

    def regret(booking):
        costs = [place.cost for place in by_hand.insertions(booking)] + [network.unserved_penalty] * k
        return sum(cost - costs[0] for cost in costs[1:k])

    while by_hand.waiting:
        by_hand.insert(by_hand.insertions(max(by_hand.waiting, key=regret))[0])
    assert compiled.routes == by_hand.routes != greedy.routes


def test_a_partial_plan_refuses_what_it_has_not_offered():
    network = RouteNetwork(*line([ride(0, 10, 480), ride(0, 10, 520), ride(0, 10, 560)]))
    plan = PartialPlan(network, network.encode([Route(1, [0, 1])]), np.random.default_rng(0))
    second, third = plan.insertions(1)[0], plan.insertions(2)[0]
    assert plan.insert(second)
    for call, message in [
        (lambda: plan.insert(third), "its bus has changed"),
        (lambda: plan.insert(plan.insertions(2)[0]._replace(before_pickup=99)), "not on offer"),
        (lambda: plan.insert(second), "one of the bookings in plan.waiting; got 1"),
        (lambda: plan.insert(plan.insertions(2)), "takes one item"),
        (lambda: plan.insertions("B2"), "one of the bookings in plan.waiting"),
    ]:
        with pytest.raises(OperatorError, match=message):
            call()


def test_the_shipped_rules_follow_their_formulas():
    step = Step(used=0.5, is_warm=False, scale=10, uniform=1 - 1 / math.e, cost=0, best_cost=0, memory={})
    annealing, threshold = drtopt.SimulatedAnnealing(4, 9, 1), drtopt.ThresholdAcceptance(4, 9, 1)
    steps = [step, step._replace(is_warm=True), step._replace(used=1)]
    assert [annealing.allowance(step) for step in steps] == pytest.approx([20, 30, 10])
    assert [threshold.allowance(step) for step in steps] == pytest.approx([25, 50, 10])
    records = [
        OperatorRecord("a", "ruin", 10, 6, 3, 1, 0, 0),
        *[OperatorRecord("b", "ruin", n, 0, 0, 0, 0, 0) for n in (9, 0)],
    ]
    points = 33 + 2 * 9 + 3 * 13
    assert drtopt.AdaptiveWeights().weigh([2, 2, 2], records) == pytest.approx([1.8 + points / 100, 1.8, 2])


def test_an_acceptance_rule_is_obeyed_and_the_records_count_what_it_saw():
    seen = []

    def allowance(step):
        step.memory["steps"] = step.memory.get("steps", 0) + 1
        seen.append(step)
        return 3.0 if step.memory["steps"] < 400 else -math.inf  # so the last step is undone

    start = DAY.solve(Joint(steps=1))  # a warm start has no pressure, so the cost changes only by steps
    solver = Joint(acceptance=own(drtopt.Acceptance, allowance), steps=400, population=1, warm_start=start)
    records = [record for record in DAY.solve(solver).operators if record.role != "repair"]
    costs = np.array([step.cost for step in seen])
    rises, lowest = np.diff(costs), np.minimum.accumulate(costs)
    assert costs[0] == pytest.approx(start.total_cost)
    assert 0 < rises.max() <= 3
    assert [step.best_cost for step in seen] == pytest.approx(lowest)
    assert (seen[0].used, seen[-1].used, seen[0].is_warm) == (0, 0.95, True)
    counted = [400, sum(abs(rises) > 1e-6), sum(rises < -1e-6), sum(np.diff(lowest) < -1e-6), -rises[rises < 0].sum()]
    assert np.sum([record[2:7] for record in records], axis=0) == pytest.approx(counted)
    assert all(record.seconds > 0 for record in records)


def test_a_selection_decides_which_operators_are_called():
    mutation = {"useful": drtopt.StringRuin(), "idle": own(drtopt.Ruin, lambda *_: [])}

    def share_of_idle(selection):
        records = records_of(CROWDED.solve(Joint(mutation=mutation, selection=selection, steps=1000, population=1)))
        return records["idle"].calls / (records["idle"].calls + records["useful"].calls)

    assert share_of_idle(drtopt.FixedWeights()) == pytest.approx(0.5, abs=0.06)
    assert share_of_idle(drtopt.AdaptiveWeights(reaction=0.5)) < 0.2
    assert share_of_idle(own(drtopt.OperatorSelection, lambda *_: [0, 1])) > 0.9


def test_the_default_search_has_a_record_for_each_operator():
    records = records_of(DAY.solve(Joint(steps=3000, population=2)))
    ruins = [records[name].calls for name in ("StringRuin", "RelatedRuin", "TripRuin")]
    assert np.divide(ruins, sum(ruins)) == pytest.approx([0.5, 0.4, 0.1], abs=0.04)
    assert records["RouteExchangeCrossover"].calls == 16  # two children in each of eight generations
    assert sum(ruins) <= records["GreedyInsertion"].calls <= 3000
    for record in records.values():
        assert record.calls >= record.accepted
        assert record.improved >= record.new_best
        assert record.seconds > 0


@pytest.mark.parametrize("file", ["repair/noisy_regret", "acceptance/late", "selection/by_gain"])
def test_a_worked_part_keeps_the_contract_and_improves_a_plan_and_a_replan(monkeypatch, file):
    monkeypatch.syspath_prepend(OWN)
    part = {file.split("/")[0]: instantiate(OmegaConf.load(OWN / f"solver/{file}.yaml"))}
    check_operator(*part.values())
    first, last = (DAY.solve(Joint(steps=steps, population=1, **part)) for steps in (1, 150))
    desk = drtopt.Dispatcher(first)
    desk.improve(Joint(steps=150, **part))
    replanned = desk.result
    assert max(last.total_cost, replanned.total_cost) < first.total_cost
    assert sum(record.calls for record in replanned.operators if record.role != "repair") == 150


@pytest.mark.parametrize("part", [drtopt.RegretInsertion(), drtopt.ThresholdAcceptance(), drtopt.AdaptiveWeights()])
def test_a_shipped_part_keeps_the_contract(part):
    check_operator(part, RouteNetwork(*HARD))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (own(drtopt.Repair, lambda plan, random: None), "always leaves bookings unserved"),
        (own(drtopt.Repair, lambda plan, random: plan.waiting), "Use plan.insert, and return nothing"),
        (own(drtopt.Acceptance, lambda step: step.uniform < 0.5), "allowance must return a number"),
        (own(drtopt.Acceptance, lambda step: math.nan), "allowance must return a number"),
        (own(drtopt.Acceptance, lambda step: -math.inf), "no step is ever kept"),
        (own(drtopt.Acceptance, lambda step: np.random.default_rng().normal(0, 1e4)), "same seed gave two"),
        (own(drtopt.OperatorSelection, lambda weights, records: 0), "weigh must return 3 numbers"),
        (own(drtopt.OperatorSelection, lambda weights, records: [0, 0, 0]), "not all 0"),
        (own(drtopt.OperatorSelection, lambda weights, records: [1, -1, 1]), "not negative"),
        *[(type("Mine", (base,), {})(), "it has no method") for base in (drtopt.Repair, drtopt.Acceptance)],
    ],
)
def test_the_contract_test_finds_common_mistakes(part, message):
    with pytest.raises(OperatorError, match=f"Mine breaks the contract.*{message}"):
        check_operator(part)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"repair": drtopt.StringRuin()}, r"subclass of drtopt.Repair, as is solver/repair=greedy"),
        ({"mutation": [drtopt.StringRuin(), drtopt.RegretInsertion()]}, "RegretInsertion cannot be the mutation"),
        ({"selection": drtopt.Tournament()}, "For a timetable's operators"),
        ({"acceptance": drtopt.ThresholdAcceptance}, "is a class"),
        ({"repair": []}, "give at least one"),
    ],
)
def test_a_part_of_the_wrong_kind_is_refused_at_once(parts, message):
    with pytest.raises(drtopt.DrtoptError, match=message):
        Joint(**parts)
