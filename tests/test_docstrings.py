"""Everything public has a numpydoc docstring, whose example runs."""

import doctest
import inspect
import re
from pkgutil import resolve_name

import matplotlib.pyplot as plt
import pytest

import coldroute as cr
from support import ROOT
from support.releases import parameters, public_names

each_name = pytest.mark.parametrize("name", public_names())


def sections(thing):
    parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(thing))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@each_name
def test_a_docstring_has_its_sections_and_every_parameter(name):
    thing = resolve_name(name)
    found = sections(thing)
    assert "Examples" in found
    if inspect.isfunction(thing):
        lines = re.findall(r"(?m)^\**(\w+(?:, \w+)*)", found.get("Parameters", ""))
        described = [name for line in lines for name in line.split(", ")]
        assert described == [parameter[0] for parameter in parameters(thing)]
        assert ("Returns" in found) == (thing.__annotations__["return"] is not None)
        assert "Raises" in found or not described


@each_name
def test_the_examples_of_a_docstring_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(resolve_name(name), globs={"cr": cr}):
        runner.run(test)
    plt.close("all")
    assert runner.tries > 0 and runner.failures == 0


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^::: (\S+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(name.replace(":", ".") for name in public_names())


def test_the_help_of_solve_names_every_method():
    methods = resolve_name("coldroute.solvers.methods:METHODS")
    assert [name for name in methods if f'"{name}"' not in cr.solve.__doc__] == []
