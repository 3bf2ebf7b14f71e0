"""A build survives its notebooks, runs only what has changed, and never shows a stale result."""

import argparse
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import darkrad_lib as dr
from book._tools import build, cache, notebooks, supported
from book._tools.notebooks import ROOT

FIGURE = {"mystnb": {"image": {"alt": "A line."}, "figure": {"name": "fig-line"}}}
WARNS = "import numpy as np\nratio = np.ones(1) / 0"


def notebook(*cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    made = new_notebook(cells=[new_markdown_cell("# Title\n\nOpening words."), *cells])
    notebooks.strip(made)
    return made


class Project:
    """A copy of the project with a few pages of its own."""

    def __init__(self, folder, **pages):
        self.folder = folder
        generated = shutil.ignore_patterns("__pycache__")
        for name in "darkrad_lib", "book/_static", "book/_ext", "book/_tools":
            shutil.copytree(ROOT / name, folder / name, ignore=generated)
        shutil.copy(ROOT / "_config.yml", folder)
        listed = "".join(f"      - file: book/{name}\n" for name in pages if name != "index")
        toc = f"format: jb-book\nroot: book/index\nparts:\n  - chapters:\n{listed}"
        (folder / "_toc.yml").write_text(toc, encoding="utf-8")
        for name, page in pages.items():
            nbformat.write(page, folder / f"book/{name}.ipynb")

    def build(self, *options):
        command = [sys.executable, "-m", "book._tools.build", *options]
        result = subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | {"MPLBACKEND": "agg", "PYTHONIOENCODING": "utf-8"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert "Traceback" not in result.stdout, result.stdout
        return result.returncode, result.stdout

    def page(self, name):
        return (self.folder / f"_build/html/book/{name}.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_failed_notebook_is_marked_and_named_and_costs_no_page(tmp_path):
    project = Project(
        tmp_path,
        index=notebook("import matplotlib.pyplot as plt", new_code_cell(
            "plt.plot([1, 2])\nplt.show()", metadata={"mystnb": {"image": {"alt": "Fine."}}}
        )),
        check=notebook(
            "x = 2",
            "y = 3\nassert x == y, '<b>unequal</b>'",
            new_code_cell("plt.show()", metadata=FIGURE),
            new_markdown_cell("**Figure.** It rises.", metadata={"tags": ["caption"]}),
            new_markdown_cell("See {numref}`fig-line`."),
            "print('later', x * y)",
        ),
        dies=notebook("print('first', 6 * 7)", "import os\nos._exit(1)", "print('never')"),
        merged=notebook(),
    )  # fmt: skip
    (tmp_path / "book/merged.ipynb").write_text("<<<<<<< ours", encoding="utf-8")
    status, said = project.build()
    assert status == 1
    ending = said[said.index("The book is written") :]
    assert len(ending.splitlines()) <= 12
    assert "FAILED book/check.ipynb\n    cell 2, which starts 'y = 3', raised Assertion" in ending
    assert "at assert x == y" in ending
    assert "FAILED book/dies.ipynb\n    cell 2, which starts 'import os'" in ending
    assert "FAILED book/merged.ipynb\n    the file is not a notebook" in ending
    assert "NameError" in (tmp_path / "_build/faults.txt").read_text(encoding="utf-8")

    assert "faulty" not in project.page("index") and 'alt="Fine."' in project.page("index")
    assert "later 6" in project.page("check") and "It rises." in project.page("check")
    assert "<b>unequal" not in project.page("check") and "unequal" in project.page("check")
    assert "first 42" in project.page("dies") and "was not run" in project.page("dies")
    for name in "check", "dies", "merged":
        assert "faulty" in project.page(name) and tmp_path.name not in project.page(name)


@pytest.mark.slow
def test_only_what_changed_is_run_and_only_a_strict_build_fails_on_a_warning(tmp_path):
    reads = notebook("import darkrad_lib\nprint('version', darkrad_lib.__version__)")
    project = Project(tmp_path, index=reads, warns=notebook(WARNS))
    status, said = project.build()
    assert status == 0 and "1 of 2" in said and "2 of 2" in said
    assert "WARNED book/warns.ipynb\n    cell 1" in said and "divide by zero" in said
    assert "with a warning" in project.page("warns")
    assert not re.search(r'href="https://(github\.com|mybinder)', project.page("index"))

    status, said = project.build("--strict", "--repository=https://github.com/owner/name.git")
    assert status == 1 and "1 of 1: book/warns" in said
    assert f"version {dr.__version__}" in project.page("index")
    for address in (
        "github.com/owner/name/blob/main/book/index.ipynb",
        "mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/book/index.ipynb",
    ):
        assert address in project.page("index")

    nbformat.write(notebook("1 + 1"), tmp_path / "book/warns.ipynb")
    with (tmp_path / "darkrad_lib/__init__.py").open("a", encoding="utf-8") as library:
        library.write("__version__ = 'changed'\n")
    status, said = project.build("--strict")
    assert status == 0 and "2 of 2" in said, said
    assert "version changed" in project.page("index") and "faulty" not in project.page("warns")
    assert not (tmp_path / "_build/faults.txt").exists()


def test_kept_outputs_serve_only_the_same_code_in_the_same_surroundings(tmp_path, monkeypatch):
    book, entry, site = tmp_path / "book", tmp_path / "kept.json", tmp_path / "site"
    (package := site / "extra-1.dist-info").mkdir(parents=True)
    (package / "METADATA").write_text("Name: extra\nVersion: 1\n", encoding="utf-8")
    monkeypatch.syspath_prepend(site)
    book.mkdir()
    (book / "rate.txt").write_text("4", encoding="utf-8")
    code = "print(1 / float(open('rate.txt').read()))"

    def restored(page):
        is_kept = cache.restore(page, entry, cache.surroundings(book))
        return is_kept and notebooks.code_cells(page)[0].outputs[0].text

    assert not restored(notebook(code))
    assert cache.run(notebook(code), book, entry, book) == []
    assert restored(notebook(new_markdown_cell("Other prose."), code)) == "0.25\n"
    assert not restored(notebook(code.replace("1 /", "2 /")))
    assert not restored(notebook(new_code_cell(code, metadata={"tags": ["remove-output"]})))
    for file, other in [
        (book / "rate.txt", "5"),
        (package / "METADATA", "Name: extra\nVersion: 2\n"),
        (entry, '{"key": "cut sh'),
    ]:
        before = file.read_bytes()
        file.write_text(other, encoding="utf-8")
        assert not restored(notebook(code)), file
        file.write_bytes(before)
        assert restored(notebook(code))

    edits = notebook("open('rate.txt', 'w').write('8')")
    assert cache.run(edits, book, tmp_path / "edited.json", book) == []
    assert not (tmp_path / "edited.json").exists()


@pytest.mark.parametrize("text", ["owner/name", "git@github.com:owner/name", 'https://a.b/"><b>'])
def test_an_address_that_the_buttons_cannot_use_is_refused(text):
    with pytest.raises(argparse.ArgumentTypeError, match="is not of the form"):
        build.address(text)


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (((3, 11), "Linux", "x86_64"), "^$"),
        (((3, 14), "Darwin", "arm64"), "^$"),
        (((3, 13), "Windows", "AMD64"), "^$"),
        (((3, 10), "Linux", "x86_64"), "3.11 to 3.14, not 3.10"),
        (((3, 15), "Linux", "x86_64"), "not 3.15: .* no wheels"),
        (((3, 12), "Darwin", "x86_64"), "Intel Macs"),
        (((3, 12), "FreeBSD", "amd64"), "not FreeBSD on amd64"),
    ],
)
def test_an_unsupported_machine_is_told_why(place, cause):
    assert re.search(cause, supported.refusal(*place))


@pytest.mark.parametrize("name", ["README.md", "book/reference/running.md"])
def test_the_docs_name_the_supported_pythons(name):
    stated = "Python {}.{} to {}.{}".format(*supported.OLDEST, *supported.NEWEST)
    assert stated in (ROOT / name).read_text(encoding="utf-8")
