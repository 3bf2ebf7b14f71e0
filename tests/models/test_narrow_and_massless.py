"""Features that a grid could step over, and reactions that have no mass to set their scale."""

import math
from dataclasses import replace

import numpy as np
import pytest

import darkrad_lib as dr
from darkrad_lib.constants import M_PLANCK

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")


def shift(*processes, physics=None, kind=dr.Portal):
    return dr.solve(kind(processes), physics).delta_neff


def resonance(offset, narrowness, background=0.0):
    """Return σ with a peak of fixed area at √s = 2 (1 + offset), and a threshold at 2."""
    M2 = 4 * (1 + offset) ** 2
    width = narrowness * M2

    def sigma(s):
        speed = math.sqrt((1 - 4 / s) / (1 - 4 / M2))
        return 1e-18 * speed * width / math.pi / ((s - M2) ** 2 + width**2) + background / s

    return sigma


@pytest.mark.parametrize("background", [0.0, 1e-17])
@pytest.mark.parametrize(("offset", "narrowness"), [(1e-5, 1e-10), (1e-6, 1e-11), (2e-5, 1e-9)])
def test_a_resonance_just_above_threshold(offset, narrowness, background):
    """∫ σ ds/√s is the peak's area over 2, and the background itself."""
    process = dr.Annihilation(0, 1, resonance(offset, narrowness, background), 0)
    assert 4 * dr.leak_factor(process) / (0.5e-18 + background) == pytest.approx(1, rel=5e-3)


def test_it_is_solved_as_the_inverse_decay_that_it_is():
    sigma, line = resonance(1e-5, 1e-9), dr.InverseDecay(2, 1e-18 / (8 * math.pi**2), 1, 1)
    expected = shift(line)
    for breaks in (), 2.00002:
        found = shift(dr.Annihilation(0, 1, sigma, 1, breaks=breaks))
        assert found / expected == pytest.approx(1, rel=5e-3)
    direct = dr.collisions.annihilation(1.0, 0, 1, sigma, 1)
    assert direct / dr.collisions.inverse_decay(1.0, 2, line.width, 1, 1) == pytest.approx(1, 5e-3)


def test_a_conversion_finds_it_too():
    """Only λ(s, m₁², m₂²) σ enters the rate, so massless particles can mimic the massive one."""
    sigma = resonance(1e-5, 1e-9)
    near = dr.Conversion((2, 0, 0), lambda s: sigma(s) * s**2 / (s - 4) ** 2)
    far = dr.Conversion((0, 0, 0), lambda s: sigma(s) if s > 4 else 0.0, breaks=2.0)
    ratio = shift(near, kind=dr.LightBoson) / shift(far, kind=dr.LightBoson)
    assert ratio == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("sigma", [resonance(1e-12, 1e-12), lambda s: 1e-20 / (s - 4)])
def test_what_lies_too_near_the_threshold_is_refused(sigma):
    with pytest.raises(dr.ConvergenceError, match="InverseDecay"):
        shift(dr.Annihilation(0, 1, sigma, 0))


def test_a_formula_that_has_no_digits_left_at_threshold_still_works():
    def sigma(s, safe=False):
        v = math.sqrt(1 - 4 / s)
        rest = math.log((1 + v) / (1 - v)) / 2 - v - v**3 / 3
        return 1e-19 / s * (v / 5 + v**3 / 7 if safe and v < 0.02 else rest / v**4)

    found, safe = (shift(dr.Annihilation(0, 1, f, 1)) for f in (sigma, lambda s: sigma(s, True)))
    assert found / safe == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("width", [1e-2, 1e-3])
@pytest.mark.parametrize("T_peak", [3.0, 2e3])
def test_a_named_bump_in_a_rate(T_peak, width):
    def bump(T, T_hs):
        peak = np.exp(-(np.log(T / T_peak) ** 2) / (2 * width**2)) / width / math.sqrt(2 * math.pi)
        return 1e-3 * T**2 * (T**4 - T_hs**4) * peak / M_PLANCK

    plasma, process = dr.plasma.standard_model("lattice"), dr.Rate(bump, 1.0, [T_peak])
    e_folds = np.log(plasma.entropy_density(1.01 * T_peak) / plasma.entropy_density(T_peak / 1.01))
    heat = 1e-3 * T_peak**6 / M_PLANCK / plasma.hubble(T_peak) * e_folds / (6 * math.log(1.01))
    found = shift(process, physics=dr.Physics("lattice"))
    assert found / plasma.delta_neff(heat, T_peak) == pytest.approx(1, rel=5e-3)
    assert dr.leak_factor(process) * M_PLANCK == pytest.approx(64e-3 * math.pi**3 / 15, rel=1e-4)


@pytest.mark.parametrize("reheating", [1e7, 1e16])
@pytest.mark.parametrize("zeta", [-1, 0, 1])
def test_a_massless_daughter_in_a_hot_universe(zeta, reheating):
    massless, light = (
        shift(dr.Transition(1, m, 1e-20, 1, zeta), physics=physics, kind=dr.LightBoson)
        for m, physics in ((0, dr.Physics(reheating=reheating)), (1e-3, None))
    )
    assert massless / light == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("physics", [dr.PAPER, dr.BEST])
@pytest.mark.parametrize("reheating", [0.05, 1e3, 1e15])
@pytest.mark.parametrize("strength", [1e-2, 1e5])
def test_a_contact_annihilation_of_massless_particles(strength, reheating, physics):
    """With σ = c s and classical statistics, 𝒞_f = (c T/32π⁴) ∫ s³ K₂ ds = 192 c T⁹/π⁴."""
    c, physics = strength / (M_PLANCK * reheating**3), replace(physics, reheating=reheating)
    by_hand = dr.Rate(lambda T, T_hs: 192 * c / math.pi**4 * (T**9 - T_hs**9), min(reheating, 1e14))
    found = shift(dr.Annihilation(0, 0, lambda s: c * s, 0), physics=physics)
    assert found / shift(by_hand, physics=physics) == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("reheating", [None, 1e9])
@pytest.mark.parametrize("mass", [1e-6, 1.0, 1e5])
def test_massless_particles_with_a_resonance(mass, reheating):
    def sigma(s):
        return 16e-24 * math.pi * mass**3 / ((s - mass**2) ** 2 + (1e-4 * mass**2) ** 2)

    physics = dr.Physics(reheating=reheating)
    found = shift(dr.Annihilation(0, 0, sigma, 1), physics=physics)
    if mass > 1e-3:
        line = dr.InverseDecay(mass, 1e-20 * mass**2, 1, 1)
        assert found / shift(line, physics=physics) == pytest.approx(1, rel=3e-3)
    else:  # g_* is constant, so the leak formula is exact
        plasma, leak = (
            dr.plasma.standard_model(),
            2e-20 * math.pi**2 * dr.collisions.kappa(1) * mass,
        )
        heat = 15 / (64 * math.pi**3) * leak * mass**5 / plasma.hubble(mass)
        assert found / plasma.delta_neff(8 * heat, mass) == pytest.approx(1, rel=3e-3)
