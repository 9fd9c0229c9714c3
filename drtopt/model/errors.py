"""The errors that a user can cause, and the words of their messages."""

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
    """Refuse ``value`` unless it is a finite number from ``low`` (or ``above`` it) to ``high``.

    This is for a value that is computed, or whose limits are. A setting has its limits in its annotation.
    """
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high and not (above and number == low):
            return
    raise InputError(f"{name} is {value!r}; it must be {number_in_words(low, high, above=above, whole=whole)}.")


def number_in_words(low: float, high: float, *, above: bool, whole: bool) -> str:
    kind = "a whole number" if whole else "a number"
    if math.isfinite(low) and math.isfinite(high) and not above:
        return f"{kind} from {low:.12g} to {high:.12g}"
    limits = [f"above {low:.12g}" if above else f"at least {low:.12g}"] if low > -math.inf else []
    limits += [f"at most {high:.12g}"] if high < math.inf else []
    return f"{kind} {' and '.join(limits)}".strip()


def some(names: Sequence[str], most: int = 10) -> str:
    """A list of names for a message, cut short with a count."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def count(amount: float, one: str, many: str = "") -> str:
    """``1 trip``, ``2 trips``."""
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"
