import re

import nbformat
import pytest
from nbclient import NotebookClient

import hsmrc_sym as hs
from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.slow
@every_notebook
def test_it_runs_and_its_outputs_are_committed(path):
    kept, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    NotebookClient(fresh, timeout=300).execute()
    for before, after in zip(code_cells(kept), code_cells(fresh), strict=True):
        assert bool(before.outputs) == bool(after.outputs), before.source
        # A warning would hold a path.
        assert all(output.get("name") != "stderr" for output in before.outputs)


@every_notebook
def test_it_uses_only_public_names(path):
    source = "\n".join(cell.source for cell in code_cells(nbformat.read(path, 4)))
    assert set(re.findall(r"\b(?:hs|hsmrc_sym)\.(\w+)", source)) <= set(hs.__all__)
    assert "._" not in source and "derivations" not in source
