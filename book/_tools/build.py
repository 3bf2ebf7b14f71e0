"""Build the book, whatever fails in a notebook, and end with a few lines on what did."""

import argparse
import re
import shutil
import sys
from pathlib import Path
from typing import Any

from jupyter_book.sphinx import build_sphinx

from book._tools.notebooks import ROOT

_ADDRESS = re.compile(r"(https://(?:github|gitlab)\.com/\w[\w.-]*/[\w.-]+?)(?:\.git)?/?")


def address(text: str) -> str:
    """Return the plain address of a repository that the theme's buttons and Binder know."""
    match = _ADDRESS.fullmatch(text)
    if text and not match:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not of the form https://github.com/OWNER/NAME, or the same at gitlab.com"
        )
    return match[1] if match else ""


def buttons(repository: str, branch: str) -> dict[str, Any]:
    """Return the theme's options for buttons that show a page's source and launch it."""
    return {
        "repository_url": repository,
        "repository_branch": branch,
        "use_repository_button": True,
        "use_source_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }


def main() -> int:
    """Build as the command line says, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m book._tools.build", description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, default=ROOT, help="the project's folder")
    parser.add_argument("--builder", choices=["html", "latex"], default="html")
    parser.add_argument("--strict", action="store_true", help="let a warning fail the build")
    parser.add_argument("--repository", type=address, default="", help="its https address")
    parser.add_argument("--branch", default="main", help="the repository's branch")
    options = parser.parse_args()
    source = options.source.resolve()
    if not (source / "_toc.yml").is_file():
        parser.error(f"{source} holds no book: it has no _toc.yml")
    sys.stdout.reconfigure(errors="replace")  # a fault may quote letters that a console lacks

    settings = {
        "external_toc_path": (source / "_toc.yml").as_posix(),
        "latex_individualpages": False,
        "nitpicky": True,
    }
    if options.repository:
        settings["html_theme_options"] = buttons(options.repository, options.branch)
    for stale in options.builder, "jupyter_execute":
        shutil.rmtree(source / "_build" / stale, ignore_errors=True)
    status = build_sphinx(
        source,
        source / "_build" / options.builder,
        noconfig=True,
        path_config=source / "_config.yml",
        confoverrides=settings,
        builder=options.builder,
        warningiserror=options.strict,
        keep_going=True,
        freshenv=True,
        quiet=True,
    )
    if status and options.strict:
        print("The build has failed. It is strict, so any warning above counts.")
    return 1 if status else 0


if __name__ == "__main__":
    sys.exit(main())
