"""Installed outside the checkout, the library solves both models, and the student edition runs.

Nothing is downloaded: this environment's copies of the stated dependencies are lent to an
interpreter that can see nothing else.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import darkrad_lib as dr
from book._tools import notebooks, supported

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
CORE = {"charset-normalizer", "numpy", "scipy", "tqdm"}
SOLVE = """
import json, sys
sys.path[:0] = sys.argv[1:]
import darkrad_lib as dr
models = [dr.Millicharged(mass=0.1, charge=2e-8), dr.BMinusL(mass=10.0, coupling=1e-8)]
print(json.dumps([dr.__file__, [dr.solve(model).delta_neff for model in models]]))
"""
RUN_CHAPTER = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], as_version=4)
notebook.cells.append(nbformat.v4.new_code_cell(sys.argv[2]))
nbclient.execute(notebook)
print(nbformat.writes(notebook))
"""


def run(*command, cwd, env=None):
    command = list(map(str, command))
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def lend(names, folder):
    for distribution in map(metadata.distribution, names):
        for entry in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            source = Path(distribution.locate_file(entry))
            try:
                (folder / entry).symlink_to(source)
            except OSError:  # Windows may forbid links
                (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / entry)
    return folder


@pytest.fixture(scope="module")
def core_packages(tmp_path_factory):
    return lend(CORE, tmp_path_factory.mktemp("core"))


@pytest.fixture
def source(tmp_path):
    generated = shutil.ignore_patterns(".*", "_build", "build", "dist", "*.egg-info", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=generated)


def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)  # by way of the sdist
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run(*git, "init", cwd=source)
    run(*git, "add", ".", cwd=source)
    run(*git, "commit", "--message=Snapshot", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_installed_library_solves_both_models(package, source, core_packages, tmp_path):
    site = tmp_path / "site"
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    pip = [sys.executable, "-m", "pip", "install", *offline]
    run(*pip, "--target", site, package(source), cwd=tmp_path)

    (installed,) = metadata.distributions(path=[str(site)])
    required = {line.split(">")[0] for line in installed.requires if "extra ==" not in line}
    assert (installed.name, installed.version, required) == ("darkrad", dr.__version__, CORE)
    assert [path.name for path in site.iterdir() if not path.suffix] == ["darkrad_lib"]
    assert (site / "darkrad_lib/py.typed").exists()

    output = run(sys.executable, "-I", "-S", "-c", SOLVE, site, core_packages, cwd=tmp_path)
    location, values = json.loads(output)
    assert Path(location).is_relative_to(site)
    models = [dr.Millicharged(mass=0.1, charge=2e-8), dr.BMinusL(mass=10.0, coupling=1e-8)]
    assert values == pytest.approx([dr.solve(model).delta_neff for model in models], rel=1e-6)
    assert min(values) > 0


def test_a_student_installs_the_zip_and_runs_a_chapter(tmp_path, tmp_path_factory):
    run(sys.executable, "-m", "book._tools.course", tmp_path / "course", cwd=ROOT)
    shutil.unpack_archive(tmp_path / "course.zip", tmp_path / "a student")
    course = tmp_path / "a student/course"
    fence = "bat" if os.name == "nt" else "sh"
    readme = (course / "README.md").read_text(encoding="utf-8")
    commands = re.search(f"```{fence}\n(.*?)```", readme, re.S)[1].splitlines()
    (_, *install), (python, *lab, opening) = (shlex.split(c, posix=False) for c in commands)

    # With no index to ask, pip fails unless the pins are all that the wheel and they need.
    _, *pins = (course / "requirements.txt").read_text().splitlines()
    here = [pin.name for pin in map(Requirement, pins) if not pin.marker or pin.marker.evaluate()]
    lent = lend(here, tmp_path_factory.mktemp("pinned"))
    env = os.environ | {"PYTHONPATH": str(lent), "PIP_NO_INDEX": "1", "PYTHONUTF8": "1"}
    env |= dict.fromkeys(["JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"], str(tmp_path))
    too_new = f"import runpy, sys; sys.version_info = (3, 15); runpy.run_path({install[0]!r})"
    refused = subprocess.run([sys.executable, "-c", too_new], cwd=course, capture_output=True)
    assert b"not 3.15" in refused.stderr and not (course / ".venv").exists()
    assert "Python {}.{} to {}.{}".format(*supported.OLDEST, *supported.NEWEST) in readme
    run(sys.executable, *install, cwd=course, env=env)
    assert (course / opening).exists()
    assert run(course / python, *lab, "--version", cwd=course, env=env).startswith("4.")

    pages = map(notebooks.read, course.glob("*.ipynb"))
    code = "\n".join(cell.source for page in pages for cell in notebooks.code_cells(page))
    imported = {
        "ipywidgets",
        "plotly",
        *re.findall(r"^(?:import|from(?=.* import )) (\w+)", code, re.M),
    }
    last = f"import {', '.join(imported)}\nprint(darkrad_lib.__file__)"
    chapter = notebooks.chapter_file("book/foundations/a_first_limit")
    output = run(course / python, "-c", RUN_CHAPTER, chapter, last, cwd=course, env=env)
    location = "".join(json.loads(output)["cells"][-1]["outputs"][0]["text"])
    assert Path(location).is_relative_to(course.resolve() / ".venv")
    assert "y < 3.2e-10, a branching ratio" in output and "image/png" in output
