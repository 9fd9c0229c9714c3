"""Users' text and numbers, as they are shown."""

from drtopt.escaping import printable
from drtopt.model.errors import count

__all__ = ["change", "count", "number", "printable", "with_currency"]


def number(value: float | None, digits: int = 2) -> str:
    """With thousands separated; blank for None."""
    return "" if value is None else f"{value:z,.{digits}f}"


def with_currency(amount: float, currency: str, digits: int = 2) -> str:
    return f"{number(amount, digits)} {currency}".strip()


def change(ours: float, theirs: float, less: str, more: str) -> str:
    """``12.5% cheaper``."""
    if abs(ours - theirs) < 0.005:
        return "the same"
    return f"{abs(ours / theirs - 1):.1%} {less if ours < theirs else more}" if theirs else more
