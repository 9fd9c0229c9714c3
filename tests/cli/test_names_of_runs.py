"""Each run of a study is named after what runs, and no option that was asked for is dropped."""

import pytest

from drtopt import InputError
from tests.cli.helpers import SHUTTLE, planned_study, write

BOOKINGS = "instance=generated_bookings instance.bookings=2"


def names(*lines, **keys):
    return [task.name for task in planned_study(*lines, **keys).tasks]


def test_an_operator_that_replaces_the_experiments_runs_once_under_its_own_name():
    write("own_ruin.py", "import drtopt\n\nclass Mine(drtopt.StringRuin): ...\n")
    [task] = planned_study(
        "experiment=algorithms solver=joint seed=0 solver.mutation._target_=own_ruin.Mine", BOOKINGS
    ).tasks
    assert (task.name, task.error) == ("solver/mutation=own_ruin.Mine", None)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (
            "rules.layover_minutes=1,2 seed=0,1 rules={layover_minutes:5}",
            [f"rules.layover_minutes=5 seed={n}" for n in "01"],
        ),
        ("solver/local_search=rematching seed=0,1 solver.local_search=null", ["seed=0", "seed=1"]),
        ("solver=auto,memetic,nga", ["solver=auto", "solver=memetic", "solver=nga"]),
        ("costs/emissions=copert,fuel_burn costs.emissions._target_=drtopt.Copert", ["costs/emissions=drtopt.Copert"]),
    ],
)
def test_a_replaced_value_gives_no_name(words, expected):
    assert names(SHUTTLE, words) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solver=ga,memetic solver._target_=drtopt.NGA", "would all be named solver=drtopt.NGA"),
        ("rules=cold,mild rules.temperature_c=5", "rules=cold and rules=mild come to the same"),
        ("experiment=price_power costs.tariff=[[07:00,0.5]]", "costs.tariff replaces it"),
    ],
)
def test_a_sweep_that_another_setting_makes_void_is_refused(words, message):
    write("lab/rules/cold.yaml", "temperature_c: -10")
    write("lab/rules/mild.yaml", "temperature_c: 15")
    with pytest.raises(InputError, match=message):
        names(SHUTTLE, words, config_dir="lab")


@pytest.mark.parametrize(
    ("word", "sweep"),
    [
        ("solver/mutation=[string_ruin,trip_ruin]", "solver/mutation=string_ruin,trip_ruin"),
        ("fleet=[bus_12m,minibus]", "fleet=bus_12m,minibus"),
        ("-m solver=[nga,ga]", "solver=nga,ga"),
    ],
)
def test_a_list_of_options_is_refused_with_the_sweep_that_runs_them(cli, word, sweep):
    done = cli(word, "tracking=none")
    assert (done.status, done.out) == (1, "")
    assert f"write -m {sweep}." in done.err
