"""Clock times, held as minutes after midnight."""

import math
import re

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)")


def parse_clock(value: object) -> object:
    """Turn "HH:MM" into minutes. Anything but text is left for the caller to validate."""
    if not isinstance(value, str):
        return value
    match = _CLOCK.fullmatch(value.strip())
    if not match:
        raise ValueError(f'{value!r} is not a clock time; write "HH:MM" or minutes after midnight')
    return 60.0 * int(match[1]) + int(match[2])


def format_clock(minutes: float) -> str:
    """Show the nearest minute as "HH:MM". Hours run on past 24."""
    if math.isinf(minutes):
        return "--:--"
    hours, rest = divmod(math.floor(abs(minutes) + 0.5), 60)
    return f"{'-' if minutes <= -0.5 else ''}{hours:02d}:{rest:02d}"
