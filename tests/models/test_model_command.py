import json

import pytest
from typer.testing import CliRunner

import coldroute as cr
from coldroute.cli import app
from support import REFERENCE, coldroute


def model(*arguments):
    return CliRunner().invoke(app, ["model", *map(str, arguments)], catch_exceptions=False).stdout


def test_it_prints_blocks_sizes_and_the_lp_bound():
    printed = coldroute("model", "shanghai-8", "--first", 3)
    assert printed.returncode == 0
    for expected in ("define_waiting", "satisfaction_floor", "eq. 9", "binary", "LP bound: 1"):
        assert expected in printed.stdout


def test_the_tightened_model_is_smaller_in_binaries_and_stronger_in_its_bound():
    weak, strong = (
        json.loads(model("shanghai-8", "--json", "--formulation", formulation))
        for formulation in ("textbook", "compact")
    )
    assert strong["binary"] < weak["binary"]
    assert weak["lp_bound"] < strong["lp_bound"] < REFERENCE["shanghai-8"]
    assert weak["rows"] == cr.build("shanghai-8", "textbook").nconstraints()


def test_an_infeasible_relaxation_is_no_bound():
    document = json.loads(model("shanghai-8", "--json", "--set", "vans.count=0"))
    assert (document["lp_bound"], document["lp_infeasible"]) == (None, True)


def test_out_writes_the_model(tmp_path):
    model("shanghai-8", "--first", 2, "--out", tmp_path / "model.mps")
    assert "drive(S1,C1,C3)" in (tmp_path / "model.mps").read_text()


def test_a_wrong_suffix_and_a_non_linear_option_are_refused(tmp_path):
    with pytest.raises(cr.InputError, match=r"ends in \.lp or \.mps"):
        model("shanghai-8", "--out", tmp_path / "model.txt")
    with pytest.raises(cr.InputError, match=r"traffic.*--formulation routes"):
        model("rush-8")


@pytest.mark.parametrize("count", ["null", 4])
def test_it_warns_only_if_the_supply_trips_may_be_too_few(count):
    settings = ["--set", "trucks.unloading_rate=20", "--set", f"trucks.count={count}"]
    printed = CliRunner().invoke(app, ["model", "shanghai-8", "--first", "2", *settings])
    assert printed.exit_code == 0
    assert ("it holds 12 supply trips" in printed.output) == (count == "null")
