import json

import openpyxl
import pytest

import coldroute as cr
from coldroute.solvers.completion import with_completion

pytestmark = pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
PLAN = cr.Plan((cr.Route("truck", "D", 0, ("A",)),))
WARNING = "the table gives no trucks"


@pytest.fixture
def result(tmp_path):
    (tmp_path / "day.csv").write_text("id,kind,x,y,demand\nD,depot,0,0,\nA,customer,3,4,1\n")
    return cr.solve(tmp_path / "day.csv", lambda run: run.offer(PLAN))


def shown(folder, *subject, **options):
    """The warnings on the page, which must be those of the workbook and the map layer too."""
    for suffix in ("html", "xlsx", "geojson"):
        cr.report(*subject, folder / f"a.{suffix}", **options)
    summary = openpyxl.load_workbook(folder / "a.xlsx")["Summary"].values
    texts = [text for item, text in summary if item == "Warning"]
    assert texts == json.loads((folder / "a.geojson").read_bytes()).get("warnings", [])
    page = (folder / "a.html").read_text("utf-8")
    assert page.partition('id="warnings"')[2].partition("</section>")[0].count("<li>") == len(texts)
    return texts


def test_warnings_travel_with_a_result_and_a_front(result, tmp_path):
    for outcome in (result, cr.Front(result.instance, (result,), "feasible")):
        assert WARNING in outcome.warnings[0]
        assert outcome.to_dict()["warnings"] == shown(tmp_path, outcome) == list(result.warnings)


def test_a_later_report_shows_each_saved_warning_once(result, tmp_path):
    saved = tmp_path / "plan.json"
    saved.write_text(json.dumps(result.to_dict()))
    assert shown(tmp_path, tmp_path / "day.csv", plan=saved) == list(result.warnings)
    mended = cr.load(result.instance.to_dict())
    assert shown(tmp_path, mended, plan=saved) == [f"When the plan was made: {result.warnings[0]}"]
    saved.write_text(json.dumps(result.to_dict() | {"warnings": 7}))
    assert shown(tmp_path, mended, plan=saved) == []


def test_a_warning_from_reading_a_plan_is_given_and_kept(result, tmp_path):
    saved = tmp_path / "plan.json"
    saved.write_text(json.dumps(PLAN.to_dict() | {"by": "café"}, ensure_ascii=False), "cp1252")
    with pytest.warns(cr.InputWarning, match="not UTF-8"):
        instance, _ = with_completion(result.instance, saved)
    assert "not UTF-8" in instance.origin.warnings[-1]
    assert shown(tmp_path, result.instance, plan=saved) == list(instance.origin.warnings)


def test_the_certificate_of_a_broken_plan_keeps_the_warnings(result):
    certificate = cr.gap(result.instance, cr.Plan(()))
    assert WARNING in certificate.to_dict()["warnings"][0]
