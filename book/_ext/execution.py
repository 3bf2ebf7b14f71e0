"""Run the notebooks that have changed, several at a time, and give Sphinx the results.

MyST-NB would run them one after another, skip those whose source is unchanged although the
library is not, and overlook an exception in a widget's callback.
"""

import copy
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from book._ext import report
from book._ext.calculator import link_explorers
from book._ext.cells import prepare
from book._ext.explorers import add_twins
from book._tools import cache, notebooks
from book._tools.notebooks import Fault

_MAX_KERNELS = 8


def connect(app: Sphinx) -> None:
    """Register the handlers."""
    pages: dict[str, str] = {}

    def substitute(app: Sphinx, docname: str, source: list[str]) -> None:
        source[0] = pages.get(docname, source[0])

    app.connect("env-get-outdated", lambda app, env, *changes: list(_paths(env)))
    app.connect("env-before-read-docs", lambda app, env, names: pages.update(_pages(app)))
    app.connect("source-read", substitute)


def _paths(env: BuildEnvironment) -> dict[str, Path]:
    paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    return {name: path for name, path in paths.items() if path.suffix == ".ipynb"}


def _pages(app: Sphinx) -> dict[str, str]:
    """Return each notebook as the JSON that Sphinx is to read, and report its faults."""
    paths, book = _paths(app.env), Path(app.srcdir, "book")
    entries = {name: Path(app.doctreedir).parent / f"notebooks/{name}.json" for name in paths}
    read, faults, waiting, around = {}, {}, [], cache.surroundings(book)
    for name, path in paths.items():
        read[name], faults[name] = _read(path)
        if not faults[name] and not cache.restore(read[name], entries[name], around):
            waiting.append(name)

    def run(name: str) -> str:
        start = time.perf_counter()
        faults[name] = cache.run(read[name], paths[name].parent, entries[name], book)
        return f"{name}, {time.perf_counter() - start:.0f} s{', with faults' * bool(faults[name])}"

    report.progress(f"Notebooks: {len(waiting)} to run, {len(paths) - len(waiting)} unchanged.")
    notebooks.build_font_cache()
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_KERNELS))
    try:
        for done, job in enumerate(as_completed(pool.submit(run, n) for n in waiting), start=1):
            report.progress(f"{done:>3} of {len(waiting)}: {job.result()}")
    finally:
        pool.shutdown(cancel_futures=True)  # after Ctrl-C, start no more
    report.progress("Writing the pages.")
    return {name: _page(app, name, read[name], faults[name]) for name in paths}


def _read(path: Path) -> tuple[NotebookNode, list[Fault]]:
    try:
        notebook = notebooks.read(path)
    except (ValueError, nbformat.ValidationError) as error:  # as after a merge with conflicts
        notebook = nbformat.v4.new_notebook(cells=[new_markdown_cell(f"# {path.stem}")])
        notebooks.strip(notebook)
        return notebook, [Fault(f"the file is not a notebook: {str(error).splitlines()[0]}")]
    add_twins(notebook)
    return notebook, []


def _page(app: Sphinx, name: str, notebook: NotebookNode, faults: list[Fault]) -> str:
    page = copy.deepcopy(notebook)
    try:
        link_explorers(page, name)
        prepare(page)
    except notebooks.NotebookError as error:
        page, faults = notebook, [*faults, Fault(str(error))]
    if faults:
        report.of(app).faults[f"{name}.ipynb"] = faults
        _mark(page, faults)
    return nbformat.writes(page)


def _mark(page: NotebookNode, faults: list[Fault]) -> None:
    """Say what went wrong, just below the title."""
    if all(fault.is_warning for fault in faults):
        lead = "This page ran to its end, but with a warning."
    else:
        lead = "This page did not run cleanly, so some of its results may be wrong or missing."
    quoted = "".join(f"    {line}\n" for line in report.brief(faults))  # indented, so only text
    box = f"```{{warning}}\n:class: faulty\n\n{lead}\n\n{quoted}```"
    for cell in page.cells:
        if cell.cell_type == "markdown" and (title := re.search(r"^# .*", cell.source, re.M)):
            cell.source = f"{cell.source[: title.end()]}\n\n{box}\n{cell.source[title.end() :]}"
            return
    page.cells.insert(0, new_markdown_cell(box))
