"""No result depends on the last bits. `make jitter` asks the same of every test and notebook."""

import os
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest

import darkrad_lib as dr
from book._tools.notebooks import ROOT
from tests.jitter import rounding

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")


def z_prime(width_over_hubble):
    return dr.BMinusL(1e3, (width_over_hubble / dr.BMinusL(1e3, 1.0).width_over_hubble()) ** 0.5)


def pattern(solution):
    """Return the keys of a solution, and the shape of each array with where it is 0 or below."""
    found = {}
    for field in fields(solution):
        value = getattr(solution, field.name)
        for key, each in value.items() if isinstance(value, dict) else [("", value)]:
            is_array = isinstance(each, np.ndarray)
            signed = field.name in ("rates", "neutrino_degeneracy", "delta_neff_so_far")
            if is_array and not signed and each.ndim == 1:
                found[field.name, key] = np.sign(each).tolist()
            else:
                found[field.name, key] = np.shape(each)
    return found


@pytest.mark.parametrize("physics", [dr.PAPER, dr.BEST], ids=["PAPER", "BEST"])
@pytest.mark.parametrize("width_over_hubble", [1e6, 100, 3, 0.1, 1e-4])
def test_a_history_has_the_same_zeros_whatever_the_last_bits(width_over_hubble, physics):
    model = z_prime(width_over_hubble)
    nudged = [replace(model, coupling=model.coupling * (1 + k * 2.3e-16)) for k in range(8)]
    first, *others = (dr.solve(each, physics, resolution=2) for each in nudged)
    assert first.densities["Z'"][-1] == 0
    for other in others:
        assert pattern(other) == pattern(first)
        assert other.delta_neff == pytest.approx(first.delta_neff, rel=1e-7, abs=0)


def test_a_fluid_that_has_hardly_begun_to_fill_has_the_same_zeros():
    couplings = 1e-12 * (1 + np.arange(8) * 2.3e-16)
    first, *others = (pattern(dr.solve(dr.BMinusL(1e4, g))) for g in couplings)
    assert set(first["densities", "nu_R"]) == {0, 1}
    assert all(other == first for other in others)


def test_the_jitter_moves_a_rounded_value_by_one_place_and_no_exact_one():
    values = np.sqrt(np.arange(1000) + 0.1)
    once, again, other = (
        rounding.nudged(values, next(rounding.replacements(seed))[2].multiplier)
        for seed in (1, 1, 2)
    )
    assert set((once - values) / np.spacing(values)) == {-1, 0, 1}
    assert np.array_equal(once, again) and not np.array_equal(once, other)
    exact = np.array([0.0, 1.0, -3.0, 0.25, np.inf])
    assert np.array_equal(rounding.nudged(exact, np.int64(2**62 + 12345)), exact)


def test_the_jitter_reaches_a_process_that_a_test_starts():
    child = "import numpy as np; print(np.exp(np.arange(50.0)).tolist())"
    parent = (
        "import subprocess, sys; from tests.jitter import rounding; rounding.install(); "
        f"subprocess.run([sys.executable, '-c', {child!r}], check=True)"
    )
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", parent], cwd=ROOT, env=os.environ | {"DARKRAD_JITTER": seed}
        )
        for seed in ("", "1", "2")
    }
    assert len(printed) == 3
