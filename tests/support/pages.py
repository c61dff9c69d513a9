"""Reading the pages under docs/, so that tests can keep them in step with the code."""

import io
import re
from contextlib import redirect_stdout

import pyomo.environ as pyo

from support import ROOT

BLOCK = re.compile(r"`(define_\w+)`")


def documented(page, column):
    """name -> `define_` function, from the tables whose first column is headed `column`.

    The function is the one named in the same line, or else in the heading above.
    """
    entries, heading, wanted = {}, "", False
    for line in (ROOT / "docs" / page).read_text(encoding="utf-8").splitlines():
        first_cell = line.split("|")[1].strip() if line.startswith("|") else None
        heading = line if line.startswith("#") else heading
        wanted = first_cell == column or (wanted and first_cell is not None)
        if wanted and (name := re.fullmatch(r"`(\w+)`", first_cell)):
            block = BLOCK.search(line) or BLOCK.search(heading)
            assert name[1] not in entries, f"{name[1]} is listed twice"
            entries[name[1]] = block and block[1]
    return entries


def built(models, kind=pyo.Constraint):
    """name -> `define_` function (None without `built_by`) of what any of the models contains."""
    return {
        part.name: getattr(model, "built_by", {}).get(part.name)
        for model in models
        for part in model.component_objects(kind)
        if len(part)
    }


def assert_examples_run(page):
    """Run a page's Python blocks in order. A text block right after one is what it must print."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", text, flags=re.S)
    assert examples
    names = {}
    for code, expected in examples:
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert not expected or printed.getvalue() == expected, f"{code}\n{printed.getvalue()}"
