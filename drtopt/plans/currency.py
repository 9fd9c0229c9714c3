"""What a replan still calls. ``problems/currency.py`` has the rule."""

from drtopt.problems.currency import require_one_currency as warn_of_currency
from drtopt.result import Result

__all__ = ["warn_of_currency", "with_currency_note"]


def with_currency_note(result: Result) -> Result:
    return result
