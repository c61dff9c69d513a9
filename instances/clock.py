"""Clock times, held as minutes after midnight."""

import datetime
import math
import re
import unicodedata

from coldroute.instances.errors import quoted

DASHES = "-‐‑‒–—―−﹘﹣－"
OPEN_END = "open"
"""The end of a window that never closes, in the formats that have no null."""

_CLOCK = re.compile(
    r"(?P<hours>\d{1,4})(?:(?:[:h]|\.(?=\d\d ?[apu]))(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|(?P<word>uhr)|h|hrs)?",
    re.IGNORECASE,
)
_UNTIL = re.compile(rf"[{DASHES}~〜]+|\b(?:to|until|till|bis|à)\b|\.\.|至|到", re.IGNORECASE)


def parse_clock(value: object) -> object:
    """Turn "7:30", "07:30:00", "7:30 AM" or a time into minutes. Other types pass through."""
    if isinstance(value, datetime.time):
        return 60.0 * value.hour + value.minute + round(value.second + value.microsecond / 1e6) / 60
    if not isinstance(value, str):
        return value
    text = unicodedata.normalize("NFKC", value).strip()
    match = _CLOCK.fullmatch({"noon": "12:00", "midnight": "0:00"}.get(text.lower(), text))
    hours = int(match["hours"]) if match else 0
    if not match or not (1 <= hours <= 12 if match["half"] else match["minutes"] or match["word"]):
        advice = 'write "HH:MM", or minutes after midnight as a number'
        raise ValueError(f"{quoted(value)} is not a clock time; {advice}")
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return 60.0 * hours + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60


def split_window(text: str) -> tuple[str, str]:
    """The two ends of "7:30-9:00", with any dash. The second is empty in "7:30-"."""
    ends = [end.strip() for end in _UNTIL.split(unicodedata.normalize("NFKC", text).strip("[]() "))]
    if len(ends) != 2 or not ends[0]:
        raise ValueError(f'{quoted(text)} is not a window; write it as in "07:30-09:00"')
    start, end = ends
    first, last = _CLOCK.fullmatch(start), _CLOCK.fullmatch(end)
    if first and last and last["half"] and not first["half"] and 1 <= int(first["hours"]) <= 12:
        # "1:00-3:00 PM" starts in the afternoon, and "11:00-1:00 PM" in the morning.
        same_half = int(first["hours"]) % 12 <= int(last["hours"]) % 12
        start += " pm" if same_half == (last["half"].lower() == "p") else " am"
    return start, end


def parse_window(value: object) -> object:
    """Turn "7:30-9:00" into its two ends, and an open end into None."""
    ends = split_window(value) if isinstance(value, str) else value
    if isinstance(ends, list | tuple) and len(ends) == 2 and ends[1] in ("", OPEN_END):
        return ends[0], None
    return ends


def format_clock(minutes: float) -> str:
    """Show the nearest minute as "HH:MM". Hours run on past 24."""
    if math.isinf(minutes):
        return "--:--"
    hours, rest = divmod(math.floor(abs(minutes) + 0.5), 60)
    return f"{'-' if minutes <= -0.5 else ''}{hours:02d}:{rest:02d}"
