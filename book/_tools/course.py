"""Write the student edition: a folder that installs and runs on its own, and a zip of it."""

import argparse
import zipfile
from pathlib import Path

from book._tools import folder, notebooks, packages, pages
from book._tools.student import student_edition

__all__ = ["student_edition", "write_course"]

_EDITION = Path(__file__).with_name("edition")
_ZIP_COMMENT = b"darkrad: the student edition"


def write_course(book: Path, target: Path) -> list[Path]:
    """Write the student edition of the folder `book` to `target`, and return its notebooks.

    The same files go into a zip beside `target`. Only an earlier edition's unchanged files are
    replaced or removed. If any other file is in the way, FileExistsError is raised first.
    """
    target = target.resolve()
    archive = target.with_name(f"{target.name}.zip")
    files, ours = _files(book), folder.unchanged(target)
    in_the_way = [target / name for name in files.keys() - ours if (target / name).exists()]
    if archive.exists() and not _is_ours(archive):
        in_the_way.append(archive)
    if in_the_way:
        raise FileExistsError(
            f"{min(in_the_way)} was not written by this command, or has changed since; "
            "move it away, or choose another folder"
        )

    folder.update(target, files)
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.comment = _ZIP_COMMENT
        for name in files:
            zipped.write(target / name, f"{target.name}/{name}")
    return [target / name for name in files if name.endswith(".ipynb")]


def _files(book: Path) -> dict[str, bytes]:
    edition, (wheel, built) = pages.student_pages(book), packages.wheel()
    readme = (_EDITION / "README.md").read_text(encoding="utf-8")
    copied = [
        _EDITION / "install.py",
        _EDITION.with_name("supported.py"),
        notebooks.ROOT / "LICENSE",
    ]
    return {
        **pages.as_files(edition),
        "README.md": readme.replace("{contents}", pages.contents(edition)).encode(),
        "requirements.txt": "\n".join([f"./{wheel}[lab]", *packages.pins(), ""]).encode(),
        wheel: built,
        **{path.name: path.read_bytes() for path in copied},
    }


def _is_ours(archive: Path) -> bool:
    if not zipfile.is_zipfile(archive):
        return False
    with zipfile.ZipFile(archive) as zipped:
        return zipped.comment == _ZIP_COMMENT


def main() -> None:
    """Write the student edition to the folder named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m book._tools.course", description=__doc__)
    parser.add_argument("target", type=Path, help="the folder to write to")
    target = parser.parse_args().target
    book = notebooks.ROOT / "book"
    if target.resolve().is_relative_to(book):
        parser.error(f"{target} is inside the book itself; choose another folder")
    try:
        written = write_course(book, target)
    except (OSError, RuntimeError, notebooks.NotebookError) as error:
        parser.error(str(error))
    print(f"Wrote {len(written)} notebooks to {target}")
    print(f"Hand out {target.resolve()}.zip, which holds this edition and nothing else")


if __name__ == "__main__":
    main()
