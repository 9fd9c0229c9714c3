from pathlib import Path

import pytest

import drtopt
from tests.cli.helpers import ELECTRIC, FUEL, schedule, write

OPERATORS = """
from pathlib import Path
from pymoo.core.mutation import Mutation

class Note(Mutation):
    def __init__(self, word: str = "default", times: int = 1, **kwargs):
        super().__init__(**kwargs)
        self.text = word * times

    def _do(self, problem, X, **kwargs):
        Path("note.txt").write_text(self.text)
        return X

class Backwards(Mutation):
    def _do(self, problem, X, **kwargs):
        X[:] = [-1, 0]
        return X

class Faulty(Mutation):
    def _do(self, problem, X, **kwargs):
        return 1 / 0
"""
PRICES = """
from dataclasses import dataclass
import drtopt

@dataclass(frozen=True, kw_only=True)
class Tolled(drtopt.Costs):
    toll_per_km: float = 0.0

    def other_per_km(self, vehicle, speed_kmh):
        return self.toll_per_km

class Flat:
    def kg_per_km(self, vehicle, speed_kmh):
        return 2.0
"""


def test_an_operator_in_the_working_folder_is_chosen_by_target(shuttle):
    write("operators.py", OPERATORS)
    assert shuttle("solver.mutation._target_=operators.Note solver.mutation.word=7 solver.mutation.times=2").status == 0
    assert Path("note.txt").read_text() == "77"


@pytest.mark.parametrize(("folder", "module"), [("lab", "lab/mine.py"), ("lab/conf", "lab/mine.py")])
def test_an_operator_is_chosen_by_name_from_a_config_dir(shuttle, folder, module):
    write(module, OPERATORS)
    write(f"{folder}/solver/mutation/note.yaml", "_target_: mine.Note\nword: yaml")
    assert shuttle(f"--config-dir {folder} solver/mutation=note solver.mutation.times=2").status == 0
    assert Path("note.txt").read_text() == "yamlyaml"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mine.Note solver.mutation.time=2", "There is no setting solver.mutation.time. Did you mean times?"),
        ("mine.Note solver.mutation.times=x", "solver.mutation.times is 'x'; it must be a whole number."),
        ("mine.Missing", "mine has no Missing. Choose from: Note, Backwards, Faulty."),
        ("absent.Note", "cannot load absent.Note"),
        ("drtopt.ChainSampling", "ChainSampling cannot be the mutation"),
        ("mine.Backwards", "The operator Backwards was stopped"),
        ("mine.Faulty", "mine.py, line 21). Set HYDRA_FULL_ERROR=1"),
    ],
)
def test_a_fault_in_an_own_operator_is_pointed_out(shuttle, line, message):
    write("mine.py", OPERATORS)
    status, _, err = shuttle(f"solver.mutation._target_={line}")
    assert (status, message in err, "Traceback" in err) == (1, True, False), err


def test_the_traceback_is_there_on_request(shuttle, monkeypatch):
    write("mine.py", OPERATORS)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    with pytest.raises(ZeroDivisionError):
        shuttle("solver.mutation._target_=mine.Faulty")


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("costs._target_=prices.Tolled costs.toll_per_km=0.1", ELECTRIC + 12),
        ("costs.emissions._target_=prices.Flat costs.carbon_per_tonne=100 fleet.electric=null", FUEL + 24),
        ("costs/emissions=fuel_burn costs.carbon_per_tonne=100 fleet.electric=null", FUEL + 21.6 * 2.67 * 0.1),
        ("costs=high_carbon", 136.98 + 144 * 0.8),
        ("--config-dir lab costs=euro", 136.98 + 144 * 0.1),
        ("--config-dir other costs=high_carbon", 136.98 + 144 * 0.2),
    ],
)
def test_costs_swap_in_the_same_ways(shuttle, line, cost):
    write("prices.py", PRICES)
    write("lab/costs/euro.yaml", "electricity_per_kwh: 0.1")
    write("other/costs/high_carbon.yaml", "electricity_per_kwh: 0.2")
    assert shuttle(line).status == 0
    assert schedule("out")["total_cost"] == pytest.approx(cost, abs=0.005)


def test_a_new_target_has_its_own_defaults_and_the_keys_that_the_command_sets(job):
    assert job("solver._target_=drtopt.NGA").solver.population == drtopt.NGA().population != drtopt.Memetic().population
    assert job("solver._target_=drtopt.NGA", f"solver.population={drtopt.Memetic().population}").solver.population == 4
