"""Write the teacher's edition, which `make lab` opens: the whole book, with folded solutions."""

import argparse
from pathlib import Path

from book._tools import folder, notebooks, pages


def write_lab(book: Path, target: Path) -> list[Path]:
    """Bring the teacher's edition in `target` up to date, but for the files that someone changed.

    Returns those of them that the book has since left behind.
    """
    files = pages.as_files(pages.teacher_pages(book))
    return folder.update(target, files)


def main() -> None:
    """Write the teacher's edition to the folder named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m book._tools.teacher", description=__doc__)
    parser.add_argument("target", type=Path, help="the folder to write to")
    target = parser.parse_args().target
    book = notebooks.ROOT / "book"
    if target.resolve().is_relative_to(book):
        parser.error(f"{target} is inside the book itself; choose another folder")
    try:
        behind = write_lab(book, target)
    except (OSError, notebooks.NotebookError) as error:
        parser.error(str(error))
    print(f"Your copy of the book is in {target.resolve()}")
    for path in behind:
        print(f"Kept your {path.name}. The book's has changed: rename yours to get the new one.")


if __name__ == "__main__":
    main()
