"""The benchmark library: seeded cases that load by name, with the best that is known of each.

These are results for people to read. No method imports them.
"""

from coldroute.studies.library.index import Entry, entries

__all__ = ["Entry", "entries"]
