"""The errors that a user can cause and mend."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. Each of `faults` names a place and a cause; `source` names the file."""

    def __init__(self, faults: str | Iterable[str], source: str | None = None) -> None:
        self.faults = (faults,) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return prefix + self.faults[0]
        return f"{prefix}{len(self.faults)} faults\n" + "\n".join(f"  {f}" for f in self.faults)


class UnsupportedError(InputError):
    """A method cannot handle an option of a valid instance."""
