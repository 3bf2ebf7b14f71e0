"""The build and nbval catch what they are meant to catch."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from book._ext.cells import prepare
from book._ext.explorers import add_twins
from book._ext.search import plain
from book._tools import notebooks
from book._tools.notebooks import ROOT, NotebookError
from book._tools.refresh import refresh

LIVE = {"tags": sorted(notebooks.LIVE_TAGS)}
WIDGET = "import ipywidgets\nipywidgets.interact(lambda x={}: 1 / x)"


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def figure_cell(**metadata):
    output = new_output("display_data", {"image/png": "", "text/plain": "<Figure>"})
    return new_code_cell("plt.show()", outputs=[output], metadata=metadata)


@pytest.mark.parametrize(
    ("source", "metadata", "message"),
    [
        ("1 / 0", {}, "ZeroDivisionError"),
        (WIDGET.format(0.0), LIVE, "ZeroDivisionError"),
        (WIDGET.format(1.0), {}, "live widget"),
        ("import warnings\nwarnings.warn('too hot')", {}, "too hot"),
    ],
    ids=["exception", "callback", "untagged widget", "warning"],
)
def test_a_faulty_cell_is_reported(source, metadata, message, tmp_path):
    notebook = new_notebook(cells=[new_code_cell(source, metadata=metadata)])
    with pytest.raises(NotebookError, match=message):
        notebooks.execute(notebook, tmp_path)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([figure_cell()], "no alt text"),
        ([new_markdown_cell("A curve.", metadata={"tags": ["caption"]})], "one figure"),
        ([new_markdown_cell("It is 42.", metadata={"tags": ["solution"]})], "no exercise"),
    ],
)
def test_a_broken_convention_is_reported(cells, message):
    with pytest.raises(NotebookError, match=message):
        prepare(new_notebook(cells=cells))


def test_a_caption_moves_into_its_figure():
    figure = figure_cell(mystnb={"image": {"alt": "A line."}, "figure": {"name": "fig-line"}})
    caption = new_markdown_cell("**Figure.** It rises.", metadata={"tags": ["caption"]})
    notebook = new_notebook(cells=[figure, caption])
    prepare(notebook)
    (cell,) = notebook.cells
    assert cell.metadata.mystnb.figure == {"name": "fig-line", "caption": "It rises."}


def test_a_solution_is_folded_once_in_the_notebook_and_once_on_the_page():
    exercise = new_markdown_cell(":::{exercise} Count\n:label: ex-count\n:::")
    solution = new_markdown_cell("**Solution.** It is 42.", metadata={"tags": ["solution"]})
    notebook = new_notebook(cells=[exercise, solution])
    for _ in range(2):
        notebooks.strip(notebook)
        assert notebook.cells[1].source.count(":class: dropdown") == 1
    prepare(notebook)
    assert notebook.cells[2].source == "It is 42."


def test_a_live_explorer_gains_a_twin_with_its_arguments():
    live = new_code_cell("explorers.b_minus_l(mass=3)", metadata=LIVE)
    notebook = new_notebook(cells=[live, new_code_cell(WIDGET, metadata=LIVE)])
    add_twins(notebook)
    _, twin, _ = notebook.cells
    assert twin.source == "explorers.static_b_minus_l(mass=3)"
    assert notebooks.tags(twin) == {"remove-input", "nbval-ignore-output"}


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"\Delta N_{\rm eff} \lesssim 10^{-2}", "ΔN_eff ≲10^-2"),
        (r"\frac47\,(10.75/g_s)^{4/3}", "4/7 (10.75/g_s)^(4/3)"),
        (r"\frac{\Gamma_{\rm SM}}{1 + x}", "Γ_SM/(1 + x)"),
        (r"Z'\to\psi\bar\psi", "Z′→ψψ\u0304"),
        (r"\mathrm{d}\ln a", "d ln a"),
    ],
)
def test_search_reads_a_formula_as_text(tex, text):
    assert plain(tex) == text


@pytest.mark.slow
def test_nbval_passes_a_refreshed_notebook_until_a_number_changes(tmp_path):
    path, rate = tmp_path / "chapter.ipynb", tmp_path / "rate.txt"
    sources = [
        "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()",
        "from tqdm.auto import tqdm\nfor _ in tqdm(range(3), leave=False):\n    pass",
        "from pathlib import Path\nprint(Path('rate.txt').read_text())",
    ]
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), path)
    rate.write_text("1.0")
    notebooks.build_font_cache()
    refresh(path)
    assert "image/png" not in path.read_text()

    nbval = ["-m", "pytest", "--nbval", "-c", "pyproject.toml", "-p", "conftest", path]
    assert "3 passed" in python(*nbval).stdout
    rate.write_text("2.0")
    assert "1 failed, 2 passed" in python(*nbval).stdout
