"""A cross-section may be written as textbooks print it, or come from a table of a few digits."""

import math

import numpy as np
import pytest

import darkrad_lib as dr

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")


def shift(sigma, mass=1.0, zeta=1):
    return dr.solve(dr.Portal([dr.Annihilation(0, mass, sigma, zeta)])).delta_neff


@pytest.mark.parametrize("digits", [3, 4, 7])
def test_few_digits(digits):
    rounded = shift(lambda s: float(f"{1e-19 / s:.{digits - 1}e}"))
    assert rounded == pytest.approx(shift(lambda s: 1e-19 / s), rel=1e-3)


def test_single_precision():
    rounded = shift(lambda s: np.float32(1e-19) / np.float32(s))
    assert rounded == pytest.approx(shift(lambda s: 1e-19 / s), rel=1e-4)


def test_interpolated_table_of_three_digits():
    def sigma(s):
        return 1e-19 / s * math.sqrt(1 - 4 / s)

    s = 4 + np.geomspace(1e-6, 1e12, 300)
    table = np.log([float(f"{sigma(each):.2e}") for each in s])
    found = shift(lambda x: math.exp(np.interp(math.log(x - 4), np.log(s - 4), table)))
    assert found == pytest.approx(shift(sigma), rel=2e-3)


@pytest.mark.parametrize("log", [math.log, np.log], ids=["math", "numpy"])
@pytest.mark.parametrize("mass", [1e-5, 1e-4, 5.11e-4, 3e-3, 50.0])
def test_textbook_logarithm(mass, log):
    def sigma(s, safe=False):
        x = 4 * mass**2 / s
        v = np.sqrt(1 - x) if log is np.log else math.sqrt(1 - x)
        ratio = (1 + v) ** 2 / x if safe else (1 + v) / (1 - v)
        return 1e-20 / s * ((3 - v**4) * log(ratio) - 2 * v * (2 - v**2))

    safe = shift(lambda s: sigma(s, safe=True), mass, -1)
    assert shift(sigma, mass, -1) == pytest.approx(safe, rel=1e-4)


def test_terms_that_cancel_at_threshold():
    """(artanh v − v − v³/3) is v⁵/5, and rounding makes it negative."""

    def sigma(s, safe=False):
        v = math.sqrt(1 - 4 / s)
        rest = v**5 / 5 + v**7 / 7 if safe and v < 0.02 else math.atanh(v) - v - v**3 / 3
        return 1e-19 / s * rest

    assert shift(sigma) == pytest.approx(shift(lambda s: sigma(s, safe=True)), rel=1e-4)


def test_textbook_form_in_a_conversion():
    def shift_of(log):
        def sigma(s):
            return 1e-18 * log(math.sqrt(1 - 0.04 / s), 0.04 / s) / (s - 0.04)

        return dr.solve(dr.LightBoson([dr.Conversion((0.1, 0.1, 0), sigma)])).delta_neff

    safe = shift_of(lambda v, x: math.log((1 + v) ** 2 / x))
    assert shift_of(lambda v, x: math.log((1 + v) / (1 - v))) == pytest.approx(safe, rel=1e-4)


def test_noise_that_matters_is_named():
    random = np.random.default_rng(0)
    with pytest.raises(dr.ConvergenceError, match="noisy"):
        shift(lambda s: 1e-19 / s * random.uniform(0.2, 1.8))


def test_failure_that_matters_is_named():
    with pytest.raises(ValueError, match=r"fails at s = .*(math domain error|nonnegative input)"):
        shift(lambda s: 1e-19 / s * math.sqrt(1 - s / 400))


def t_channel(s, safe=False):
    x = s / 80.4**2
    exact = (1 + 1 / (1 + x) - 2 / x * math.log(1 + x)) / x
    return 1e-18 * (x / 3 - x * x / 2 if safe and x < 1e-3 else exact)


def test_rounding_far_below_the_energies_that_matter():
    safe = shift(lambda s: t_channel(s, safe=True), 0.1)
    assert shift(t_channel, 0.1) == pytest.approx(safe, rel=1e-4)
    with pytest.raises(ValueError, match="rounding"):  # here the noise is as large as the signal
        shift(t_channel, 1e-4)


@pytest.mark.parametrize("breaks", [(), (37,)])
def test_a_narrow_resonance_of_three_digits(breaks):
    def sigma(s):
        return 1e-20 / s * (1 + 1850e-8 * 37**4 / ((s - 37**2) ** 2 + (1e-8 * 37**2) ** 2))

    rounded = dr.Annihilation(0, 1, lambda s: float(f"{sigma(s):.2e}"), 1, breaks=breaks)
    exact = dr.leak_factor(dr.Annihilation(0, 1, sigma, 1))
    assert dr.leak_factor(rounded) == pytest.approx(exact, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "model",
    [
        lambda sigma: dr.Portal([dr.Annihilation(0, 1, sigma, 1)]),
        lambda sigma: dr.LightBoson([dr.Conversion((1, 1, 0), sigma)]),
    ],
)
def test_a_table_need_not_reach_far_above_reheating(model):
    def table(s):
        return 1e-19 / s if s < 40**2 else math.nan

    physics = dr.Physics(reheating=1.0)
    expected = dr.solve(model(lambda s: 1e-19 / s), physics).delta_neff
    assert dr.solve(model(table), physics).delta_neff == pytest.approx(expected, rel=1e-4)
    with pytest.raises(ValueError, match="extend it"):
        dr.solve(model(table))
