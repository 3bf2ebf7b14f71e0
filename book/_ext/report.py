"""What a build tells its user: how far it is, and at the end what failed or was left out."""

from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from sphinx.application import Sphinx

from book._tools.notebooks import Fault


@dataclass
class Report:
    """The faults of a build by the name of their file, and a sentence for each part left out."""

    faults: dict[str, list[Fault]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)


_REPORTS: WeakKeyDictionary[Sphinx, Report] = WeakKeyDictionary()


def connect(app: Sphinx) -> None:
    """Register the handler."""
    app.connect("build-finished", _conclude, priority=900)


def of(app: Sphinx) -> Report:
    """Return the report of this build."""
    return _REPORTS.setdefault(app, Report())


def progress(line: str) -> None:
    """Print a line at once, however quiet Sphinx has been told to be."""
    print(line, flush=True)


def brief(faults: list[Fault]) -> list[str]:
    """Return the lines of a page's first failure, or warning; the rest often follow from it."""
    first = min(faults, key=lambda fault: fault.is_warning)
    lines = [line if len(line) < 300 else f"{line[:300]}..." for line in first.text.splitlines()]
    return lines + [f"and {len(faults) - 1} more"] * (len(faults) > 1)


def _conclude(app: Sphinx, error: Exception | None) -> None:
    """Print the report, keep the tracebacks in a file, and set the exit status."""
    if error:
        return
    report, log = of(app), Path(app.doctreedir).parent / "faults.txt"
    log.unlink(missing_ok=True)
    progress(f"The book is written to {app.outdir}")
    for part in report.left_out:
        progress(part)
    for name, faults in report.faults.items():
        only_warned = all(fault.is_warning for fault in faults)
        progress("\n    ".join([f"{'WARNED' if only_warned else 'FAILED'} {name}", *brief(faults)]))
        if app.keep_going or app.warningiserror or not only_warned:  # the first two mean -W
            app.statuscode = 1
    if report.faults:
        told = (f"{n}: {f.text}\n{f.details}\n" for n, some in report.faults.items() for f in some)
        log.write_text("\n".join(told), encoding="utf-8")
        progress(f"Every fault is in {log}, with its traceback.")
