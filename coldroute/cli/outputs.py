"""The files that a solving command writes. Their paths are checked before the work begins."""

import json
from dataclasses import dataclass
from pathlib import Path

import typer

from coldroute.cli.terminal import print_json, say, tell
from coldroute.instances.instance import Instance
from coldroute.instances.output_files import check_outputs, write_atomically
from coldroute.plans.front import Front
from coldroute.plans.result import Result
from coldroute.reports import check_report_path, report


@dataclass(frozen=True)
class Outputs:
    out: Path | None
    reports: list[Path]

    def check(self, instance: Instance, *inputs: Path) -> None:
        """No output may be one of `inputs`, or a file that `instance` was read from."""
        check_outputs(self.paths, [*instance.origin.files, *inputs])
        for path in self.reports:
            check_report_path(path)

    @property
    def paths(self) -> list[Path]:
        return [self.out, *self.reports] if self.out else self.reports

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
            report(outcome, path)
        for path in self.paths:
            tell(f"Wrote {path}")
        if self.out and self.out.suffix.lower() == ".sol":
            tell(f"warning: {self.out} holds JSON; only `convert --plan` writes solution files")

    def finish(self, outcome: Result | Front, text: str | None, found: bool) -> None:
        """Print `text`, or else JSON, and write the files. Without a plan, exit with 1."""
        # Each of the two must happen even if the other fails, as on a closed pipe or a full disk.
        try:
            print_json(outcome.to_dict()) if text is None else say(f"\n{text}")
        finally:
            if found:
                self.write_all(outcome)
        if not found:
            raise typer.Exit(1)
