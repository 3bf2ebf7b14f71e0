"""Point the links of an edition at its own files, and at the cells that they mean.

JupyterLab cannot find a heading that MyST has drawn, but it goes to `file.ipynb#cell-id=NAME`.
So each place that a link may mean starts a cell, which is named after it. That works only once the
notebook has been drawn, and a first click opens its top, so a link also names its section.
"""

import copy
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

from nbformat import NotebookNode

from book._tools import notebooks

_LINK = re.compile(r"\[((?:[^][]|\[[^][]*\])*)\]\((?:([\w./-]+)\.(?:ipynb|md))?(?:#([^)\s]+))?\)")
#: In an f-string the braces are doubled.
_REFERENCE = re.compile(r"\{\{?(?:eq|numref)\}\}?`([\w-]+)`")
_FENCE = re.compile(r"^ *(?:```+|:::+)(\S?)", re.M)
_HEADING = re.compile(r"(?:\(.*\)=\n)?#+ +(.*)")
_TARGET = re.compile(r"^(?:\((?=[\w-]+\)=$)|\$\$ \(| *:(?:label|name): *)([\w-]+)", re.M)


class Place(NamedTuple):
    """Where a link leads: the id of a cell, and the title of the section that holds it."""

    cell: str
    section: str


def references(page: NotebookNode) -> set[str]:
    """Return the labels that a page refers to or links to."""
    text = "\n".join(cell.source for cell in page.cells)
    return {*_REFERENCE.findall(text), *(found[2] for found in _LINK.findall(text))}


def name_cells(page: NotebookNode, wanted: set[str]) -> dict[str, Place]:
    """Start a cell at each heading and `wanted` label, and return the place of each."""
    cells, places, section = [], {}, ""
    for cell in page.cells:
        figure = cell.metadata.get("mystnb", {}).get("figure", {}).get("name")
        pieces = [(cell.source, [figure] if figure in wanted else [])]
        if cell.cell_type == "markdown":
            pieces = _pieces(cell.source, wanted)
        for source, names in pieces:
            piece = copy.copy(cell)
            # The same book gives the same files, and a new paragraph moves no link.
            piece.source, piece.id = source, f"cell-{len(cells)}"
            if names and names[0] not in places:
                piece.id = re.sub(r"[^\w-]", "_", names[0], flags=re.A)[:64] or piece.id
            if cell.cell_type == "markdown":
                section = _title(source) or section
            places = dict.fromkeys(names, Place(piece.id, section)) | places
            cells.append(piece)
    page.cells = cells
    return places


def _title(text: str) -> str:
    """Return the words of the heading that starts some Markdown, if one does."""
    heading = _HEADING.match(text)
    return _LINK.sub(r"\1", heading[1]) if heading else ""


def _slug(title: str) -> str:
    """Return the name that the website gives to a heading."""
    return re.sub(r"\$.*?\$|[^\w -]", "", title.lower()).replace(" ", "-")


def _blocks(text: str) -> Iterator[str]:
    """Yield the paragraphs of some Markdown, keeping each box, listing and list item whole."""
    block, depth = [], 0
    for paragraph in re.split(r"\n\n(?! )", text):
        block.append(paragraph)
        depth += sum(1 if opens else -1 for opens in _FENCE.findall(paragraph))
        if depth == 0:
            yield "\n\n".join(block)
            block = []
    if block:
        yield "\n\n".join(block)


def _pieces(text: str, wanted: set[str]) -> list[tuple[str, list[str]]]:
    pieces: list[tuple[str, list[str]]] = []
    for block in _blocks(text):
        names = [label for label in _TARGET.findall(block) if label in wanted]
        if title := _title(block):
            names.insert(0, _slug(title))
        if names or not pieces:
            pieces.append((block, names))
        else:
            pieces[-1] = (f"{pieces[-1][0]}\n\n{block}", pieces[-1][1])
    return pieces


class Links(NamedTuple):
    """An edition's `files` and `places` by the name of each page, and its labels' `numbers`."""

    files: dict[str, str]
    places: dict[str, dict[str, Place]]
    numbers: dict[str, str]

    def rewrite(self, text: str, name: str) -> str:
        """Return some text of the page `name`, with its links and references in working order."""

        def link(match: re.Match[str]) -> str:
            words, path, place = match.groups()
            if not path:
                return self._to_place(words, name, place, name) if place else match[0]
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path))
            if target in self.files and place:
                return self._to_place(words, target, place, name)
            if target in self.files:
                return f"[{words}]({self.files[target]})"
            if target in notebooks.toc_pages():
                return f"{words} (on the book's website)"
            raise notebooks.NotebookError(f"{name} links to {target}, which _toc.yml does not list")

        def reference(match: re.Match[str]) -> str:
            label = match[1]
            if label not in self.numbers:
                raise notebooks.NotebookError(f"{name} refers to {label}, which no page defines")
            number = self.numbers[label]
            return number if label in self.places[name] else self._to_place("", name, label, name)

        return _REFERENCE.sub(reference, _LINK.sub(link, text))

    def _to_place(self, words: str, target: str, place: str, source: str) -> str:
        # A label belongs to the whole book, so a link to one need not name its page.
        pages = [target, *self.files] if target == source else [target]
        page = next((page for page in pages if place in self.places[page]), None)
        if page is None:
            raise notebooks.NotebookError(f"{source} links to #{place}, which {target} lacks")
        cell, section = self.places[page][place]
        section = re.sub(r'[\\{}$"]', "", section).replace("'", "’")  # it may go into code
        if not words:
            words = self.numbers.get(place, section)
        elif page != source and place in self.numbers:
            words += f", {self.numbers[place]}"
        elif page != source and _slug(section) not in _slug(" ".join(words.split())):
            words += f" (§ {section})"
        return f"[{words}]({self.files[page]}#cell-id={cell})"
