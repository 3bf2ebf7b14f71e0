"""Offer each chapter for download under its numbered name, and the student edition that runs it."""

import html
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sphinx.application import Sphinx

from book._ext import report
from book._tools import notebooks
from book._tools.course import write_course

#: The page that says how to run a notebook.
PAGE = "book/reference/running"
_ZIP = "_static/course.zip"
_AFTER_THE_THEME = 600  # it adds its buttons at 501


def connect(app: Sphinx) -> None:
    """Register the handlers."""
    app.connect("html-page-context", _offer, priority=_AFTER_THE_THEME)
    app.connect("build-finished", _write_zip)


def _offer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if PAGE not in app.env.found_docs or "body" not in context:
        return
    archive, running = context["pathto"](_ZIP, 1), context["pathto"](PAGE)
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            source, *others = group["buttons"]
            if page in notebooks.chapters():  # two chapters may share a file name
                copy = f"_sources/{notebooks.chapter_file(page)}"
                Path(app.outdir, "_sources").mkdir(exist_ok=True)
                shutil.copyfile(app.env.doc2path(page), Path(app.outdir, copy))
                source["url"] = context["pathto"](copy, 1)
            edition = {"url": archive, "text": ".zip", "tooltip": "Download the student edition"}
            edition |= {"icon": "fas fa-file-zipper", "label": "download-edition-button"}
            group["buttons"] = [source, source | edition, *others]

    offer = f'<a href="{archive}" download>Download the student edition</a>'
    if page == PAGE:
        if address := html.escape(app.config.html_theme_options.get("repository_url", "")):
            offer += f', or get the whole project from <a href="{address}">{address}</a>'
        context["body"] = context["body"].replace("</h1>", f'</h1><p class="offer">{offer}.</p>', 1)
    elif context.get("page_source_suffix") == ".ipynb":
        context["body"] += (
            f'<p class="offer">This page is a notebook. {offer}, which has the library that it '
            f'needs, and see <a href="{running}">how to run it</a>.</p>'
        )


def _write_zip(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or PAGE not in app.env.found_docs:
        return
    with TemporaryDirectory() as folder:
        try:
            write_course(Path(app.srcdir, "book"), Path(folder, "course"))
        except Exception as cause:  # a broken notebook, mostly, which must not cost the site
            text = f"the student edition was not written: {cause}"
            report.of(app).faults[_ZIP] = [notebooks.Fault(text.splitlines()[0], text)]
        else:
            shutil.copyfile(Path(folder, "course.zip"), Path(app.outdir, _ZIP))
