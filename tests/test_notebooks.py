import nbformat
import pytest
from nbclient import NotebookClient

from support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)


def test_the_docs_list_every_notebook():
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    assert len(NOTEBOOKS) == page.count(".ipynb") > 0
    assert all(f"../notebooks/{path.name}" in page for path in NOTEBOOKS)
