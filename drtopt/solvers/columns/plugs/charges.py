"""Turns the steps that the grid's paths spend at a plug into their columns' charges and entries in the sites' rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from drtopt.problems.array_types import Ints, Records
from drtopt.problems.timetable.arrays import END
from drtopt.problems.timetable.block_cost import PARKED
from drtopt.solvers.columns.matrix import Columns

from .charger_grid import ChargerGrid
from .grid import ChargerTables
from .sites import SiteRows


def with_charges(
    columns: Columns, steps: Records, tables: ChargerTables, layout: list[ChargerGrid], sites: SiteRows
) -> Columns:
    """The columns with the plug time and power of these ``steps``, and with runs of steps joined into charges.

    Blocks from a relaxed grid get only the entries, because their charges could not be carried out.
    """
    parkings, steps = steps[steps["grid"] == PARKED], steps[steps["grid"] != PARKED]
    chargers, kw, minutes = (
        np.array([getattr(grid, key) for grid in layout])[steps["grid"]] for key in ("charger", "kw", "minutes")
    )
    by_night, by_day = tables.deadline - steps["step"] * minutes, tables.zero + (steps["step"] - 1) * minutes
    starts = np.where(steps["before"] == END, by_night, by_day)
    which, rows, amounts = sites.use(chargers, starts, minutes, steps["kwh"] / layout[0].efficiency)
    use = csr_array((amounts, (steps["block"][which], rows.astype(np.int32))), shape=columns.matrix.shape)
    by_block = columns.charges.copy()
    if len(columns) and not layout[0].relaxed:
        firsts = np.append(0, np.flatnonzero(steps["opens"])[:-1] + 1)
        periods = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(starts + minutes, firsts)
        charges = np.column_stack([steps["before"][firsts], chargers[firsts], *periods, kw[firsts]])
        cuts = np.searchsorted(steps["block"][firsts], np.arange(1, len(columns)))
        for row, own in enumerate(np.split(charges, cuts)):
            by_block[row] = own.copy()
        add_parkings(by_block, parkings["block"], parkings["before"])
    return replace(columns, matrix=columns.matrix + use, charges=by_block)


def add_parkings(by_block: NDArray[np.object_], blocks: Ints, befores: Ints) -> None:
    """Note among the charges of each of these blocks that it parks before that trip. Parking holds no plug."""
    for block, before in zip(blocks.tolist(), befores.tolist(), strict=True):
        by_block[block] = np.vstack([by_block[block], [before, PARKED, 0, 0, 0]])
