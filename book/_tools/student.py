"""Take out of a notebook what a student does not get: solutions, outputs and folded checks."""

import ast
import copy
import re
import symtable
from itertools import groupby

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from book._tools.notebooks import code_cells, tags

#: A paragraph that says one of these is for someone who has the whole project.
_PARAGRAPH = re.compile(
    r"teachers\.md|contributing\.md|`make |python -m |copy\s+of\s+the\s+project"
)
#: So is a sentence, or a row of a table, that says one of these.
_SENTENCE = re.compile(
    r"(calculator|running)\.md|[Ff]olded\s+(cells\s+)?check|website|web\s+(page|edition)"
)
#: But these also say something that a student needs.
_REWORDED = {
    r"`make bench`": "The project's benchmark",
    r", `benchmarks/baseline\.py`,": ",",
    r"Folded cells check the results against (`darkrad_lib`), the book's library": (
        r"The book's library is \1"
    ),
    r"Install it from a copy.*Then build": "Build",
}


def for_students(text: str) -> str:
    """Return some Markdown without what it says of things that a student does not have."""
    for pattern, instead in _REWORDED.items():
        text = re.sub(pattern, instead, text)
    paragraphs = []
    for paragraph in text.split("\n\n"):
        if not _PARAGRAPH.search(paragraph):
            ends = r"(?=\n)" if paragraph.startswith("|") else r"(?<=[.?!])(?=\s+[A-Z`*\[:])"
            kept = (part for part in re.split(ends, paragraph) if not _SENTENCE.search(part))
            paragraphs.append("".join(kept).lstrip() if _SENTENCE.search(paragraph) else paragraph)
    return "\n\n".join(paragraphs)


def student_edition(notebook: NotebookNode) -> NotebookNode:
    """Return a copy with no outputs or checks, and a prompt and an empty cell for each solution."""
    student = copy.deepcopy(notebook)
    _empty_checks(student)
    cells = []
    for is_solution, run in groupby(student.cells, lambda cell: "solution" in tags(cell)):
        if is_solution:
            cells += [new_markdown_cell("**Your answer.**"), new_code_cell()]
        else:
            cells += [cell for cell in run if cell.source or "check" not in tags(cell)]
    student.cells = cells
    for cell in code_cells(student):
        cell.outputs, cell.execution_count = [], None
    return student


class _AsGenerators(ast.NodeTransformer):
    """Give each comprehension a scope of its own, which from Python 3.12 only a generator has."""

    def visit_ListComp(self, node: ast.ListComp | ast.SetComp) -> ast.AST:
        return self.generic_visit(ast.GeneratorExp(node.elt, node.generators))

    visit_SetComp = visit_ListComp

    def visit_DictComp(self, node: ast.DictComp) -> ast.AST:
        pair = ast.Tuple([node.key, node.value], ast.Load())
        return self.generic_visit(ast.GeneratorExp(pair, node.generators))


def names(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """Return the notebook's names that a statement sets, and those that it needs to exist."""
    source = ast.unparse(_AsGenerators().visit(copy.deepcopy(statement)))
    table = symtable.symtable(source, "cell", "exec")
    assigned = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
    read = _globals_read(table)
    if isinstance(statement, ast.AugAssign):
        read |= assigned
    elif not isinstance(statement, ast.Assign):
        read -= assigned  # such as a loop's own variables
    return assigned, read


def statements(source: str) -> list[ast.stmt]:
    """Return the statements of a code cell."""
    return ast.parse(TransformerManager().transform_cell(source)).body


def _globals_read(table: symtable.SymbolTable) -> set[str]:
    read = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return read.union(*map(_globals_read, table.get_children()))


def _changed(statement: ast.stmt) -> set[str]:
    """Return the names of the lists and dictionaries that a statement adds to."""
    return {
        ast.unparse(node.value)
        for node in ast.walk(statement)
        if (isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store))
        or (isinstance(node, ast.Attribute) and node.attr in ("append", "extend", "update"))
    }


def _empty_checks(notebook: NotebookNode) -> None:
    """Reduce each folded check to the definitions that the cells after it still need."""
    needed: set[str] = set()
    for cell in reversed(code_cells(notebook)):
        if "solution" in tags(cell):
            continue
        is_check, kept = "check" in tags(cell), []
        for statement in reversed(statements(cell.source)):
            assigned, read = names(statement)
            if (assigned | _changed(statement)) & needed or not is_check:
                needed = needed - assigned | read
                kept.insert(0, statement)
        if is_check:
            cell.source = "\n".join(ast.get_source_segment(cell.source, s) or "" for s in kept)
