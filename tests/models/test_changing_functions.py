"""No table, model or solution is reused once a user's function gives other values."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import darkrad_lib as dr
from darkrad_lib.boltzmann import Channel, Matter, Radiation

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")


class Sigma:
    """A cross-section with a coupling and a window, either of which may change."""

    def __init__(self, g=1e-9):
        self.g, self.window, self.calls = g, 1.0, 0

    def __call__(self, s):
        self.calls += 1
        return self.g**2 / s * (self.window if 20 < s < 24 else 1)


def portal(sigma):
    return dr.Portal([dr.Annihilation(0, 1, sigma, 1)], 2)


def boson(sigma):
    return dr.LightBoson([dr.Conversion((1, 1, 0), sigma)])


def rate(sigma):
    def forward(T):
        return 1e-3 * sigma.g**2 * T**5 * np.exp(-1 / T)

    return dr.Portal([dr.Rate(lambda T, T_hs: forward(T) - forward(T_hs), 0.25)], 2)


def shift(model, physics=None):
    return dr.solve(model, physics).delta_neff


@pytest.mark.parametrize("change", [{"g": 3e-9}, {"window": 30.0}, {"g": 0.0}])
@pytest.mark.parametrize("physics", [None, dr.Physics(reheating=5.0)])
@pytest.mark.parametrize("build", [portal, boson])
def test_a_model_follows_its_cross_section(build, physics, change):
    model = build(sigma := Sigma())
    before = shift(model, physics)
    vars(sigma).update(change)
    fresh = shift(build(sigma), physics)
    assert shift(model, physics) == fresh
    assert abs(fresh / before - 1) > 0.1


@pytest.mark.parametrize("build", [portal, rate])
@pytest.mark.parametrize(
    "measure",
    [dr.estimate, lambda m: dr.leak_factor(m.processes[0]), lambda m: m.relaxation()[1].max()],
)
def test_the_formulae_follow_it_too(build, measure):
    model = build(sigma := Sigma())
    before, sigma.g = measure(model), 2e-9
    assert measure(model) / before == pytest.approx(4, rel=1e-6)


def test_a_copy_follows_its_own_function():
    before = shift(model := portal(Sigma(1e-10)))
    twin = copy.deepcopy(model)
    twin.processes[0].cross_section.g *= 2
    assert (shift(twin) / before, shift(model)) == (pytest.approx(4, rel=1e-3), before)


def test_a_family_may_return_one_model_again_and_again():
    model = portal(sigma := Sigma())

    def family(mass, g):
        sigma.g = g
        return model

    expected = [shift(portal(Sigma(g))) for g in (1e-9, 1e-8)]
    assert dr.scan(family, 1, [1e-9, 1e-8]).delta_neff[0].tolist() == expected


def test_a_solution_samples_the_cross_section_about_once():
    dr.leak_factor(portal(once := Sigma()).processes[0])
    shift(portal(solving := Sigma()))
    assert solving.calls < 1.2 * once.calls


CONSUMERS = dr.abundances, dr.Observations().significance, dr.Observations().delta_chi2


@pytest.mark.parametrize("g", [1.01e-9, 1e-8])
@pytest.mark.parametrize("build", [portal, boson, rate])
def test_a_solution_of_a_model_that_has_changed_is_refused(build, g):
    solution = dr.solve(build(sigma := Sigma()))
    assert dr.abundances(solution).delta_neff == pytest.approx(solution.delta_neff, rel=0.02)
    sigma.g = g
    for use in CONSUMERS:
        with pytest.raises(ValueError, match="no longer gives it"):
            use(solution)


def test_a_change_is_noticed_in_equilibrium():
    solution = dr.solve(dr.Portal([dr.Annihilation(0, 1e-5, sigma := Sigma(1e-7), 1)]))
    sigma.g *= 1.5
    with pytest.raises(ValueError, match="no longer gives it"):
        dr.abundances(solution)


def test_a_solution_with_neutrinos_needs_no_model():
    solution = dr.solve(rate(sigma := Sigma()), dr.BEST)
    sigma.g = 1e-8
    assert dr.abundances(solution).delta_neff == solution.delta_neff


@pytest.mark.parametrize("options", [{"resolution": 3}, {"hotter": 100}])
@pytest.mark.parametrize(("mass", "g"), [(1.0, 1e-9), (1e-3, 1e-10), (1e-4, 1e-8)])
def test_a_finer_solution_is_no_change(mass, g, options):
    model = dr.Portal([dr.Annihilation(0, mass, Sigma(g), 1)])
    assert dr.abundances(dr.solve(model, **options)).helium == dr.abundances(dr.solve(model)).helium


class Decaying(dr.Model):
    """A particle that freezes in, and decays to the plasma near 1 keV."""

    mass = 0.1

    def temperatures(self, physics):
        return [self.mass, 1e-6]

    def fluids(self, physics):
        return {"x": Matter(self.density), "dark": Radiation(1)}

    def density(self, T):
        return self.mass * dr.gases.number_density(T, self.mass, 1, 0)

    def channels(self, physics, grid):
        def net(plasma, x):
            return self.density(plasma.temperature) - x.density

        return [Channel("decay", "plasma", "x", net, 1e-30)]


def test_a_caveat_is_not_lost_to_a_mass_that_changed():
    solution = dr.solve(model := Decaying(), replace(dr.PAPER, neutrino_decoupling=True))
    assert "photodissociation" in dr.abundances(solution).caveats
    model.mass = 1e-3
    assert "photodissociation" in dr.abundances(solution).caveats
