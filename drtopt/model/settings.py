"""A setting is a field or an argument whose annotation holds its type, its limits and its meaning.

    reserve: Annotated[float, Between(0, 0.99), "The share of the battery that is never used."] = 0.1

A dataclass calls ``check_fields`` in its ``__post_init__``, and a function is decorated with ``checked``. pydantic
only judges a value: what the user gave is kept, so an int stays an int and a ``Price`` keeps its currency. A setting
that may hold more than plain data, such as an operator or a path, is left to the code that uses it.

The manual's reference of keys is generated from ``settings_of``.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cache, cached_property, wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np
import pydantic
from annotated_types import Ge, Gt, Interval

from .errors import InputError, number_in_words

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def Between(low: float, high: float) -> Interval:
    """Limits that include both ends."""
    return Interval(ge=low, le=high)


Finite = Annotated[float, Gt(-math.inf)]
NonNegative = Annotated[float, Ge(0)]
Positive = Annotated[float, Gt(0)]
Share = Annotated[float, Between(0, 1)]
PositiveShare = Annotated[float, Interval(gt=0, le=1)]
Count = Annotated[int, Ge(0)]
PositiveCount = Annotated[int, Ge(1)]
OrEndless = pydantic.AllowInfNan()  # beside a limit, which still keeps out NaN

_STRICT: pydantic.ConfigDict = {"strict": True, "allow_inf_nan": False}
_WORDS = {bool: "true or false", str: "text", NoneType: "null"}
_PLAIN_TYPES = frozenset({int, float, *_WORDS})
_PLAIN_FORMS: dict[type, Callable] = {np.bool_: bool, Integral: int, Real: float, str: str.__str__}


@dataclass(frozen=True)
class Setting:
    hint: Any
    default: Any  # as declared with the hint. It needs no check, which halves the time to build a day's records

    @property
    def meaning(self) -> str:
        return " ".join(note for note in self.hint.__metadata__ if isinstance(note, str))

    @cached_property
    def allowed(self) -> str:
        """The values that it takes, in words. Empty unless all are plain data."""
        try:
            return _in_words(self.hint)
        except KeyError:
            return ""

    @cached_property
    def _judge(self) -> Callable[[object], object]:
        return pydantic.TypeAdapter(self.hint, config=_STRICT).validator.validate_python

    def check(self, key: str, value: Any) -> None:
        """Refuse a value that is not allowed, in a message that starts with the key."""
        try:
            if self.allowed:
                self._judge(_plain(value))
        except pydantic.ValidationError as error:
            rows = [step for fault in error.errors() for step in fault["loc"] if isinstance(step, int)]
            found = f"holds {value[rows[0]]!r}, but" if rows else f"is {value!r}; it"
            form = self.meaning if "a list" in self.allowed or "text" in self.allowed else ""
            raise InputError(
                f"{key} {found} must be {self.allowed.removesuffix(', or null')}. {form}".rstrip()
            ) from None


@cache
def settings_of(target: Callable[..., Any]) -> dict[str, Setting]:
    """The settings of a function or a class. A subclass that only changes a default keeps its base's setting."""
    owners: Sequence[Any] = [target]
    if isinstance(target, type):
        has_fields = is_dataclass(target) or issubclass(target, tuple)
        owners = target.__mro__[::-1] if has_fields else [target.__init__]  # type: ignore[misc]
    return {
        key: Setting(hint, getattr(inspect.signature(owner).parameters.get(key), "default", inspect.Parameter.empty))
        for owner in owners
        for key, hint in inspect.get_annotations(owner).items()
        if get_origin(hint) is Annotated and key != "return"
    }


def check_fields(owner: Any, prefix: str = "") -> None:
    """Check the fields of a dataclass or named tuple, which ``prefix`` names. Lists become tuples, to stay frozen."""
    for key, setting in settings_of(owner.__class__).items():
        if (value := getattr(owner, key)) is not setting.default and setting.allowed:
            setting.check(prefix + key, value)
            if _is_list(value):
                object.__setattr__(owner, key, _as_tuples(value))


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The function, with a check of the settings among its arguments."""
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def checking(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        settings = settings_of(function)
        for key, value in (*zip(names, args, strict=False), *kwargs.items()):
            if key in settings:
                settings[key].check(key, value)
        return function(*args, **kwargs)

    return checking


def _is_list(value: object) -> bool:
    if type(value) in _PLAIN_TYPES or isinstance(value, str | bytes):
        return False
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, Sequence)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if _is_list(value) else value


def _plain(value: Any) -> Any:
    """The value in built-in types. pydantic alone would refuse NumPy's integers, and take its True for a number."""
    if type(value) in _PLAIN_TYPES:
        return value
    for kind, plain in _PLAIN_FORMS.items():
        if isinstance(value, kind):
            return plain(value)
    return tuple(map(_plain, value)) if _is_list(value) else object()  # which no setting allows


def _in_words(hint: Any, limits: Sequence[Any] = ()) -> str:
    """Raises KeyError for a type that is not plain data."""
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind is Annotated:
        return _in_words(parts[0], (*limits, *parts[1:]))
    if kind in (Union, UnionType):
        return ", or ".join(_in_words(part, limits) for part in parts)
    if kind is Literal:
        return " or ".join(map(str, parts))
    if kind in (int, float):
        return _number_in_words(limits, whole=kind is int)
    if kind is tuple and parts and ... not in parts:
        return f"[{', '.join(map(_in_words, parts))}]"
    if kind in (tuple, Sequence) and parts:
        return f"a list in which each item is {_in_words(parts[0])}"
    return _WORDS[kind]


def _number_in_words(limits: Sequence[Any], whole: bool) -> str:
    def given(end: str) -> list[float]:
        return [value for limit in limits if (value := getattr(limit, end, None)) is not None]

    low, high = max(given("gt") + given("ge"), default=-math.inf), min(given("le"), default=math.inf)
    return number_in_words(low, high, above=low in given("gt"), whole=whole)
