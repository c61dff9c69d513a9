"""Telling what a user means by a method, and what to call it."""

import re
from dataclasses import replace

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.input_files import errors_in
from coldroute.solvers.methods import METHODS
from coldroute.solvers.own.calling import Function
from coldroute.solvers.own.function import PythonFunction, name_of
from coldroute.solvers.own.heuristic import Heuristic
from coldroute.solvers.own.program import Program, is_template

MethodSource = str | Function | Heuristic
_NAMED = re.compile(r"([^\s=:{}/\\'\"]+)=(.+)", re.DOTALL)


def split_name(text: str) -> tuple[str | None, str]:
    """The parts of NAME=METHOD."""
    match = _NAMED.fullmatch(text)
    return (match[1], match[2].strip()) if match else (None, text)


def method_name(method: MethodSource) -> str:
    if isinstance(method, str | Heuristic):
        return getattr(method, "name", str(method))
    return name_of(method)


def resolve(method: MethodSource) -> str | Heuristic:
    """The name of a built-in method, or the user's heuristic."""
    if isinstance(method, Heuristic):
        return method
    if callable(method):
        return PythonFunction.of_object(method)
    if not isinstance(method, str):
        raise InputError(f"method: {quoted(method)} is not a name, a function or a template")
    name, text = split_name(method)
    if text in METHODS:
        return text
    if not is_template(text) and ":" not in text:
        raise InputError(
            f"method: {text!r} is not one of {', '.join(METHODS)}. Your own is given as"
            " module:function, file.py:function, or './program {instance} {plan}'"
        )
    with errors_in(f"method {text}"):
        own = Program.of_template(text) if is_template(text) else PythonFunction.of_text(text)
    return replace(own, name=name or own.name)
