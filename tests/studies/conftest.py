import pytest

from drtopt.studies.results import Outcome, Row


@pytest.fixture(scope="session")
def row():
    """A run with this cost. A word in its place is a status, and None a run that has not ended."""

    def make(cost, values):
        if not isinstance(cost, int | float):
            return Row(values, "0", cost and Outcome(fingerprint="", status=cost, error="why"))
        figures = {"total_cost": cost, "buses": 3, "electric_buses": 2, "evaluations": 100, "search_seconds": 1.0}
        history = [(10, 0.1, cost + 50), (60, 0.6, cost), (100, 1.0, cost)]
        return Row(values, "0", Outcome(fingerprint="", status="finished", metrics=figures, history=history))

    return make


@pytest.fixture(scope="session")
def contest(row):
    """The runs of solvers over seeds: `contest(nga=[1, 2], ga=[3, 4])`."""

    def make(problem=(), **costs):
        return [
            row(cost, {**dict(problem), "solver": solver, "seed": seed})
            for solver, sample in costs.items()
            for seed, cost in enumerate(sample)
        ]

    return make
