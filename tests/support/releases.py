"""What a release promises: its public surface, and files that it saves.

To record a release, run this with that release installed:

    python -P tests/support/releases.py tests/releases/COMMIT
"""

import inspect
import json
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import typer
from pydantic import BaseModel

import coldroute as cr

MODULES = ("coldroute", "coldroute.plots", "coldroute.studies", "coldroute.studies.library")
OTHER_NAMES = ("coldroute.heuristics.ialns:with_removals",)
SAVED_CASES = {"shanghai-8": 8, "tour-8": 8, "roads-8": 8, "rush-8": 8, "fresh-8": 4}


def public_names():
    names = [f"{module}:{name}" for module in MODULES for name in resolve_name(module).__all__]
    return [*names, *OTHER_NAMES]


def parameters(function):
    """Name, kind and default of each one that is not private."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not p.name.startswith("_")
    ]


def members(kind):
    """A class's own attributes, and the parameters of those that are methods."""
    fields = [*getattr(kind, "model_fields", ()), *getattr(kind, "__dataclass_fields__", ())]
    inherited = {*dir(BaseModel), *dir(Exception), *dir(tuple)}
    found = dict.fromkeys(fields)
    for name in dir(kind):
        if not name.startswith("_") and name not in inherited and name not in found:
            member = getattr(kind, name)
            found[name] = (
                parameters(member) if inspect.isroutine(member) and callable(member) else None
            )
    return found


def surface():
    from coldroute.cli import app

    signatures, attributes = {}, {}
    for name in public_names():
        thing = resolve_name(name)
        if inspect.isclass(thing):
            attributes[name] = members(thing)
        # An instance is made by `load`, and a warning by the library.
        if thing not in (cr.Instance, cr.InputWarning):
            signatures[name] = parameters(thing)
    commands = {
        name: {flag: _shown(p.default) for p in command.params for flag in p.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }
    methods = resolve_name("coldroute.solvers.methods")
    components = {
        part.name
        for case in ("shanghai-8", "tour-8", "short-8")
        for formulation in ("compact", "textbook")
        for part in cr.build(case, formulation).component_objects()
    }
    names = {"methods": [*methods.METHODS], "fronts": [*methods.FRONT_METHODS]}
    names["model components"] = sorted(components)
    return {"signatures": signatures, "members": attributes, "commands": commands, "names": names}


def record(folder):
    def run(*arguments):
        subprocess.run([sys.executable, "-m", "coldroute", *arguments], cwd=folder, check=True)

    folder.mkdir(parents=True)
    instances = {}
    for name, first in SAVED_CASES.items():
        for suffix in (".json", ".toml", ".xlsx"):
            cr.save(cr.load(name, first=first), folder / f"{name}{suffix}")
        instances[name] = cr.load(folder / f"{name}.json").to_dict()
        run("solve", f"{name}.json", "--out", f"{name}.plan.json")
    run("front", "fresh-8.json", "--points", "2", "--out", "fresh-8.front.json")
    run("init", "day.toml")
    instances["day"] = cr.load(folder / "day.toml").to_dict()
    run("solve", "day.toml", "--out", "day.plan.json")
    for name, content in (("instances", instances), ("surface", surface())):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _shown(default):
    return default.as_posix() if isinstance(default, Path) else repr(default)


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
