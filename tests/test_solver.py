"""The solver everywhere: convergence, a second opinion, thresholds and random points."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import darkrad_lib as dr
from benchmarks import baseline
from darkrad_lib.boltzmann import _newton
from darkrad_lib.constants import M_ELECTRON, M_Z, T_EW, T_QCD
from darkrad_lib.particles import FERMIONS

pytestmark = pytest.mark.usefixtures("strict")
LIGHTEST = {dr.Millicharged: 1e-5, dr.BMinusL: 2.000001 * M_ELECTRON}
POINTS = [
    dr.Millicharged(3e-5, 1e-10),
    dr.Millicharged(0.1, 2e-8),
    dr.Millicharged(3, 1e-3),
    dr.Millicharged(1e3, 2e-6),
    dr.BMinusL(0.003, 1e-5),
    dr.BMinusL(0.02, 1e-14),
    dr.BMinusL(10, 1e-8),
    dr.BMinusL(100, 5e-3),
]


@pytest.mark.parametrize("physics", [dr.Physics(), dr.REFINED])
@pytest.mark.parametrize("model", POINTS, ids=repr)
def test_finer_steps_and_a_hotter_start_change_nothing(model, physics):
    value = dr.solve(model, physics).delta_neff
    assert dr.solve(model, physics, resolution=2).delta_neff == pytest.approx(value, rel=1e-3)
    assert dr.solve(model, physics, hotter=100).delta_neff == pytest.approx(value, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [dr.Millicharged(0.03, 9e-9), dr.Millicharged(500, 4e-6), dr.BMinusL(0.7, 2e-9)],
    ids=repr,
)
def test_a_plain_solver_agrees(model):
    assert dr.solve(model).delta_neff == pytest.approx(baseline.solve(model), rel=3e-3)


def check(solution):
    assert np.isfinite(solution.delta_neff)
    assert solution.parts["dark_radiation"] > 0
    comoving = solution.densities[solution.dark_radiation] * solution.scale_factor**4
    in_neff = comoving[-1] * dr.plasma.NEFF_PER_PHOTON_DENSITY / (np.pi**2 / 15)
    assert in_neff / solution.parts["dark_radiation"] == pytest.approx(1, rel=0.03)
    # Only a heavy Z′ that heats the photons after neutrino decoupling can lower N_eff.
    heavy = isinstance(solution.model, dr.BMinusL) and solution.model.mass > 3
    assert solution.delta_neff > 0 or (heavy and solution.physics.neutrino_decoupling)
    for history in (solution.densities, solution.temperatures, solution.forward_rates):
        assert all(np.all(np.isfinite(each) & (each >= 0)) for each in history.values())


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize("family", LIGHTEST)
def test_random_points(family, refined):
    random = np.random.default_rng(2206)
    for mass in np.exp(random.uniform(np.log(LIGHTEST[family]), np.log(1e5), 10)):
        physics = dr.Physics(
            random.choice(["husdal", "lattice"]),
            random.choice(["quantum", "classical"]),
            resolve_momenta=refined and random.random() < 0.6,
            neutrino_decoupling=refined and random.random() < 0.8,
        )
        for coupling in 10 ** random.uniform(-15, 0, 3 if refined else 12):
            check(dr.solve(family(mass, coupling), physics))


@pytest.mark.parametrize("physics", [dr.Physics(), dr.REFINED])
@pytest.mark.parametrize("family", LIGHTEST)
def test_corners(family, physics):
    for mass in LIGHTEST[family], 100 * dr.TeV:
        for coupling in 1e-15, 1:
            check(dr.solve(family(mass, coupling), physics))


@pytest.mark.parametrize(
    "mass", [M_ELECTRON, M_Z / 2, 2 * FERMIONS["mu"].mass, T_QCD, 2 * T_QCD, T_EW]
)
@pytest.mark.parametrize("family", LIGHTEST)
def test_a_mass_at_a_threshold_gives_what_one_just_below_gives(family, mass):
    mass = max(mass, 1.1 * LIGHTEST[family])
    at, below = dr.scan(family, [mass, mass * (1 - 1e-13)], [1e-12, 1e-8, 1]).delta_neff
    np.testing.assert_allclose(at, below, rtol=1e-3)


@pytest.mark.parametrize(
    ("family", "masses", "couplings"),
    [
        (dr.Millicharged, np.geomspace(3, 3.6, 9), [1e-9]),
        (dr.Millicharged, [50.0], np.geomspace(1e-4, 1, 200)),
        (dr.BMinusL, [2e4], np.geomspace(1e-9, 1e-5, 400)),
    ],
)
def test_maps_are_smooth(family, masses, couplings):
    log_values = np.log(dr.scan(family, masses, couplings).delta_neff.ravel())
    assert np.abs(np.diff(log_values, 3)).max() < 5e-4


def test_an_option_without_meaning_changes_nothing():
    for model, options in (
        (POINTS[1], {"resolve_momenta": True}),
        (POINTS[6], {"coulomb": False, "double_coulomb": False}),
    ):
        assert dr.solve(model, dr.Physics(**options)).delta_neff == dr.solve(model).delta_neff


def test_a_solver_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr(_newton, "_TOLERANCE", 0.0)
    with pytest.raises(dr.ConvergenceError, match=r"BMinusL\(mass=10.*did not converge near T"):
        dr.solve(POINTS[6])


def test_the_solution_describes_itself_and_owns_its_arrays():
    solution = dr.solve(POINTS[1])
    assert type(solution.delta_neff) is float
    assert "0.214" in repr(solution)
    assert "0.214" in solution._repr_html_()
    assert set(solution.rates) == {"annihilation", "z_decay", "plasmon", "coulomb"}
    for field in dataclasses.fields(solution):
        value = getattr(solution, field.name)
        for array in value.values() if isinstance(value, dict) else [value]:
            if isinstance(array, np.ndarray):
                array[:] = 0
    assert dr.solve(POINTS[1]).delta_neff == solution.delta_neff


def test_import_is_light():
    heavy = {"sympy", "matplotlib", "plotly", "scipy.interpolate", "scipy.optimize"}
    code = f"import sys, darkrad_lib; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_short_step_may_follow_a_jump_of_the_plasma():
    near = dr.solve(dr.Millicharged(9.9988 * dr.MeV, 1e-3)).delta_neff
    assert near == pytest.approx(dr.solve(dr.Millicharged(0.01, 1e-3)).delta_neff, rel=1e-3)
