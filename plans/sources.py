"""The forms in which the public functions take an instance and a plan."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.plans.plan import Plan

InstanceSource = Instance | str | PathLike[str]
PlanSource = Plan | str | PathLike[str] | Mapping[str, Any] | Iterable[Any]


def as_instance(source: InstanceSource) -> Instance:
    return source if isinstance(source, Instance) else load(source)
