"""Readers of the public benchmark formats. Each turns a file's lines into format-1 data."""

from typing import Any

from coldroute.instances.public import breunig, cordeau, orlib, solomon, vrplib
from coldroute.instances.public.lines import split_lines

_FORMATS = (orlib, vrplib, solomon, breunig, cordeau)


def read_public(text: str, name: str) -> dict[str, Any] | None:
    """The data of a benchmark file, or None if the text is in none of their formats."""
    opening = split_lines(text[:5000])[:30]
    for reader in _FORMATS:
        if opening and reader.recognises(opening):
            return {"name": name} | reader.read(split_lines(text))
    return None
