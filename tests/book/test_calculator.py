"""The calculator's Python, run on the desktop, and its place in the build."""

import dataclasses
import html
import inspect
import json
import math
import re
import shutil
import subprocess
import sys
from urllib.parse import parse_qsl

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import darkrad_lib as dr
from book._calculator import answers, form
from book._calculator.catalogue import MODELS
from book._ext import calculator, runtime
from book._tools.notebooks import ROOT
from darkrad_lib import explorers

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")


def ask(question, **state):
    return json.loads(answers.answer(question, json.dumps(state)))


def model_of(**state):
    choice = form.read(state)
    return choice.family(*choice.point.values())


def test_every_built_in_model_is_on_offer():
    classes = [each for each in vars(dr).values() if inspect.isclass(each)]
    built_in = {each for each in classes if issubclass(each, dr.Model)} - {dr.Model}
    assert {type(model_of(model=name)) for name in MODELS} == built_in


def test_every_switch_and_argument_is_in_the_form_with_its_help():
    described = ask("form")
    physics = {field["name"]: field for field in described["physics"]}
    assert list(physics) == [field.name for field in dataclasses.fields(dr.Physics)]
    assert physics["plasma"]["choices"] == ["husdal", "lattice"]
    assert all(field["help"] for field in physics.values())
    for name, preset in described["presets"].items():
        assert form.read(preset).physics == getattr(dr, name.removeprefix("dr."))
    for model in described["models"].values():
        assert all(field["help"] for field in model["fields"][len(model["sliders"]) :])


@pytest.mark.parametrize("name", MODELS)
def test_copied_python_prints_the_number(name, capsys):
    state = {"model": name, "mass": "30 MeV", "dof": "2", "hidden_dof": "3", "plasma": "husdal"}
    result = ask("result", **state)
    exec(result["python"].partition("print(dr.excluded")[0], {})
    assert float(capsys.readouterr().out) == result["delta_neff"] != 0


@pytest.mark.parametrize("name", ["Millicharged", "Decay"])
def test_copied_python_prints_the_limit(name, capsys):
    state = {"model": name, "mass": "0.1", "upper": "0.2"}
    exec(ask("result", **state)["python"], {})
    [[(low, high)]] = eval(capsys.readouterr().out.splitlines()[1])
    assert ask("limit", **state)["ranges"] == [[low, high]]
    assert ask("map point", **state)["y"] == pytest.approx(low, rel=1e-3, abs=0)


@pytest.mark.parametrize("name", MODELS)
def test_both_ends_of_each_slider_are_allowed(name):
    entry = MODELS[name]
    for end in "low", "high":
        point = [getattr(each, end) for each in (entry.mass, entry.coupling) if each]
        model = form.read({"model": name}).family(*point)
        assert math.isfinite(dr.solve(model, dr.BEST).delta_neff)


@pytest.mark.parametrize("text", ["0.1", " 1e−1 ", "100 MeV", "1e2MeV", "100 * dr.MeV"])
def test_a_mass_may_have_a_unit(text):
    assert model_of(mass=text).mass == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"mass": "-1"}, "mass = -1.0 GeV is not allowed; it must be from 10 keV"),
        ({"mass": "1/10"}, "mass must be a number, not the text '1/10'"),
        ({"mass": ""}, "mass must be a number, not the text ''"),
        ({"charge": "nan"}, "charge = nan is not allowed"),
        ({"charge": "1 eV"}, "charge must be a number"),
        ({"model": "Decay", "coupling": "1e200"}, "coupling = 1e+200 is not allowed"),
        ({"model": "__class__"}, "model = '__class__' is not allowed; choose one of"),
        ({"coulomb": "1"}, "coulomb = '1' is not allowed; choose one of True, False"),
        ({"reheating": "1 keV"}, "reheating = 1e-06 GeV is not allowed"),
        ({"upper": "0"}, "the upper bound = 0.0 is not allowed"),
        ({"lower": "0.1"}, "the lower bound = 0.1 is not allowed"),
    ],
)
def test_a_bad_value_is_named(state, message):
    assert message in ask("result", **state)["error"]


def test_an_explorer_links_to_its_own_model_after_its_caption():
    physics = dr.Physics(statistics="classical")
    grid = dr.scan(dr.BMinusL, [1, 3], [1e-10, 1e-9], progress=False)
    twin = explorers.static_b_minus_l(3.0, 2e-10, physics, scan=grid)
    figure = new_code_cell(outputs=[new_output("display_data", twin._repr_mimebundle_())])
    caption = new_markdown_cell("A Z′.", metadata={"tags": ["caption"]})
    notebook = new_notebook(cells=[figure, caption, new_markdown_cell("More.")])
    calculator.link_explorers(notebook, "book/part/chapter")
    query = re.search(r'href="\.\./calculator\.html\?(.*?)"', notebook.cells[2].source)[1]
    state = dict(parse_qsl(html.unescape(query), keep_blank_values=True))
    assert (model_of(**state), form.read(state).physics) == (dr.BMinusL(3.0, 2e-10), physics)


def test_the_runtime_is_pinned_by_hash_and_names_no_host():
    lock = json.loads((runtime.PINS / "package-lock.json").read_text())["packages"]
    assert all("integrity" in p and "resolved" not in p for name, p in lock.items() if name)
    assert re.search(r"^numpy==\S+ --hash=sha256:", (runtime.PINS / "wheels.txt").read_text(), re.M)


def test_a_failed_download_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "CACHE", tmp_path)
    monkeypatch.setattr(shutil, "which", lambda name: sys.executable)  # which has no command "ci"
    with pytest.raises(runtime.Unavailable, match="npm failed"):
        runtime.fetch()
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_without_npm_and_in_print_the_page_says_how_to_get_it(tmp_path):
    for name in "_config.yml", "book/_ext/bbm.sty", "book/_static/darkrad.css":
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    page = (ROOT / "book/calculator.md").read_text(encoding="utf-8")
    pages = {
        "calculator": re.sub(r"\]\((?!http).*?\)", "](one.md)", page),
        "index": "# Title\n[Try it](calculator.md)",
        "one": "# One\nText.",
    }
    for name, text in pages.items():
        (tmp_path / f"book/{name}.md").write_text(text, encoding="utf-8")
    parts = "[chapters: [file: book/calculator], {caption: Part, chapters: [file: book/one]}]"
    (tmp_path / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nparts: {parts}")
    code = (
        "import pathlib; from book._ext import runtime; from jupyter_book.cli.main import main;"
        f"runtime.CACHE = pathlib.Path({str(tmp_path)!r}); main()"
    )
    logs = ""
    for builder in "html", "latex":
        command = [sys.executable, "-c", code, "build", "-W", "--builder", builder, tmp_path]
        logs += subprocess.check_output(command, cwd=ROOT, env={"PATH": ""}, encoding="utf-8")
    assert "left out, because npm is not installed" in logs
    built = (tmp_path / "_build/html/book/calculator.html").read_text(encoding="utf-8")
    assert "install Node.js" in built and "door.js" not in built
    tex = (tmp_path / "_build/latex/darkrad.tex").read_text(encoding="utf-8")
    assert "install Node.js" in tex and r"\label{\detokenize{book/calculator::doc}}" in tex
    assert re.findall(r"\\(?:part|chapter)\{(.*?)\}", tex) == ["Part", "One"]
