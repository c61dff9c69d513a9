"""The files that a solving command writes. Their paths are checked before the work begins."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from coldroute.cli.terminal import tell
from coldroute.instances.errors import InputError
from coldroute.instances.saving import check_writable, write_atomically
from coldroute.plans.front import Front
from coldroute.plans.result import Result


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    reports: list[Path]

    def check(self, inputs: Iterable[str | Path]) -> None:
        taken = {os.path.realpath(path): "an input" for path in inputs}
        for path in filter(None, [self.out, *self.reports]):
            if role := taken.get(os.path.realpath(path)):
                raise InputError(f"is {role} of this command; choose another name", str(path))
            taken[os.path.realpath(path)] = "already an output"
        if self.out:
            check_writable(self.out)
        for path in self.reports:
            from coldroute.reports import check_report_path

            check_report_path(path)

    @property
    def replaceable(self) -> bool:
        """Whether `out` can be written again and again. A pipe takes one document."""
        return self.out is not None and (self.out.is_file() or not self.out.exists())

    def save(self, outcome: Result | Front) -> None:
        if self.out:
            text = json.dumps(outcome.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)
            write_atomically(self.out, text + "\n")

    def write_all(self, outcome: Result | Front) -> None:
        self.save(outcome)
        for path in self.reports:
            from coldroute.reports import write_report

            write_report(path, outcome)
        for path in filter(None, [self.out, *self.reports]):
            tell(f"Wrote {path}")
