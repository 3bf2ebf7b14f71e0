"""Input that looks right is refused or warned of, and one bad mass costs only itself."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked

import darkrad_lib as dr

SEARCHES = (dr.scan, 1e-9), (dr.limit, 0.1), (dr.excluded, (-1, 0.1))


@pytest.mark.parametrize(
    "masses",
    [
        MaskedColumn([10, 100], unit="GeV", mask=[0, 1]),
        MaskedColumn([10, 100], mask=[0, 1]),
        Masked([10, 100] * u.GeV, mask=[0, 1]),
        Masked(np.array([10, 100]), mask=[0, 1]),
        [10, np.ma.masked],
    ],
)
def test_a_blank_cell_is_refused(masses):
    for search, argument in SEARCHES:
        with pytest.raises(ValueError, match="mass has masked values"):
            search(dr.BMinusL, masses, argument)


def test_a_column_is_taken_only_if_it_is_full():
    with pytest.raises(ValueError, match="coupling has masked values"):
        dr.scan(dr.BMinusL, 10, MaskedColumn([1e-8, 0], unit="", mask=[0, 1]))
    assert dr.scan(dr.BMinusL, MaskedColumn([1], unit="TeV"), 1e-8).masses == [1000]


@pytest.mark.parametrize(("search", "argument"), SEARCHES)
def test_a_model_is_no_family(search, argument):
    with pytest.raises(TypeError, match=r"is a family.*use dr\.solve"):
        search(dr.BMinusL(1, 1e-8), 1, argument)


def faulty(mass, g):
    return dr.Portal([dr.InverseDecay(mass, -1e-40 if mass == 2 else g**2 * mass, 3, 1)], 2)


@pytest.mark.parametrize("masses", [[1, 2, 3], [2, 3]])
def test_one_bad_mass_costs_only_itself(masses):
    with pytest.warns(RuntimeWarning, match="1 of .*mass = 2 GeV.*width = -1e-40"):
        found = dr.limit(faulty, masses, 0.1)
    np.testing.assert_array_equal(found[-2:], [np.nan, *dr.limit(faulty, 3, 0.1)])


def test_excluded_keeps_the_other_masses_too():
    with pytest.warns(RuntimeWarning, match="1 of 2.*mass = 2 GeV.*width = -1e-40"):
        bad, [(start, end)] = dr.excluded(faulty, [2, 3], (-1, 0.1))
    assert np.isnan(bad).all() and np.shape(bad) == (1, 2)
    assert (start / dr.limit(faulty, 3, 0.1)[0], end) == (pytest.approx(1, rel=1e-3), 1)
    with pytest.raises(ValueError, match="mass = 2 GeV"):
        dr.limit(faulty, [2], 0.1)


def test_a_limit_that_depends_on_reheating_says_so():
    def family(mass, g):
        return dr.Portal([dr.Rate(lambda T, T_hs: 1e-11 * g**2 * (T**9 - T_hs**9), 1.0)], 5.25)

    with pytest.warns(RuntimeWarning, match=r"even a coupling of.*Physics\(reheating="):
        assert np.isnan(dr.limit(family, 1, 0.107))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"neff": (0.05, 0.07)}, ValueError, "not its shift"),
        ({"neff": (-0.05, 0.07)}, ValueError, "not its shift"),
        ({"neff": (2.99, 0.1, 0.3)}, TypeError, "two unequal"),
        ({"helium": (0.245, 0.003, -0.002)}, TypeError, "two unequal"),
        ({"omega_b_h2": (6.1e-10, 4e-12)}, ValueError, "about 0.022"),
    ],
)
def test_a_measurement_in_another_form_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        dr.Observations(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"neff": (2.8, 3.2)},  # a range
        {"helium": (0.082, 0.001)},  # He/H by number
        {"helium": (0.2458, 13)},  # 0.2458(13)
        {"deuterium": (2.527e-5, 0.03)},
        {"omega_b_h2": (0.049, 0.001)},  # Ω_b
        {"nuclear_error": 2.6},
    ],
)
def test_a_doubtful_measurement_is_warned_of(options):
    with pytest.warns(UserWarning, match=f"{next(iter(options))} = .* looks mistaken") as caught:
        dr.Observations(**options)
    assert caught[0].filename == __file__
