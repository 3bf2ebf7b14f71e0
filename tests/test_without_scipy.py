"""With NumPy alone, as in a browser, the library gives the numbers that it gives with SciPy."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg, optimize, special

from darkrad_lib._numerics import without_scipy

SOLVE = """
import warnings
import darkrad_lib as dr

tau_to_muon = dr.Transition(1.777, 0.1057, 2.8e-20, 4, 1)
models = [
    dr.Millicharged(0.1, 2e-8), dr.Millicharged(0.1, 0.1), dr.BMinusL(2, 2e-11), dr.BMinusL(2, 0.1),
    dr.Portal([dr.Decay(125, 1e-17, 1, -1)]), dr.ThermalRelic(0.01, 3, -1),
    dr.Mediator(0.01, 3, {"neutrinos": 1e-19}), dr.LightBoson([tau_to_muon]),
]
with warnings.catch_warnings(action="ignore", category=dr.ValidityWarning):
    values = [dr.solve(model, p).delta_neff for model in models for p in (dr.PAPER, dr.BEST)]
    warming = dr.Portal([dr.Decay(2.5e-3, 6.7e-19, 1, -1)], 75)  # it needs the stepper
    stepped = dr.solve(warming, dr.Physics(neutrino_decoupling=True, reheating=5e-3)).delta_neff
    values += [dr.estimate(model) for model in models[:5]]
    values += [float(dr.limit(dr.BMinusL, 1.0, 0.3, progress=False)[0])]
"""


@pytest.mark.parametrize("s", [*range(-13, 1), -2.5, 0.5, 1.5, *range(2, 9)])
def test_zeta(s):
    assert without_scipy.zeta(s) == pytest.approx(special.zeta(s), rel=1e-13, abs=1e-15)


@pytest.mark.parametrize(("points", "power"), [(5, 0), (120, 0), (120, 1), (120, 4)])
def test_laguerre_rule(points, power):
    nodes, weights = without_scipy.laguerre_rule(points, power)
    expected = special.roots_genlaguerre(points, power)
    assert nodes == pytest.approx(expected[0], rel=1e-11)
    assert weights == pytest.approx(expected[1], rel=1e-10, abs=1e-14)


@pytest.mark.parametrize(("function", "high"), [(np.cos, 3), (np.log, 40), (np.log, 1)])
def test_root(function, high):
    expected = optimize.brentq(function, 0.3, high)
    assert without_scipy.root(function, 0.3, high) == pytest.approx(expected, abs=1e-11)


def test_root_refuses_an_interval_without_a_change_of_sign():
    with pytest.raises(ValueError, match="different signs"):
        without_scipy.root(np.exp, 0, 1)


@pytest.mark.parametrize("shape", [(40,), (40, 3)])
def test_tridiagonal(shape):
    random = np.random.default_rng(1)
    band, known = random.random((3, 40)) + np.c_[[0, 2, 0]], random.random(shape)
    expected = linalg.solve_banded((1, 1), band, known)
    assert without_scipy.tridiagonal(band, known) == pytest.approx(expected, abs=1e-14)


def test_every_model_is_solved_with_scipy_and_tqdm_blocked():
    code = (
        f"import sys; sys.modules.update(scipy=None, tqdm=None)\n{SOLVE}\nprint([stepped, *values])"
    )
    alone = json.loads(subprocess.check_output([sys.executable, "-W", "error", "-c", code]))
    exec(SOLVE, here := {})
    assert alone[0] == pytest.approx(here["stepped"], rel=1e-4)
    assert alone[1:] == pytest.approx(here["values"], rel=1e-8, abs=0)
