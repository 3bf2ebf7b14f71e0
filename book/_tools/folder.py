"""Keep a folder of generated files up to date, without touching anyone's work in it."""

import hashlib
import json
from pathlib import Path

#: The hash of each file that was written, so that the next run can tell it from someone's work.
_RECORD = ".edition.json"


def unchanged(target: Path) -> set[str]:
    """Return the names of the files that are still as an earlier run wrote them."""
    record = _record(target)
    recorded = (path for path in target.glob("*") if path.name in record and path.is_file())
    return {path.name for path in recorded if _hash(path.read_bytes()) == record[path.name]}


def update(target: Path, files: dict[str, bytes]) -> list[Path]:
    """Write `files` to `target`, replacing or removing only what is `unchanged`.

    Returns the files that were spared although there is a newer version.
    """
    before, ours = _record(target), unchanged(target)
    record, behind = {name: _hash(content) for name, content in files.items()}, []
    target.mkdir(parents=True, exist_ok=True)
    for name in ours - files.keys():
        (target / name).unlink()
    for name, content in files.items():
        path, is_new = target / name, before.get(name) != record[name]
        if not path.exists() or (is_new and name in ours):
            path.write_bytes(content)
        elif is_new and path.read_bytes() != content:
            record[name] = before.get(name, "")
            behind.append(path)
    (target / _RECORD).write_text(json.dumps(record), encoding="utf-8")
    return behind


def _record(target: Path) -> dict[str, str]:
    path = target / _RECORD
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
