"""The book's Sphinx extension: runs the notebooks and keeps the pages self-contained."""

from sphinx.application import Sphinx

from book._ext import calculator, downloads, execution, report, scripts


def setup(app: Sphinx) -> dict[str, bool]:
    """Connect the extension to Sphinx."""
    downloads.connect(app)
    execution.connect(app)
    scripts.connect(app)
    calculator.connect(app)
    report.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
