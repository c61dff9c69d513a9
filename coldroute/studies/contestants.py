"""The methods of a study, each under a name of its own."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from coldroute.instances.errors import InputError
from coldroute.instances.input_files import errors_in
from coldroute.solvers.methods import METHODS
from coldroute.solvers.own.heuristic import Heuristic
from coldroute.solvers.own.naming import MethodSource, method_name, resolve, split_name

Methods = MethodSource | Iterable[MethodSource] | Mapping[str, MethodSource]
Contestants = dict[str, str | Heuristic]
"""By the name of its row: the name of a built-in method, or a user's heuristic."""


def contestants(methods: Methods, beside: Contestants | None = None) -> Contestants:
    """Each heuristic is loaded once here, so that a broken file stops the study at its start."""
    chosen = dict(beside or {})
    seen: list[tuple[str | None, MethodSource]] = [(None, m) for n, m in chosen.items() if n == m]
    for given, source in _pairs(methods):
        if (given, source) in seen:
            continue
        seen.append((given, source))
        with errors_in(f"method {given or method_name(source)}" if callable(source) else None):
            method = resolve(source)
        name = given or method_name(method)
        if given and (given in chosen or (given in METHODS and method != given)):
            raise InputError(f"method: the name {given!r} is taken; choose another")
        # A user's `greedy` must not pass for ours.
        name += " (own)" * (name in METHODS and isinstance(method, Heuristic))
        names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        name = next(name for name in names if name not in chosen)
        chosen[name] = method if isinstance(method, str) else _admitted(method, name)
    return chosen


def _pairs(methods: Methods) -> Iterator[tuple[str | None, MethodSource]]:
    if isinstance(methods, Mapping):
        yield from ((str(name), method) for name, method in methods.items())
    elif isinstance(methods, str):
        yield split_name(methods)
    elif callable(methods) or not isinstance(methods, Iterable):
        yield None, methods
    else:
        yield from itertools.chain.from_iterable(map(_pairs, methods))


def _admitted(heuristic: Heuristic, name: str) -> Heuristic:
    from coldroute.solvers.own.supervision import check_loads

    if heuristic.in_study:
        return heuristic
    return check_loads(replace(heuristic, name=name, in_study=True))
