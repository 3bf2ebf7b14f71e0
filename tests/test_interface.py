"""Every name, argument and default of every released version still works.

`data/interface_*.txt` list them, a line each. Never edit those: each release gets a file of its
own, which `python tests/test_interface.py` prints.
"""

import ast
import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import darkrad_lib as dr

RELEASED = sorted((Path(__file__).parent / "data").glob("interface_*.txt"))


def parameters(function):
    """Describe each parameter as 'name', 'name=default' or '*name', with '*' before keywords."""
    described = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == each.KEYWORD_ONLY and not any(d.startswith("*") for d in described):
            described.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "" if each.default is each.empty else f"={each.default!r}"
        described.append(stars + each.name + re.sub(" at 0x[0-9a-fA-F]+", "", default))
    return [each for each in described if each != "self"]


def public_names(module):
    tree = ast.parse(inspect.getsource(module))
    names = [node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    for node in tree.body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        names += [target.id for target in targets if isinstance(target, ast.Name)]
    return sorted({n for n in [*names, *getattr(module, "__all__", [])] if not n.startswith("_")})


def describe():
    found = pkgutil.walk_packages(dr.__path__, "darkrad_lib.")
    for path in ["darkrad_lib", *(each.name for each in found if "._" not in each.name)]:
        module = importlib.import_module(path)
        yield f"{path}:"
        for name in public_names(module):
            value = getattr(module, name)
            members = {name: value}
            if inspect.isclass(value) and issubclass(value, Exception | tuple):
                members = {name: None}
            elif inspect.isclass(value):
                inside = {*dir(value), *getattr(value, "__dataclass_fields__", [])}
                members |= {f"{name}.{n}": getattr(value, n, None) for n in inside if n[0] != "_"}
            for label, member in sorted(members.items()):
                is_call = inspect.isfunction(member) or inspect.isclass(member)
                yield " | ".join([f"{path}:{label}", *(parameters(member) if is_call else [])])


def rounded(text):
    """Drop the last bits of a default that is computed, such as exp(−3)."""
    return re.sub(r"\d\.\d{13,}", lambda number: f"{float(number[0]):.12g}", text)


@pytest.mark.parametrize("release", RELEASED, ids=lambda path: path.stem)
def test_released_interface_is_kept(release):
    for line in release.read_text(encoding="utf-8").splitlines():
        name, *old = rounded(line).split(" | ")
        path, _, attributes = name.partition(":")
        value = importlib.import_module(path)
        for attribute in filter(None, attributes.split(".")):
            if attribute not in getattr(value, "__dataclass_fields__", []):
                value = getattr(value, attribute)
        if old:
            new = list(map(rounded, parameters(value)))
            positional = old[: old.index("*")] if "*" in old else old
            assert new[: len(positional)] == positional, name
            assert set(old) - {"*"} <= set(new), name
            assert all("=" in each or "*" in each for each in set(new) - set(old)), name


def test_released_presets_and_results_are_kept():
    options = ("husdal", "quantum", True, False, False, True)
    assert dataclasses.astuple(dr.Physics())[:6] == options
    assert dr.REFINED == dr.Physics("lattice", resolve_momenta=True, neutrino_decoupling=True)


if __name__ == "__main__":
    print(*describe(), sep="\n")
