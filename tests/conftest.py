"""Fixtures that the tests of the library share."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import darkrad_lib as dr


@pytest.fixture(scope="session", autouse=True)
def tolerances_that_bite():
    """Fail an `approx` of numbers so small that its default absolute tolerance, 1e-12, decides."""
    approx = pytest.approx

    def guarded(expected, rel=None, abs=None, nan_ok=False):
        __tracebackhide__ = True
        sizes = np.abs([*expected.values()] if isinstance(expected, dict) else expected)
        relative = max(1e-6 if rel is None else rel, 1e-9)  # below that, the floor is only rounding
        if abs is None and np.any((sizes > 0) & (relative * sizes < 1e-12)):
            least = np.min(sizes, where=sizes > 0, initial=np.inf)
            pytest.fail(f"approx's default abs=1e-12 is too loose for {least:.1e}; give abs=0")
        return approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pytest, "approx", guarded)
        yield


@pytest.fixture(scope="session")
def outside():
    """The folder of outside data beside the checkout, which is no part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the outside data for cross-checks is not beside this checkout")
    return folder


@pytest.fixture
def strict():
    """Fail on any warning, except that a point lies outside the paper's treatment."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", dr.ValidityWarning)
        yield
