"""Give each page the scripts that it needs, from the book's own files, and no others."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from book._ext import links, search

_PLOTLY = "plotly.min.js"
#: The theme's templates name these. Its icons also come as a font, and the book has its own search.
_UNUSED = re.compile(
    r'<script[^>]* src="[^"]*\b(fontawesome|searchtools|language_data|searchindex)\.js'
    r"[^>]*></script>"
)


def connect(app: Sphinx) -> None:
    """Register the handlers."""
    app.set_html_assets_policy("always")  # MathJax too where only the menus hold maths
    app.connect("builder-inited", _copy_plotly)
    app.connect("builder-inited", _drop_unused)
    app.connect("env-updated", links.name_labels)
    app.connect("build-finished", search.write_text)
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _drop_thebe, priority=900)


def _copy_plotly(app: Sphinx) -> None:
    if app.builder.format == "html":
        target = Path(app.outdir, "_static", _PLOTLY)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes((files("plotly") / "package_data" / _PLOTLY).read_bytes())


def _drop_unused(app: Sphinx) -> None:
    if app.builder.format == "html":
        render = app.builder.templates.render
        app.builder.templates.render = lambda *page: _UNUSED.sub("", render(*page))


def _add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if doctree is not None:
        app.add_js_file("fit.js", loading_method="defer")
        app.add_js_file("place.js", loading_method="defer")
    if '<div class="explorer">' in context.get("body", ""):
        app.add_js_file("explorer.js", loading_method="defer")
    if page == "search":
        app.add_js_file("search-text.js", loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")


def _drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Remove Thebe, which Jupyter Book always loads and which throws an error on every page."""
    for key in ("script_files", "css_files"):
        context[key][:] = [
            asset
            for asset in context[key]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body', '')}".lower()
        ]
