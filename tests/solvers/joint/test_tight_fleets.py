"""Where the fewest buses come first: the annealing's soft penalties, and the end of a hopeless removal of a bus."""

from pathlib import Path

import numpy as np
import pytest

from drtopt import Joint, read_lilim, solve
from drtopt.operators.bookings.chain import Chain
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.solvers.joint import shedding
from drtopt.solvers.joint.penalties import SoftPenalties

FILE = Path(__file__).parents[3] / "examples/set/synthetic1.txt"


def test_the_annealing_passes_through_plans_that_leave_a_booking_out_and_returns_none_of_them(monkeypatch):
    unserved, adapt = [], SoftPenalties.adapt
    monkeypatch.setattr(SoftPenalties, "adapt", lambda self: (unserved.append(len(self.chain.unserved)), adapt(self)))
    result = solve(read_lilim(FILE), Joint(steps=20_000, threads=1))
    assert 0 < np.count_nonzero(unserved) < len(unserved)
    assert (result.unserved, len(result.schedule.vehicles)) == ({}, 3)


@pytest.mark.parametrize(("left_out", "least"), [([], 15.0), ([0], 17.25)])
def test_the_least_penalty_rises_while_a_booking_is_out_and_a_grown_one_falls_back(left_out, least):
    network, random = RouteNetwork(read_lilim(FILE)), np.random.default_rng(0)
    chain = Chain(network, network.remove(network.insert(network.empty, random), left_out), random)
    penalties = SoftPenalties(chain, unit=10)
    chain.state.penalties[1] = least + 100
    penalties.adapt()
    assert chain.state.penalties[:3].tolist() == pytest.approx([least, least + 95, least])


def test_a_chain_that_stays_astray_is_returned_to_its_last_whole_plan():
    network, random = RouteNetwork(read_lilim(FILE)), np.random.default_rng(0)
    whole = network.insert(network.empty, random)
    penalties = SoftPenalties(chain := Chain(network, whole, random), unit=10)
    network.loaded(network.remove(whole, [0]), use="chain")
    unserved = [(penalties.adapt(), len(chain.unserved))[1] for _ in range(12)]
    assert (unserved, chain.current.tolist()) == ([1] * 9 + [0] * 3, whole.tolist())
    assert chain.state.penalties.min() == pytest.approx(15 * 1.15**10)


def test_a_small_day_does_not_spend_a_long_search_on_a_bus_that_it_cannot_lose(monkeypatch):
    """Its 20 bookings give it a patience of 40,000 steps, where its share of the search would be 140,000."""
    taken, shed = [], shedding.Shedding.shed_buses

    def watched(self, individual):
        plans = shed(self, individual)
        taken.append(self.budget.taken)
        self.search.watch.stop.set()
        return plans

    monkeypatch.setattr(shedding.Shedding, "shed_buses", watched)
    assert len(solve(read_lilim(FILE), Joint(steps=200_000, threads=1)).schedule.vehicles) == 3
    assert 0 < taken[0] < 60_000
