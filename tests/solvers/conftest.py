import pytest


@pytest.fixture
def little_work(monkeypatch):
    """A budget of 1 s of counted work, which repeats exactly. Left alone, a tiny day with plugs takes up to 10 s."""
    monkeypatch.setattr("drtopt.solvers.columns.phase.MOST_WORK", 1.0)
