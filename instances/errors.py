"""The errors that a user can cause and correct."""

import difflib
import reprlib
import warnings
from collections.abc import Iterable

_MOST_SHOWN = 100


class InputError(ValueError):
    """Bad input.

    Parameters
    ----------
    faults : str or iterable of str
        Each names a place and a cause. They are kept as the tuple `faults`.
    source : str, optional
        The file or case at fault, kept as `source`.

    Examples
    --------
    >>> try:
    ...     cr.load("shanghai-8", overrides={"vans.count": -1})
    ... except cr.InputError as error:
    ...     print(error.source, error.faults)
    shanghai-8 ('vans.count: must be 0 or more, not -1',)
    """

    def __init__(self, faults: str | Iterable[str], source: str | None = None) -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return prefix + self.faults[0]
        lines = [f"  {fault}" for fault in self.faults[:_MOST_SHOWN]]
        if len(self.faults) > _MOST_SHOWN:
            lines.append(f"  and {len(self.faults) - _MOST_SHOWN} more")
        return f"{prefix}{len(self.faults)} faults\n" + "\n".join(lines)


class UnsupportedError(InputError):
    """A method cannot handle an option of a valid instance."""


class InputWarning(UserWarning):
    """Input that was read, but may not mean what its author meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=cr.InputWarning):
    ...     instance = cr.load("shanghai-8", overrides={"distance.metric": "euclidean"})
    >>> instance.origin.warnings[0][:33]
    'the coordinates look like degrees'
    """


def warn(text: str, source: str | None = None) -> None:
    warnings.warn(f"{source}: {text}" if source else text, InputWarning, stacklevel=3)


def likely(word: str, choices: Iterable[str]) -> str:
    """A hint at the choice that `word` is a slip for, to end a message with, or nothing."""
    spelt = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:60], spelt, n=1, cutoff=0.7)
    return f"; did you mean {spelt[close[0]]!r}?" if close else ""


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = repr(value[:60]) if isinstance(value, str) else reprlib.repr(value)
    return text if len(text) <= 50 else text[:47] + "..."
