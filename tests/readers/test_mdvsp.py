import numpy as np
import pytest

from drtopt import InputError, read_mdvsp
from tests.inputs import EXAMPLES, quick_solve


def test_the_example_has_the_optimum_worked_by_hand():
    instance = read_mdvsp(EXAMPLES / "mdvsp.inp")
    assert [place.capacity for place in instance.places if place.depot] == [1, 2]
    # T1, T3 from D1 cost 5010 + 15 + 30, and T2, T4 from D2 cost 5030 + 25 + 10. D1 has no second bus.
    assert quick_solve(instance).total_cost == 10120


def test_every_arc_of_a_published_file_goes_forward_in_time(shared):
    instance = read_mdvsp(shared / "data/mdvsp/n150m4s0.inp")
    starts = np.array([trip.start for trip in instance.trips])
    before, after = np.nonzero(np.isfinite(instance.arc_costs[4:, 4:]))
    assert len(starts) == 150
    assert len(before) > 1000
    assert (starts[before] < starts[after]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "does not start with two counts"),
        ("1 1 5\n-1 3\n4\n", "has 6 numbers, but 1 depots and 1 trips need 7"),
        ("1 1 5\n-1 x\n4 -1\n", "line 2 is '-1 x'; it must hold only numbers"),
        ("1 2 5\n-1 1 1\n1 -1 1\n1 1 -1\n", "cycle among or before trips T1, T2"),
        ("1 90000 5\n", "the limit is 25,000"),
    ],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "m.inp").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_mdvsp(tmp_path / "m.inp")
