"""The two promises: released programs keep working, and saved files keep opening.

Never write the files under tests/releases again. They stand for the ones that users have kept.
"""

import json

import pytest

import coldroute as cr
from coldroute.reports import write_report
from support import ROOT, coldroute
from support.releases import surface

RELEASES = sorted((ROOT / "tests" / "releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today():
    return surface()


def takes_the_same_calls(old, new):
    """New parameters are optional, and none moves an old one."""
    before, after = ([p for p in side if p[1] in POSITIONAL] for side in (old, new))
    added = [p for p in new if p not in old]
    return (
        all(p in new for p in old)
        and after[: len(before)] == before
        and all(default != "required" for _, _, default in added)
    )


def test_the_comparison_of_signatures_sees_each_kind_of_break():
    a, b = ["a", POSITIONAL[1], "required"], ["b", POSITIONAL[1], "1"]
    assert takes_the_same_calls([a], [a, b])
    assert not takes_the_same_calls([a, b], [a])
    assert not takes_the_same_calls([a, b], [b, a])
    assert not takes_the_same_calls([b], [b, a])
    assert not takes_the_same_calls([a, b], [a, ["b", POSITIONAL[1], "2"]])


@each_release
def test_released_functions_and_classes_take_the_same_calls(release, today):
    for name, old in read(release / "surface.json")["signatures"].items():
        assert takes_the_same_calls(old, today["signatures"][name]), name


@each_release
def test_released_classes_keep_their_attributes_and_methods(release, today):
    for name, members in read(release / "surface.json")["members"].items():
        for member, old in members.items():
            new = today["members"][name][member]
            assert new is None if old is None else takes_the_same_calls(old, new), (name, member)


@each_release
def test_released_commands_keep_their_flags_and_defaults(release, today):
    for command, flags in read(release / "surface.json")["commands"].items():
        assert flags.items() <= today["commands"][command].items(), command


@each_release
def test_released_methods_and_model_components_keep_their_names(release, today):
    for kind, names in read(release / "surface.json")["names"].items():
        assert set(names) <= set(today["names"][kind]), kind


def test_write_report_still_takes_the_path_first(tmp_path):
    write_report(tmp_path / "plan.csv", cr.solve("shanghai-8", "greedy"))
    assert (tmp_path / "plan.csv").read_text(encoding="utf-8").startswith("vehicle,")


@each_release
def test_saved_instances_open_whole(release):
    for name, data in read(release / "instances.json").items():
        files = [path for path in release.iterdir() if path.stem == name]
        assert files
        for path in files:
            assert cr.load(path).to_dict() == data, path.name


@each_release
def test_saved_plans_open_whole_at_their_cost(release):
    for name, data in read(release / "instances.json").items():
        path = release / f"{name}.plan.json"
        saved, evaluation = read(path), cr.check(cr.load(data), path)
        assert cr.load_plan(path).to_dict().items() <= saved.items()
        assert evaluation.feasible and evaluation.cost == pytest.approx(saved["cost"], rel=1e-9)


@each_release
def test_a_saved_front_opens(release, tmp_path):
    files = release / "fresh-8.json", release / "fresh-8.front.json"
    assert coldroute("report", *files, "--out", tmp_path / "front.html").returncode == 0
    page = (tmp_path / "front.html").read_text(encoding="utf-8")
    assert all(f"{point['cost']:,.2f}" in page for point in read(files[1])["front"])
