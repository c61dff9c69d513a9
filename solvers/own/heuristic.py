"""A user's heuristic in a form that can travel to another process, or another machine."""

import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from coldroute.instances.instance import Instance
from coldroute.runtime.run import Settings
from coldroute.solvers.own.calling import Recorder

Performance = Callable[[Instance, Settings, Recorder], None]


@dataclass(frozen=True, kw_only=True)
class Heuristic(ABC):
    name: str
    digest: str
    """Of all the code that we can see it run."""
    files: tuple[Path, ...]
    """Where that code is. No output may replace one."""
    in_study: bool = False
    """Then what it prints is not shown, and bad output is a result like any other."""
    temporary: str | None = None
    """Where its runs' folders go, if not in the usual place."""
    directory: str = field(default_factory=os.getcwd)
    python_path: str | None = field(default_factory=lambda: os.environ.get("PYTHONPATH"))

    @abstractmethod
    def load(self, scratch: Path) -> Performance:
        """Get ready, in the process that will run it. `scratch` is an empty folder."""

    def restore_surroundings(self) -> None:
        """Our processes pass their modules on, which would break a program's other Python."""
        os.environ.pop("PYTHONPATH", None)
        if self.python_path is not None:
            os.environ["PYTHONPATH"] = self.python_path
        with suppress(OSError):
            os.chdir(self.directory)


def digest_of(parts: Iterable[bytes | str]) -> str:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(os.fsencode(part)).digest())
    return whole.hexdigest()
