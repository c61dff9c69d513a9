"""What import-linter cannot hold: who reads the prices, what a kernel calls, which files exist."""

import re
from importlib import import_module
from pathlib import Path

from coldroute.runtime.kernels.group import KernelGroup
from coldroute.runtime.kernels.kernel import Kernel
from support import ROOT

PRICES = r"\.(cost_per_\w+|cooling_\w+|emissions|fuel_price|carbon_price)\b"


def test_the_methods_take_their_cost_rates_from_the_arrays():
    readers = {
        path.relative_to(ROOT).as_posix()
        for folder in ("heuristics", "models", "solvers")
        for path in (ROOT / folder).rglob("*.py")
        if re.search(PRICES, re.sub(r'"[^"\n]*"', "", path.read_text(encoding="utf-8")))
    }
    # That file only decides whether the model is linear.
    assert readers == {"models/compact/scope.py"}


def test_a_kernels_cache_depends_on_its_own_file_and_on_those_of_the_kernels_it_sees():
    checked = 0
    for path in [*(ROOT / "heuristics").rglob("*.py"), *(ROOT / "solvers").rglob("*.py")]:
        if "@kernel" in path.read_text(encoding="utf-8"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            names = vars(import_module(".".join(("coldroute", *parts))))
            assert isinstance(names["kernel"], KernelGroup)
            sources = [source.resolve() for source in names["kernel"]._sources]
            for kernel in (value for value in names.values() if isinstance(value, Kernel)):
                file = Path(kernel.function.__code__.co_filename).resolve()
                assert any(file.is_relative_to(source) for source in sources), (path, file)
                checked += 1
    assert checked > 100


def test_every_source_file_that_the_manual_names_exists():
    named = {
        name
        for page in (ROOT / "docs").rglob("*.md")
        for name in re.findall(r"`([\w/]+\.py)`", page.read_text(encoding="utf-8"))
    }
    folders = ROOT, ROOT / "solvers" / "routes"
    missing = {name for name in named if not any((folder / name).exists() for folder in folders)}
    assert len(named) > 30 and missing == set()
