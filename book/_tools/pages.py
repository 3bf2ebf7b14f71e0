"""Turn the book's pages into one folder of notebooks, numbered and linked as on the site."""

import posixpath
import re
from itertools import count, groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from book._tools import links, manual, notebooks
from book._tools.student import for_students, student_edition

#: The pages that belong to the website, and those that a student does not get either.
_ON_THE_SITE = {"book/calculator", "book/reference/running"}
_FOR_TEACHERS = {"book/reference/teachers", "book/reference/contributing"}
_VARIATIONS = "teaching/variations"
#: What the website says of itself, and what is true of a notebook instead.
_REWORDED = {
    r"On the web page\b.*?\.\s+(?=In JupyterLab)": "",
    r"(when|while|as) the (book|page) is built": r"\1 the notebook runs",
    r"this page fails to build": "this page stops with an error",
    r"\s+There is nothing to install\.": "",
    r"the project's\s+`teaching/variations\.ipynb`": (
        f"[the notebook of variations](../../{_VARIATIONS}.ipynb)"
    ),
}
_EXERCISE = re.compile(r"(:+)\{exercise\} *(.*)\n((?::\w.*\n)*)")
_EQUATION = re.compile(r"\$\$ \(([\w-]+)\)")
#: What is left of a label once it has its number and its cell.
_LABEL = re.compile(r"(?<=\$\$) \([\w-]+\)|^:label:.*\n", re.M)
#: Or JupyterLab would put a number of its own beside every equation.
_FRONT_MATTER = "---\nnumbering:\n  equation: false\n---\n\n"
_TITLE = re.compile(r"^# (.*)", re.M)


def student_pages(book: Path) -> dict[str, NotebookNode]:
    """Return the notebooks of the student edition in reading order, by the names of their files."""
    names = [name for name in notebooks.toc_pages() if name not in _ON_THE_SITE | _FOR_TEACHERS]
    pages, numbers = _numbered(book, names)
    for name, page in pages.items():
        for cell in page.cells:
            if cell.cell_type == "markdown":
                cell.source = for_students(cell.source)
        pages[name] = student_edition(page)
    return _linked(pages, numbers)


def teacher_pages(book: Path) -> dict[str, NotebookNode]:
    """Return the teacher's edition likewise. It adds the solutions, plans and variations."""
    names = [name for name in notebooks.toc_pages() if name not in _ON_THE_SITE]
    names.insert(names.index("book/reference/teachers") + 1, _VARIATIONS)
    pages, numbers = _numbered(book, names)
    for page in pages.values():
        _fold_solutions(page)
    for cell in pages[_VARIATIONS].cells:
        if heading := re.match(r"## \[.*\]\(\.\./(.*)\.ipynb\)", cell.source):
            cell.source = f"## {notebooks.chapters()[heading[1]]}. {cell.source[3:]}"
    return _linked(pages, numbers)


def as_files(pages: dict[str, NotebookNode]) -> dict[str, bytes]:
    """Return the contents of these notebooks' files."""
    return {file: f"{nbformat.writes(page)}\n".encode() for file, page in pages.items()}


def contents(pages: dict[str, NotebookNode]) -> str:
    """Return a Markdown list of links to these notebooks."""
    titles = {file: _TITLE.findall(page.cells[0].source)[0] for file, page in pages.items()}
    return "\n".join(f"- [{title}]({file})" for file, title in titles.items())


def _numbered(book: Path, names: list[str]) -> tuple[dict[str, NotebookNode], dict[str, str]]:
    """Return these pages with the site's numbers, and the number of each label."""
    pages, chapters, numbers = {}, notebooks.chapters(), {}
    for name in names:
        pages[name] = _read(book / posixpath.relpath(name, "book"))
        numbers |= _number(pages[name], chapters.get(name))
    return pages, numbers


