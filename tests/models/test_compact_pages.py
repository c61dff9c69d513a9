import pyomo.environ as pyo
import pytest

import coldroute as cr
from support.awkward_cases import awkward_case
from support.fleet_options import varied_case
from support.pages import assert_examples_run, built, documented


@pytest.fixture(scope="module")
def models():
    cases = [awkward_case(seed, 3) for seed in range(40)]
    cases += [varied_case(case, seed) for seed, case in enumerate(cases[:8])]
    late_opening = {"satellites.*.opens": 42, "trucks.unloading_rate": 12}
    limits = {"rules.transfer": "timed", "depots.*.closes": 100, "trucks.max_duration": 90}
    shuttles = cr.load("shanghai-8", first=3).changed({"depots.*.opens": 0})
    cases.append(shuttles.changed(late_opening | limits))
    return [
        cr.build(case, formulation) for case in cases for formulation in ("compact", "textbook")
    ]


def test_the_page_lists_every_row_under_the_function_that_builds_it(models):
    assert documented("compact-model.md", "Row") == built(models)


def test_the_page_lists_every_variable(models):
    assert documented("compact-model.md", "Variable").keys() == built(models, pyo.Var).keys()


@pytest.mark.parametrize("page", ["compact-model.md", "extending.md", "own-constraints.md"])
def test_the_examples_print_what_the_page_says(page):
    assert_examples_run(page)
