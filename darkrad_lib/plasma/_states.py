"""g_ρ and g_s of the Standard Model, from a published table and from a published fit."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .. import gases
from .._numerics import checks, splines
from .._numerics.checks import Array
from ..constants import ALPHA, M_ELECTRON, RADIATION_CONSTANT, MeV, eV

NEUTRINO_DOF = 6 * 7 / 8
#: Below this the plasma is a gas of photons, electrons and neutrinos.
T_IDEAL = 10 * MeV

# Husdal, arXiv:1609.04979: T in GeV, g_ρ, g_s. The table's step at 214 MeV is spread over 1 MeV.
# fmt: off
_HUSDAL = np.array([
    (0.01, 10.76, 10.76), (0.02, 11.33, 11.25), (0.05, 14.63, 14.32), (0.1, 18.00, 17.55),
    (0.13, 21.76, 20.86), (0.14, 23.77, 22.59), (0.15, 26.32, 24.77), (0.16, 29.51, 27.49),
    (0.17, 33.47, 30.84), (0.18, 38.27, 34.91), (0.19, 44.01, 39.77), (0.2, 50.75, 45.47),
    (0.2135, 62.49, 54.80), (0.2145, 62.49, 62.25), (0.5, 69.26, 68.55), (1, 76.34, 75.50),
    (2, 82.50, 81.80), (5, 85.60, 85.37), (10, 86.22, 86.13), (20, 88.45, 88.14),
    (50, 97.40, 96.53), (100, 103.53, 102.85), (200, 105.90, 105.61), (500, 106.61, 106.56),
    (1e3, 106.72, 106.70), (2e3, 106.74, 106.74), (5e3, 106.75, 106.75), (1e4, 106.75, 106.75),
])

# Saikawa and Shirai, arXiv:1803.01038, appendix C. Above 120 MeV: polynomials in ln(T/GeV).
_FIT_A = (1, 1.11724, 3.12672e-1, -4.68049e-2, -2.65004e-2, -1.19760e-3,
          1.82812e-4, 1.36436e-4, 8.55051e-5, 1.22840e-5, 3.82259e-7, -6.87035e-9)
_FIT_B = (1.43382e-2, 1.37559e-2, 2.92108e-3, -5.38533e-4, -1.62496e-4, -2.87906e-5,
          -3.84278e-6, 2.78776e-6, 7.40342e-7, 1.17210e-7, 3.72499e-9, -6.74107e-11)
_FIT_C = (1, 6.07869e-1, -1.54485e-1, -2.24034e-1, -2.82147e-2, 2.90620e-2,
          6.86778e-3, -1.00005e-3, -1.69104e-4, 1.06301e-5, 1.69528e-6, -9.33311e-8)
_FIT_D = (7.07388e1, 9.18011e1, 3.31892e1, -1.39779, -1.52558, -1.97857e-2,
          -1.60146e-1, 8.22615e-5, 2.02651e-2, -1.82134e-5, 7.83943e-5, 7.13518e-5)
# Below 120 MeV: two fermions and six bosons, each with its mass and its weights in g_ρ and g_s.
_FIT_MASSES = np.array([511e-6, 0.1056, 0.135, 0.140, 0.5, 0.77, 1.2, 2.0])
_FIT_RHO = np.array([3.495, 3.446, 1.05, 2.08, 4.165, 30.55, 89.4, 8209])
_FIT_S = np.array([3.442, 3.468, 1.034, 2.068, 4.16, 30.55, 90, 6209])
# Each enters as exp(−kx)(1 + p₁x + p₂x² + p₃x³) with x = m/T; these are k, p₁, p₂ and p₃.
_SHAPE_RHO = np.array(2 * [(1.04855, 1.03757, 0.508630, 0.0893988)]
                      + 6 * [(1.03149, 1.03317, 0.398264, 0.0648056)]).T
_SHAPE_S = np.array(2 * [(1.04190, 1.03400, 0.456426, 0.0595248)]
                    + 6 * [(1.03365, 1.03397, 0.342548, 0.0506182)]).T
# fmt: on
_T_FIT = 0.12

#: Where two descriptions meet, and g_s may jump by a few parts in a thousand.
JUMPS = (T_IDEAL, _T_FIT)
#: Where each g_*(T) jumps or bends sharply.
HUSDAL_KINKS = tuple(_HUSDAL[:15, 0])
LATTICE_KINKS = (*JUMPS, 0.14, 0.16, 0.18, 0.23, 0.28)


def qed_pressure(T: ArrayLike, order: int = 3) -> Array:
    """Return what interactions add to the pressure of photons and e±, in GeV⁴.

    ``order`` is the highest power of e, 2 or 3. With J = 4∫ f d³p/((2π)³E) and the Debye mass m_D,
    P = −(πα/3) T² J − (πα/2) J² + T m_D³/12π (Bennett et al., arXiv:1911.04504). A term of order
    e² with a logarithm, worth 5 × 10⁻⁵ in N_eff, is left out.

    Examples
    --------
    >>> print(f"{qed_pressure(1.0, 2) / (-5 * np.pi * ALPHA / 72):.4f}")
    1.0000
    """
    checks.one_of("order", order, (2, 3))
    T = checks.temperatures("T", T)
    J = gases.moment(lambda p, E: 1 / E, -1, T, M_ELECTRON, 4, 1)
    debye2 = 4 * np.pi * ALPHA * (J + gases.moment(lambda p, E: E / p**2, -1, T, M_ELECTRON, 4, 1))
    return -np.pi * ALPHA * J * (T**2 / 3 + J / 2) + (order == 3) * T * debye2**1.5 / (12 * np.pi)


@cache
def photons_and_electrons(interacting: bool = False) -> splines.Cubic:
    """Return g_ρ and g_s of a gas of photons and e±, as a function of ln T."""
    T = np.geomspace(100 * eV, T_IDEAL, 300)
    density = gases.energy_density(T, M_ELECTRON, 4, 1)
    heat = T * gases.entropy_density(T, M_ELECTRON, 4, 1)
    if interacting:  # Ts = dP/d ln T, and ρ = Ts − P
        slope = (qed_pressure(T * np.exp(1e-4)) - qed_pressure(T * np.exp(-1e-4))) / 2e-4
        density, heat = density + slope - qed_pressure(T), heat + slope
    states = np.array([density, 0.75 * heat]) / (RADIATION_CONSTANT * T**4)
    return splines.smooth(np.log(T), 2 + states)


@cache
def _husdal_table() -> splines.Cubic:
    return splines.monotone(np.log(_HUSDAL[:, 0]), _HUSDAL[:, 1:].T)


def husdal(T: Array) -> Array:
    """Follow the table above 10 MeV, and below it an ideal gas whose neutrinos have decoupled."""
    g_rho, g_s = photons_and_electrons()(np.log(T))
    cooling = g_s / 5.5  # (T_ν/T)³
    ideal = [g_rho + NEUTRINO_DOF * cooling ** (4 / 3), g_s + NEUTRINO_DOF * cooling]
    table = _husdal_table()(np.log(T))
    return np.where(T < T_IDEAL, ideal, table)


def lattice(T: Array) -> Array:
    t = np.log(np.maximum(T, _T_FIT))
    g_rho = polyval(t, _FIT_A) / polyval(t, _FIT_B)
    hot = [g_rho, g_rho / (1 + polyval(t, _FIT_C) / polyval(t, _FIT_D))]

    x = _FIT_MASSES / T[..., None]
    rho, s = (
        np.exp(-k * x) * (1 + x * (p1 + x * (p2 + x * p3)))
        for k, p1, p2, p3 in (_SHAPE_RHO, _SHAPE_S)
    )
    cooling = 1 + 7 / 4 * s[..., 0]
    cold = [
        2.030 + 1.353 * cooling ** (4 / 3) + rho @ _FIT_RHO,
        2.008 + 1.923 * cooling + s @ _FIT_S,
    ]
    return np.where(T < _T_FIT, cold, hot)
