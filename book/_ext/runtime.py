"""Fetch the calculator's Python and NumPy, checked against their pinned hashes, and keep them."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from book._tools.notebooks import ROOT

PINS = ROOT / "book/_calculator/runtime"
CACHE = ROOT / "_build/runtime"

_PYODIDE = [
    "pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip",
]  # fmt: skip
_NPM = "ci --ignore-scripts --no-audit --no-fund --fetch-retries=1 --fetch-retry-mintimeout=1000"
_PIP = (
    "-m pip download --quiet --retries=1 --no-deps --only-binary=:all: --python-version=3.14 "
    "--platform=pyemscripten_2026_0_wasm32 --require-hashes --requirement=wheels.txt"
)
_NOTICE = """\
The files pyodide* and python_stdlib.zip are Pyodide's, unchanged, under the Mozilla Public License
2.0 and Python's own licence. Their source is at https://github.com/pyodide/pyodide.
numpy.zip is NumPy's wheel without its tests and type stubs, and holds NumPy's licences.
"""


class Unavailable(Exception):
    """The runtime could not be fetched."""


def fetch() -> Path:
    """Return the folder of files to serve, which is downloaded only if it is not there yet."""
    recipe = b"".join(path.read_bytes() for path in [*sorted(PINS.iterdir()), Path(__file__)])
    folder = CACHE / hashlib.sha256(recipe).hexdigest()[:16]
    if folder.is_dir():
        return folder
    if not (npm := shutil.which("npm")):
        raise Unavailable("npm is not installed")
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        work = shutil.copytree(PINS, Path(name, "work"))
        _run("npm", [npm, *_NPM.split()], work)
        _run("pip", [sys.executable, *_PIP.split()], work)
        (ready := Path(name, "ready")).mkdir()
        for file in _PYODIDE:
            shutil.copyfile(work / "node_modules/pyodide" / file, ready / file)
        _slim(next(work.glob("numpy-*.whl")), ready / "numpy.zip")
        (ready / "NOTICE.txt").write_text(_NOTICE, encoding="utf-8")
        ready.rename(folder)  # at once, so that a broken download leaves nothing behind
    return folder


def _run(name: str, command: list[str], folder: Path) -> None:
    try:
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=600)
    except (subprocess.SubprocessError, OSError) as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace") or str(error)
        raise Unavailable(f"{name} failed: {' '.join(said.split())[:300]}") from None


def _slim(wheel: Path, target: Path) -> None:
    """Leave out what a browser would only download and unpack: tests, type stubs and C files."""
    with (
        zipfile.ZipFile(wheel) as whole,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as slim,
    ):
        for name in whole.namelist():
            if "/tests/" not in name and not name.endswith((".pyi", ".h", ".a", ".pxd")):
                slim.writestr(name, whole.read(name))
