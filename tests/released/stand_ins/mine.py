"""The classes that the manual's page on configuration leaves to its reader."""

from dataclasses import dataclass

from hydra.experimental.callback import Callback

import drtopt


class MyMutation(drtopt.Mutation):
    def __init__(self, rate: float = 0.1):
        super().__init__()
        self.rate = rate

    def _do(self, problem, parents, *, random_state, **kwargs):
        return parents


class MySolver(drtopt.Solver):
    def search(self, search):
        search.submit([-1] * len(search.network))


@dataclass(frozen=True, kw_only=True)
class TolledCosts(drtopt.Costs):
    toll_per_km: float = 0.0

    def other_per_km(self, vehicle, speed_kmh):
        return self.toll_per_km


class MyEmissions:
    def kg_per_km(self, vehicle, speed_kmh):
        return 0.5


class MyCallback(Callback):
    def on_job_end(self, config, job_return, **kwargs):
        assert job_return.return_value > 0
