"""Settings that make a bare `pytest --nbval` work, with or without a jitter of the last bits."""

import os
from collections import Counter

import pytest
from nbval.plugin import IPyNbCell

from book._tools import notebooks


def pytest_configure(config):
    for name, value in notebooks.ONE_THREAD.items():
        os.environ.setdefault(name, value)
    os.environ.pop("MPLBACKEND", None)  # or a kernel might draw no figure into its notebook
    from tests.jitter import rounding  # NumPy reads its number of threads when it is imported

    rounding.install()
    if config.option.nbval and not config.option.nbval_sanitize_with:
        config.option.nbval_sanitize_with = str(notebooks.ROOT / "book/_tools/nbval.cfg")
        notebooks.build_font_cache()


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    """End with what was left out, in a line for each cause."""
    skipped = terminalreporter.stats.get("skipped", [])
    causes = Counter(report.longrepr[-1].removeprefix("Skipped: ") for report in skipped)
    for cause, count in causes.most_common():
        terminalreporter.write_line(f"Left out, {count} of the tests: {cause}", yellow=True)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Leave progress bars, which appear or not with the machine's speed, out of the comparison."""
    if isinstance(item, IPyNbCell):
        compare = item.compare_outputs
        item.compare_outputs = lambda fresh, stored: compare(
            [output for output in fresh if not notebooks.is_progress_bar(output)], stored
        )
