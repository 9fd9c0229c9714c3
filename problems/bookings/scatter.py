"""Arithmetic on a time that varies from day to day, and is known only by its mean and variance.

A bus's arrival is a sum of drives, cut off below wherever it has waited, so it is skewed towards being late. It is
taken to have the shape of one lognormal distribution. Waiting replaces it by the mean and variance of the later of two
times, as in Clark (1961), "The greatest of a finite set of random variables".
"""

import math

import numpy as np

from drtopt.problems.jit import inline_kernel

SHAPE = 0.25  # the spread of that lognormal; its skewness is 0.78
FIRST, LAST, ROWS_PER_UNIT = -3.0, 6.0, 50  # the table covers these standard deviations from the mean
LEAST_VARIANCE = 1e-6


def _standard_table() -> np.ndarray:
    """Rows of (the chance that Z > z, the mean of max(Z, z), its variance), for Z of mean 0 and variance 1."""
    normal = np.linspace(-7, 7, 1401)
    weights = np.exp(-(normal**2) / 2)
    weights /= weights.sum()
    values = np.exp(SHAPE * normal)
    values -= values @ weights
    values /= math.sqrt(values**2 @ weights)
    z = FIRST + np.arange((LAST - FIRST) * ROWS_PER_UNIT + 2) / ROWS_PER_UNIT
    later = np.maximum(values, z[:, None])
    mean = later @ weights
    chance = np.interp(z, values, 1 - np.cumsum(weights) + weights / 2)
    return np.column_stack([chance, mean, np.maximum(later**2 @ weights - mean**2, 0.0)])


_TABLE = _standard_table()


@inline_kernel
def chance_after(mean: float, variance: float, minute: float) -> float:
    """The chance that the time is after ``minute``."""
    margin = minute - mean
    if margin > 0 and margin * margin >= LAST * LAST * variance:
        return 0.0
    z = margin / math.sqrt(variance + LEAST_VARIANCE)
    return 1.0 if z <= FIRST else _TABLE[int((min(z, LAST) - FIRST) * ROWS_PER_UNIT + 0.5), 0]


@inline_kernel
def not_before(mean: float, variance: float, minute: float) -> tuple[float, float, float]:
    """(mean, variance) of the time after any wait until ``minute``, and the chance that there is no wait."""
    deviation = math.sqrt(variance + LEAST_VARIANCE)
    z = (minute - mean) / deviation
    if z <= FIRST:
        return mean, variance, 1.0
    if z >= LAST:
        return minute, 0.0, 0.0
    row = int((z - FIRST) * ROWS_PER_UNIT + 0.5)
    return max(mean + deviation * _TABLE[row, 1], minute), variance * _TABLE[row, 2], _TABLE[row, 0]
