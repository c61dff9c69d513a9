"""What loading knows of an instance besides its fields."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    """It is never saved, and two instances are equal whatever their origins."""

    files: tuple[Path, ...] = field(default=(), compare=False)
    """Every file that was read, linked tables included. No output may replace one."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    readings: tuple[str, ...] = field(default=(), compare=False)
    """How each column of a table was read."""
