"""Readers of the public benchmark formats. Each turns a file's lines into format-1 data.

The vrplib package reads two of these formats, but cannot name the line of a fault.
"""

from dataclasses import replace

from coldroute.instances.public import breunig, cordeau, dellaert, golden, orlib, solomon, vrplib
from coldroute.instances.public.data import PublicData
from coldroute.instances.public.lines import split_lines
from coldroute.instances.public.times import check_deadlines, coarsest_step

_FORMATS = (orlib, vrplib, solomon, breunig, cordeau, golden)
"""Those that their first lines give away. Dellaert's has no header, so it is tried last."""


def read_public(text: str, name: str) -> PublicData | None:
    """The data of a benchmark file, or None if the text is in none of their formats."""
    opening = split_lines(text[:5000])[:30]
    readers = [reader for reader in _FORMATS if opening and reader.recognises(opening)]
    if not readers and not dellaert.recognises(text):
        return None
    data = PublicData(name)
    [*readers, dellaert][0].read(split_lines(text), data)
    check_deadlines(data)
    step = data["rules"]["dispatch_step"] = coarsest_step(data)
    data.public = replace(data.public, step=step)
    return data
