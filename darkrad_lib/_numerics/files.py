"""Text files: reading them in any encoding, and writing them whole or not at all."""

import csv
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

File: TypeAlias = str | os.PathLike[str]

_TYPOGRAPHY = str.maketrans("−–‐‑\xa0\u2009\u202f“”‘’", "----   \"\"''", "\0\ufeff\u200b\x1a")
# A wrong legacy code page can only garble words, never digits.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


@contextmanager
def reading(path: File) -> Iterator[list[str]]:
    """Yield the lines of a file, and put its name in any error that they cause."""
    from charset_normalizer import from_path  # a browser has none, and reads no files

    # Its test for prose takes a table with − or × in UTF-8 for cp1252, so that test gets one byte.
    found = from_path(Path(path), steps=1, chunk_size=1, threshold=100, cp_isolation=_ENCODINGS)
    text = str(found.best()).removeprefix("ï»¿")  # the mark of UTF-8, on text that is not
    try:
        if "\0\0" in text or text.startswith(("PK\x03", "%PDF")):
            raise ValueError("this is not a text file; export the table as CSV")
        yield re.split(r"\r*\n|\r", text.translate(_TYPOGRAPHY))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def write_lines(path: File, lines: Iterable[str]) -> None:
    """Write UTF-8 text. If that fails, an existing file is left as it was."""
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, f"cannot write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)