def _linked(pages: dict[str, NotebookNode], numbers: dict[str, str]) -> dict[str, NotebookNode]:
    """Return the pages by the names of their files, with links among them and a list of them."""
    chapters, (opening, *others) = notebooks.chapters(), pages
    files = {opening: "00_introduction.ipynb"}
    for name in others:
        reference = f"reference_{Path(name).name}.ipynb"
        files[name] = notebooks.chapter_file(name) if name in chapters else reference
    wanted = set().union(*map(links.references, pages.values()))
    places = {name: links.name_cells(page, wanted) for name, page in pages.items()}
    rewrite = links.Links(files, places, numbers).rewrite
    for name, page in pages.items():
        page.cells[0].source = _FRONT_MATTER + page.cells[0].source
        for cell in page.cells:
            cell.source = _LABEL.sub("", rewrite(cell.source, name))
            for data in (output.get("data", {}) for output in cell.get("outputs", [])):
                if "text/markdown" in data:
                    data["text/markdown"] = rewrite(data["text/markdown"], name)
    edition = {files[name]: page for name, page in pages.items()}
    listed = new_markdown_cell(f"## Contents\n\n{contents(edition)}", id="list-of-notebooks")
    pages[opening].cells.append(listed)
    return edition


def _read(stem: Path) -> NotebookNode:
    """Read a page as a notebook, since JupyterLab opens a Markdown file as raw text."""
    if stem.with_suffix(".ipynb").exists():
        page = notebooks.read(stem.with_suffix(".ipynb"))
    else:
        text = manual.expand(stem.with_suffix(".md").read_text(encoding="utf-8"))
        page = new_notebook(cells=[new_markdown_cell(text)])
        notebooks.strip(page)
    for cell in page.cells:
        if cell.cell_type == "markdown":
            for pattern, instead in _REWORDED.items():
                cell.source = re.sub(pattern, instead, cell.source, flags=re.S)
    return page


def _fold_solutions(page: NotebookNode) -> None:
    """Put each solution under a closed heading. JupyterLab opens any other fold that it runs."""
    cells = []
    for is_solution, run in groupby(page.cells, lambda cell: "solution" in notebooks.tags(cell)):
        if is_solution:
            closed = {"jp-MarkdownHeadingCollapsed": True}
            cells.append(new_markdown_cell("#### Solution", metadata=closed))
        for cell in run:
            if is_solution and cell.cell_type == "markdown":
                cell.source = notebooks.unfolded(cell.source).removeprefix("**Solution.**").lstrip()
            elif is_solution and not notebooks.tags(cell) & {"hide-input", "hide-cell"}:
                cell.metadata.pop("jupyter", None)
            if cell.source:
                cells.append(cell)
    page.cells = cells


def _number(page: NotebookNode, chapter: int | None) -> dict[str, str]:
    """Write in the site's numbers, which JupyterLab cannot know. Return each label's text."""
    prefix, labels = f"{chapter}." if chapter else "", {}
    exercises, equations, figures = count(1), count(1), count(1)

    def exercise(match: re.Match[str]) -> str:
        title = f"Exercise {prefix}{next(exercises)}"
        labels.update(dict.fromkeys(re.findall(r":label: *(.*)", match[3]), title))
        return f"### {title}\n\n{match[1]}{{admonition}} {match[2]}\n{match[3]}"

    def equation(match: re.Match[str]) -> str:
        number = f"{prefix}{next(equations)}"
        labels[match[1]] = f"({number})"
        return f"\\tag{{{number}}}\n{match[0]}"

    if chapter:
        page.cells[0].source = _TITLE.sub(rf"# {chapter}. \1", page.cells[0].source, count=1)
    for above, cell in zip([None, *page.cells], page.cells, strict=False):
        if cell.cell_type == "markdown":
            cell.source = _EQUATION.sub(equation, _EXERCISE.sub(exercise, cell.source))
        if above and chapter and "caption" in notebooks.tags(cell):
            text = f"Fig. {prefix}{next(figures)}"
            cell.source = f"**{text}** {cell.source.removeprefix('**Figure.**').lstrip()}"
            labels[above.metadata.get("mystnb", {}).get("figure", {}).get("name", "")] = text
    return labels
