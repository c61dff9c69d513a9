"""Every dependency in pyproject.toml, pinned to the lowest version allowed, for `make lowest`."""

import tomllib
from itertools import chain
from pathlib import Path


def lowest_pins():
    with (Path(__file__).parents[2] / "pyproject.toml").open("rb") as file:
        project = tomllib.load(file)["project"]
    requirements = chain(project["dependencies"], *project["optional-dependencies"].values())
    return [requirement.replace(">=", "==") for requirement in requirements]


if __name__ == "__main__":
    print(*lowest_pins(), sep="\n")
