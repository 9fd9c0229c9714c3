"""The errors a user can cause, and the checks that raise them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real


class DrtoptError(Exception):
    """A fault that the user can mend. Its message is complete without a traceback."""


class InputError(DrtoptError, ValueError):
    """A file, setting or argument is wrong."""


class InfeasibleError(DrtoptError):
    """No schedule was found that keeps every rule."""


class OperatorError(DrtoptError):
    """An operator or a user's solver is of the wrong kind, or gave a broken individual or plan."""


class DataWarning(UserWarning):
    """Input that is usable but doubtful."""


def require_number(
    name: str, value: object, low: float = 0, high: float = math.inf, *, above: bool = False, whole: bool = False
) -> None:
    """Refuse ``value`` unless it is a finite number from ``low`` (or ``above`` it) to ``high``."""
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high and not (above and number == low):
            return
    limits = [f"above {low:g}" if above else f"at least {low:g}"] if low > -math.inf else []
    limits += [f"at most {high:g}"] if high < math.inf else []
    wanted = f"a {'whole ' if whole else ''}number {' and '.join(limits)}".strip()
    raise InputError(f"{name} is {value!r}; it must be {wanted}.")


def require_rows(name: str, rows: object, width: int, example: str) -> tuple[tuple, ...]:
    """``rows`` as tuples of ``width`` values each."""
    if isinstance(rows, Sequence) and all(
        isinstance(row, Sequence) and not isinstance(row, str) and len(row) == width for row in rows
    ):
        return tuple(tuple(row) for row in rows)
    raise InputError(f"{name} is {rows!r}; write it like {example}.")


def some(names: Sequence[str], most: int = 10) -> str:
    """A list of names for a message, cut short with a count."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
