"""Anneals one plan. The acceptance rule is told how much of the budget is used, and sets the temperature by that.

Two further terms guide it. The *pressure* adds the square root of each bus's number of bookings to the cost, which
favours emptying the least used buses. The *late price* is paid for each minute by which a charge gets its plug too
late, so the search may pass through such plans.
"""

import math
from dataclasses import dataclass

from numpy.random import Generator

from drtopt.operators.bookings.acceptance import Stage
from drtopt.operators.bookings.chain import Chain
from drtopt.operators.bookings.step_arrays import Annealing
from drtopt.problems.bookings import coding
from drtopt.problems.bookings.network import Genes, RouteNetwork, Score
from drtopt.problems.bookings.risk import RiskPrices
from drtopt.problems.bookings.state import State

from .penalties import SoftPenalties
from .search import Budget, JointSearch

SLICE = 500  # steps at one temperature
PRESSURE = 1.5  # its first weight, as a multiple of `Scale.bus`
PRESSURE_SHARE = 0.7  # of the budget, by when the pressure has fallen to 0
MOST_DAILY_COST = 40  # the cap on `Scale.bus`, as a multiple of `Scale.booking`
RISK_GAIN = 0.3  # the most by which the logarithm of a price of risk changes after a slice
LET_DOWN_RANGE = 100  # the most by which the price of a rider who is let down is multiplied or divided in all
HIGH_RISK_RANGE = 10  # the most by which the price that guards each single rider is multiplied
LENIENCE = 1 / 60  # the factor on that price while bookings are unserved


@dataclass(frozen=True)
class Scale:
    """The day's own units, so that one set of parameters suits any prices and any benchmark."""

    booking: float  # the mean cost of a booking, without the buses' daily cost
    bus: float  # the least daily cost of a bus

    @classmethod
    def of(cls, network: RouteNetwork, individual: Genes) -> "Scale":
        classes, state = network.arrays.classes, network.loaded(individual)
        buses = state.buses[: state.counts[0]["rows"]]
        running = (buses["cost"] - buses["risk_cost"] - classes["fixed"][buses["vehicle_class"]]).sum() / max(
            buses["bookings"].sum(), 1
        )
        booking = max(running, 1e-4 * classes["fixed"].max() * (not network.fewest_buses), 1e-6)
        daily = 0.0 if network.fewest_buses else min(classes["fixed"].min(), MOST_DAILY_COST * booking)
        return cls(float(booking), float(daily))


class Cooling:
    """The cooling schedule: the pressure and the prices for each share of the budget used.

    A run ``is_warm`` if it starts from a good plan. It then has a lower temperature, and no pressure.
    """

    def __init__(self, network: RouteNetwork, scale: Scale, is_warm: bool) -> None:
        self.scale, self.is_warm, self.pressure = scale, is_warm, 0.0 if is_warm else PRESSURE
        self.late_price, self._dearest = 0.1 * scale.booking, 10 * network.unserved_penalty
        self.network, self.risk_prices = network, network.risk_prices
        self.has_unserved = False

    def stage(self, used: float) -> Stage:
        return Stage(used, self.is_warm, self.scale.booking)

    def annealing(self, used: float) -> Annealing:
        risk_prices = self.risk_prices
        if self.has_unserved and used < PRESSURE_SHARE:  # serving comes first, and a firm limit would hinder that
            risk_prices = risk_prices._replace(high_risk=LENIENCE * self.network.risk_prices.high_risk)
        return Annealing(
            pressure=self.scale.bus * self.pressure * max(1 - used / PRESSURE_SHARE, 0.0),
            late_price=self.late_price,
            risk_prices=risk_prices,
        )

    def adapt(self, state: State) -> None:
        """Raise each price while the plan breaks the limit that it stands for, and else lower it."""
        score = Score(*coding.totals(self.network.arrays, state))
        self.has_unserved = score.unserved > 0
        late_price = self.late_price * (1.5 if score.late else 0.85)
        self.late_price = min(max(late_price, 0.01 * self.scale.booking), self._dearest)

        buses, first = state.buses[: state.counts[0]["rows"]], self.network.risk_prices
        allowed = max(self.network.arrays.settings[0]["let_down"] * buses["bookings"].sum(), 1e-3)
        let_down = self.risk_prices.let_down * math.exp(RISK_GAIN * min(buses["let_down"].sum() / allowed - 1, 1.0))
        high_risk = self.risk_prices.high_risk * math.exp(RISK_GAIN * (1 if buses["past_most_for_one"].any() else -1))
        self.risk_prices = RiskPrices(
            let_down=min(max(let_down, first.let_down / LET_DOWN_RANGE), first.let_down * LET_DOWN_RANGE),
            high_risk=min(max(high_risk, first.high_risk), first.high_risk * HIGH_RISK_RANGE),
        )


def anneal(search: JointSearch, individual: Genes, cooling: Cooling, budget: Budget, random: Generator) -> Genes:
    """Anneal a plan on this thread until the budget is used, and return the best plan seen."""
    chain = Chain(search.network, individual, random, is_over=lambda: search.over or budget.used >= 1)
    is_tight = search.network.fewest_buses and not len(chain.unserved)
    penalties = SoftPenalties(chain, cooling.scale.booking) if is_tight else None
    while not chain.is_over():
        before, used = chain.steps, budget.used
        annealing = cooling.annealing(used)._replace(penalty_growth=penalties.growth if penalties else 0.0)
        search.operators.advance(chain, annealing, budget.next_steps(SLICE), cooling.stage(used))
        budget.taken += max(chain.steps - before, 1)
        search.note(chain.steps - before, chain.best, chain.best_score)
        cooling.adapt(chain.state)
        if penalties:
            penalties.adapt()
    return chain.best
