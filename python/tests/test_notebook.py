import nbclient
import nbformat
from conftest import REPOSITORY


def test_the_example_notebook_runs_and_shows_progress_and_the_report(tmp_path):
    (tmp_path / "data").symlink_to(REPOSITORY / "examples/data")
    (tmp_path / "python").mkdir()
    notebook = nbformat.read(REPOSITORY / "examples/python/certify.ipynb", as_version=4)

    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path / "python"}}).execute()

    outputs = str([cell.get("outputs") for cell in notebook.cells])
    assert "<iframe" in outputs
    assert "100/100 items" in outputs
    assert "behind the noise" in outputs
