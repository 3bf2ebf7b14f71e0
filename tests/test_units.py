"""A quantity with units is converted or refused, and never taken for a number of GeV."""

import astropy.units
import matplotlib.pyplot as plt
import numpy as np
import pint
import pytest
from astropy.table import Column, MaskedColumn
from numpy.testing import assert_allclose

import darkrad_lib as dr
from darkrad_lib import plots

REGISTRY = pint.UnitRegistry()
PLASMA = dr.plasma.standard_model()
MAP = dr.Scan(np.array([0.1, 1]), np.array([0.1, 1]), np.eye(2) + 0.1, dr.PAPER, "Portal")


@pytest.fixture(params=["astropy", "pint"])
def u(request):
    plt.switch_backend("agg")
    yield astropy.units if request.param == "astropy" else REGISTRY
    plt.close("all")


def test_masses_of_scans_and_limits_are_converted(u):
    expected = dr.scan(dr.BMinusL, [0.1, 2], 1e-9).delta_neff
    for masses in np.array([100, 2000]) * u.MeV, [100 * u.MeV, 2 * u.GeV], (100 * u.MeV, 2):
        assert_allclose(dr.scan(dr.BMinusL, masses, 1e-7 * u.percent).delta_neff, expected)
    assert_allclose(dr.limit(dr.BMinusL, 100 * u.MeV, 0.3), dr.limit(dr.BMinusL, 0.1, 0.3))


def test_a_ratio_is_converted(u):
    assert dr.G(100 * u.MeV / (1 * u.GeV), 1) == pytest.approx(dr.G(0.1, 1))


def test_columns_of_a_table():
    assert_allclose(dr.scan(dr.BMinusL, Column([100], unit="MeV"), Column([1e-9])).masses, [0.1])
    with pytest.raises(ValueError, match="masked"):
        dr.scan(dr.BMinusL, [1], MaskedColumn([1e-9, 1e-8], mask=[False, True]))


def test_curves_are_converted(u, tmp_path):
    curve, path = (np.array([200, 500]) * u.MeV, [0.2, 0.3]), tmp_path / "limit.csv"
    assert_allclose(MAP.plot(overlays={"mine": curve}).lines[-1].get_xdata(), [0.2, 0.5])
    dr.write_curve(path, curve)
    assert_allclose(dr.read_curve(path)[0], [0.2, 0.5])
    path.write_text("200,0.2")
    assert_allclose(dr.read_curve(path, u.MeV * 1)[0], [0.2])


CALLS = {
    "mass": lambda q: dr.Millicharged(q, 1e-8),
    "coupling": lambda q: dr.BMinusL(1, q),
    "width": lambda q: dr.InverseDecay(1, q, 1, 1),
    "cross-section": lambda q: dr.solve(dr.Portal([dr.Annihilation(0, 1, lambda s: q, 1)])),
    "rate": lambda q: dr.solve(dr.Portal([dr.Rate(lambda T, T_hs: (T - T_hs) * q, 1)])),
    "G": lambda q: dr.G(q, 1),
    "density": lambda q: PLASMA.delta_neff(q**4, 0.1),
    "states": lambda q: PLASMA.decoupled_delta_neff(q, 0.1),
    "rates": lambda q: dr.Millicharged(1, 1e-8).rates(q),
    "gas": lambda q: dr.gases.energy_density([q, q], 0, 1, 1),
    "dof": lambda q: dr.gases.energy_density(1, 0, q, 1),
    "plasma": lambda q: PLASMA.g_rho([q * np.ones(2)]),
    "hubble": lambda q: PLASMA.hubble(q * np.ones(2)),
    "decay": lambda q: dr.collisions.decay(1, q, 1e-9, 1, 1),
    "neutrinos": lambda q: dr.neutrinos.weak_transfer(q, 1e-3),
    "couplings": lambda q: dr.scan(dr.BMinusL, [1], q * np.ones(2)),
    "squared mass": lambda q: dr.scan(dr.BMinusL, q**2, [1e-9]),
    "target": lambda q: dr.limit(dr.BMinusL, [1], q),
    "allowed": lambda q: dr.excluded(dr.BMinusL, [1], (0, q)),
    "levels": lambda q: MAP.plot(levels=q),
    "level": lambda q: plots.contour_branches(MAP, q),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_anything_else_is_refused(u, call):
    with pytest.raises((TypeError, ValueError), match="has the unit"):
        call(0.5 * u.MeV)
