"""What a Pyomo model consists of: its blocks, and the variables and rows of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo


@dataclass(frozen=True)
class Part:
    """One family of variables or of rows. `block` is the function that builds it."""

    block: str
    kind: str
    name: str
    size: int
    meaning: str


def assemble(model: Any, blocks: Iterable[Callable[[Any, Any], None]], data: Any) -> Any:
    """Call each block, and note in `built_by` which parts it defines."""
    model.built_by = {}
    for define in blocks:
        define(model, data)
        for name in model.component_map():
            model.built_by.setdefault(name, define.__name__)
    return model


def outline(model: Any) -> list[Part]:
    """The parts in the order in which they were built, without the empty ones."""
    built_by = getattr(model, "built_by", {})
    return [
        Part(built_by.get(part.name, ""), _kind(part), part.name, len(part), part.doc or "")
        for part in model.component_objects()
        if part.ctype in (pyo.Var, pyo.Constraint, pyo.Objective) and len(part)
    ]


def _kind(part: Any) -> str:
    if part.ctype is not pyo.Var:
        return "rows" if part.ctype is pyo.Constraint else "objective"
    first = next(iter(part.values()))
    return "binary" if first.is_binary() else "integer" if first.is_integer() else "continuous"
