"""No test compares small numbers with a default absolute tolerance that any of them would meet."""

import ast
from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize("small", [1e-20, -6e-10, [1, 1e-13], np.array([0, 1e-13]), {"a": 1e-13}])
def test_approx_must_be_told_about_small_numbers(small):
    with pytest.raises(pytest.fail.Exception, match="give abs=0"):
        pytest.approx(small, rel=1e-3)
    assert small == pytest.approx(small, rel=1e-3, abs=0)


def test_approx_is_otherwise_unchanged():
    assert [1e-13, 1.0005] == pytest.approx([0, 1], 1e-3)
    assert [1e-13, 1.002] != pytest.approx([0, 1], 1e-3)


def test_numpy_is_given_its_absolute_tolerance():
    """Its default is 1e-8. `assert_allclose` has none."""
    unstated = [
        f"{path.name}:{node.lineno}"
        for path in Path(__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("np.isclose", "np.allclose")
        and "atol" not in [keyword.arg for keyword in node.keywords]
    ]
    assert unstated == []
