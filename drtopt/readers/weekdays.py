"""The days of the week on which a standing order runs, as people write them."""

import re

from .cells import key, plain

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WHOLE = {"daily": range(7), "everyday": range(7), "weekdays": range(5), "weekday": range(5)}
_WHOLE |= {"weekends": range(5, 7), "weekend": range(5, 7)}
_LETTERS = {"m": [0], "t": [1, 3], "w": [2], "r": [3], "h": [3], "f": [4], "s": [5, 6], "u": [6]}
_WORDS = {name[:length]: [day] for day, name in enumerate(_NAMES) for length in range(2, len(name) + 1)}
_WORDS |= {f"{name}s": [day] for day, name in enumerate(_NAMES)} | {"weds": [2]} | _LETTERS
_SPAN = "-"
_TOKEN = re.compile("|".join([*sorted(_WORDS, key=len, reverse=True), _SPAN]))
ADVICE = "write days such as MWF, Tue,Thu, Mon-Fri or daily"


def weekdays(cell: str) -> frozenset[int]:
    """Monday is 0. ``T`` and ``S`` are the next day that has that letter. Raises ValueError for what is in doubt."""
    if key(cell) in _WHOLE:
        return frozenset(_WHOLE[key(cell)])
    text = re.sub(r"\b(to|through|thru)\b|[–—]", _SPAN, re.sub(r"\b(and|every)\b", " ", plain(cell)))
    tokens = _TOKEN.findall(text)
    if not tokens or re.sub(r"[\s,;/&+.|]", "", text) != "".join(tokens) or tokens == ["s"] or tokens[0] == _SPAN:
        raise ValueError(ADVICE)
    is_list = tokens.count(_SPAN) > 1 and set(tokens[1::2]) == {_SPAN}  # as in M-W-F
    days: list[int] = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token != _SPAN:
            last = days[-1] if days else 5 * (token == "s" and tokens[1:2] == ["m"])  # a week may begin with Sunday
            day = min(_WORDS[token], key=lambda day: (day - last - 1) % 7)
            spans = before == _SPAN and not is_list
            days += [(last + step) % 7 for step in range(1, (day - last) % 7 + 1)] if spans else [day]
    if tokens[-1] == _SPAN:
        raise ValueError(ADVICE)
    return frozenset(days)
