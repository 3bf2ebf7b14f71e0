"""Keep the outputs of each notebook that ran cleanly, until something behind them changes."""

import hashlib
import json
import os
import platform
import sys
from importlib import metadata
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from book._tools import notebooks
from book._tools.notebooks import Fault, code_cells


def surroundings(book: Path) -> str:
    """Return a hash of all that a notebook's outputs depend on, apart from its own code.

    That is the library, any data or modules among the pages, the code that runs the notebook,
    Python and every installed package.
    """
    data = [
        path
        for path in book.rglob("*")
        if notebooks.is_page(path.relative_to(book)) and path.suffix not in (".ipynb", ".md")
    ]
    files = [*(notebooks.ROOT / "darkrad_lib").rglob("*"), *data, Path(notebooks.__file__)]
    contents = {
        str(path): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(files)
        if path.is_file() and "__pycache__" not in path.parts
    }
    packages = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    settings = [os.environ.get(name) for name in ("PYTHONPATH", "DARKRAD_JITTER")]
    return _hash(contents, packages, settings, sys.version, platform.machine())


def restore(notebook: NotebookNode, entry: Path, around: str) -> bool:
    """Fill in the outputs from the file `entry`, if it holds those of this code, and tell if so."""
    try:
        stored = json.loads(entry.read_bytes())
    except (OSError, ValueError):  # there is none, or its build was cut short
        return False
    if stored["key"] != _key(notebook, around):
        return False
    for cell, result in zip(code_cells(notebook), stored["cells"], strict=True):
        cell.update(nbformat.from_dict(result))
    return True


def run(notebook: NotebookNode, folder: Path, entry: Path, book: Path) -> list[Fault]:
    """Run a notebook, and keep its outputs in `entry` unless it had faults."""
    before = surroundings(book)
    faults = notebooks.run(notebook, folder)
    if not faults and surroundings(book) == before:  # or someone is editing the library
        cells = [
            {name: cell[name] for name in ("outputs", "execution_count")}
            for cell in code_cells(notebook)
        ]
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.write_bytes(json.dumps({"key": _key(notebook, before), "cells": cells}).encode())
    return faults


def _key(notebook: NotebookNode, around: str) -> str:
    """The prose has no part in it, since the outputs are put into the notebook as it is now."""
    return _hash(around, [(c.source, sorted(notebooks.tags(c))) for c in code_cells(notebook)])


def _hash(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
