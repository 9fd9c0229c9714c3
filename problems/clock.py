"""Times are minutes from the service day's midnight; they may pass 24:00."""

DAY = 1440


def clock(minutes: float) -> str:
    """``HH:MM``, to the nearest minute."""
    hours, rest = divmod(abs(round(minutes)), 60)
    return f"{'-' if round(minutes) < 0 else ''}{hours:02d}:{rest:02d}"
