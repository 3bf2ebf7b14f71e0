"""The t-channel term, against integrals that share none of its algebra."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import qmc

from darkrad_lib.scattering import L, scattering, vector_exchange

pytestmark = pytest.mark.usefixtures("strict")


def two_to_two(Ta, Tb, ma, mb, squared_amplitude, zeta_a, zeta_b):
    """Integrate E₁ − E₃ over both incoming momenta and the angles in the centre of mass."""
    u = qmc.Sobol(5, seed=1).random_base2(19).T
    p1, p2 = -3 * Ta * np.log(u[0]), -3 * (Tb + np.sqrt(mb * Tb) / 2) * np.log(u[1])
    jacobian = 3 * Ta / u[0] * 3 * (Tb + np.sqrt(mb * Tb) / 2) / u[1]
    E1, E2, cos12 = np.hypot(p1, ma), np.hypot(p2, mb), 2 * u[2] - 1
    s = ma**2 + mb**2 + 2 * (E1 * E2 - p1 * p2 * cos12)
    E, P = E1 + E2, np.sqrt(p1**2 + p2**2 + 2 * p1 * p2 * cos12)
    E_star = (s + ma**2 - mb**2) / (2 * np.sqrt(s))
    p_star = np.sqrt(E_star**2 - ma**2)
    # Angles to the boost, in the centre-of-mass frame, before and after.
    cos_in, cos = np.clip((np.sqrt(s) * E1 - E * E_star) / (P * p_star), -1, 1), 2 * u[3] - 1
    cos_out = cos_in * cos + np.sqrt((1 - cos_in**2) * (1 - cos**2)) * np.cos(2 * np.pi * u[4])
    E3 = (E * E_star + P * p_star * cos_out) / np.sqrt(s)

    def f(energy, T, zeta):
        return 1 / (np.exp(np.minimum(energy / T, 600)) + zeta)

    occupation = f(E1, Ta, zeta_a) * f(E2, Tb, zeta_b)
    occupation *= (1 - zeta_a * f(E3, Ta, zeta_a)) * (1 - zeta_b * f(E - E3, Tb, zeta_b))
    initial = p1**2 * p2**2 / (16 * np.pi**4 * E1 * E2)
    final = p_star / (4 * np.pi * np.sqrt(s))
    amplitude = squared_amplitude(s, -2 * p_star**2 * (1 - cos))
    return np.mean(jacobian * initial * final * amplitude * occupation * (E1 - E3))


@pytest.mark.parametrize(
    ("ma", "mb", "zeta_a", "zeta_b", "scalar"),
    [(0.5, 1.0, 1, 1, False), (0.0, 2.0, 0, 0, False), (0.3, 0.7, -1, 1, True)],
)
def test_against_the_two_to_two_phase_space(ma, mb, zeta_a, zeta_b, scalar):
    Ta, Tb, mediator = 1.0, 0.5, 1.5

    def squared_amplitude(s, t):
        reduced = s - ma**2 - mb**2
        if scalar:
            return 8 * (reduced**2 + t * (s - mb**2)) / (t - mediator**2) ** 2
        return 8 * (2 * reduced**2 + 2 * s * t + t**2) / (t - mediator**2) ** 2

    coefficients = vector_exchange(ma, mb, scalar_a=scalar)
    ours = scattering(Ta, Tb, ma, mb, coefficients, mediator, zeta_a, zeta_b)
    direct = two_to_two(Ta, Tb, ma, mb, squared_amplitude, zeta_a, zeta_b)
    assert ours == pytest.approx(direct, rel=3e-3)  # the sampling error is about 1e-3


def test_each_collision_counts_once():
    """Massless classical particles with |M|² = 1 have σv = 1/(32π E₁E₂), and on average a gives
    up (E₁ − E₂)/2. The paper's eq. (C.53) is twice what follows."""
    Ta, Tb = 1.0, 0.3
    expected = Ta**2 * Tb**2 * (Ta - Tb) / (128 * np.pi**5)
    ours = scattering(Ta, Tb, 0, 0, {(0, 0, 2): 2 * np.pi}, 0, 0, 0)
    assert ours == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("zeta", [1, 0, -1])
@pytest.mark.parametrize("n", [0, 1, 2])
@pytest.mark.parametrize(("a", "b"), [(0.3, 0.1), (1.5, 0.4), (4.0, -1.0)])
def test_L_against_its_integral(n, zeta, a, b):
    def integrand(y):
        return y**n * (1 / (np.exp(y - b) + zeta) - 1 / (np.exp(y + b) + zeta))

    assert L(n, zeta, a, b) == pytest.approx(quad(integrand, a, 80)[0], rel=1e-8)


def test_swapping_the_baths_reverses_the_flow():
    there = scattering(1.0, 0.4, 0.2, 3.0, vector_exchange(0.2, 3.0), 0.1, 1, 1)
    back = scattering(0.4, 1.0, 3.0, 0.2, vector_exchange(3.0, 0.2), 0.1, 1, 1)
    assert there > 0
    assert back == pytest.approx(-there, rel=1e-9, abs=0)


def test_the_coulomb_logarithm_goes_on_below_the_grid():
    rates = scattering(1.0, 0.5, 1.0, 1.0, vector_exchange(1, 1), [1e-2, 1e-7, 1e-12], 1, 1)
    assert rates[2] - rates[1] == pytest.approx(rates[1] - rates[0], rel=1e-3)
    with pytest.raises(ValueError, match="diverges"):
        scattering(1.0, 0.5, 1.0, 1.0, vector_exchange(1, 1), 0, 1, 1)
