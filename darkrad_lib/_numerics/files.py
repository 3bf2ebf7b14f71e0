"""Text files: reading them in any encoding, and writing them whole or not at all."""

import codecs
import csv
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

File: TypeAlias = str | os.PathLike[str]

_TYPOGRAPHY = str.maketrans("−–‐‑\xa0\u2009\u202f“”‘’", "----   \"\"''", "\ufeff\u200b\x1a")


@contextmanager
def reading(path: File) -> Iterator[list[str]]:
    """Yield the lines of a file, and put its name in any error that they cause."""
    try:
        yield re.split(r"\r*\n|\r", _decode(Path(path).read_bytes()).translate(_TYPOGRAPHY))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _decode(data: bytes) -> str:
    """Return the text. A wrong legacy code page can only garble words, never digits."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    elif data.count(0) > len(data) / 4:  # UTF-16 without its mark
        big_endian = data[::2].count(0) > data[1::2].count(0)
        text = data.decode("utf-16-be" if big_endian else "utf-16-le", errors="replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text or data.startswith((b"PK\x03", b"%PDF")):
        raise ValueError("this is not a text file; export the table as CSV")
    return text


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
