"""The rates at which single bosons of one momentum are made and destroyed.

Each gives ``gain, loss`` in GeV, such that the occupation obeys df/dt = gain − loss × f.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from .._numerics import checks, quadrature
from .._numerics.checks import Array

_COLD = -340.0  # exponents stop here, so that their products are never slow subnormal numbers


def fusion(
    p: Array,
    T: Array,
    mass: float,
    zeta: int = 1,
    degeneracy: Array | float = 0.0,
    *,
    dilute: bool = False,
) -> tuple[Array, Array]:
    """Return the gain and loss of a boson that decays to a massless pair, for unit width.

    The gain is (m/E) ⟨f₁f₂⟩ and the loss is (m/E) ⟨1 − ζf₁ − ζf₂⟩, averaged over the pair's
    directions. The second includes Pauli blocking and the boson's own enhancement.

    Parameters
    ----------
    p, mass
        The boson's momenta and mass, in GeV.
    T, zeta, degeneracy
        The temperature of the pair's bath in GeV, its statistics, and its μ/T.
    dilute
        Take the loss to be m/E, as if no final state were occupied.
    """
    energy, half = np.sqrt(p * p + mass**2), 0.5 / T
    dilation, harder = mass / energy, energy + p
    upper = np.exp(np.maximum(degeneracy - harder * half, _COLD))
    exponent = np.maximum(degeneracy - mass**2 / harder * half, _COLD)
    lower = np.exp(exponent)
    pairs = upper * lower
    if zeta == 0:
        return dilation * pairs, dilation if dilute else dilation * (1 - pairs)
    ratio = (1 + zeta * upper) / (1 + lower if zeta == 1 else -np.expm1(exponent))
    loss = dilation + np.log(ratio) * (dilation / p) / half
    return loss * pairs / (1 - pairs), dilation if dilute else loss


def transition(
    k: Array, T: Array, parent_mass: float, daughter_mass: float, zeta: int
) -> tuple[Array, Array]:
    """Return the gain and loss of a massless boson from parent → daughter + boson.

    They are for unit width and one state of the parent. With Δ = M² − m², the loss is
    (M³/Δk²) ∫ [f(E − k) − f(E)] dE over the parent's energies above E₀ = M²k/Δ + Δ/4k. Parent and
    daughter are in equilibrium at T, with statistics ζ.
    """
    gap = (parent_mass - daughter_mass) * (parent_mass + daughter_mass)
    exponent = np.maximum(-(daughter_mass**2 * k / gap + gap / (4 * k)) / T, 2 * _COLD)
    daughter, quantum = np.exp(exponent), -np.expm1(-k / T)
    boltzmann = np.exp(np.maximum(-k / T, _COLD))
    integral = daughter * quantum
    if zeta:  # written so that it keeps its digits for a soft daughter that is a boson
        integral = np.log1p(
            integral / (1 + daughter * boltzmann if zeta > 0 else -np.expm1(exponent))
        )
    loss = parent_mass**3 / gap * T / k**2 * integral * (exponent > 2 * _COLD)
    return loss * boltzmann / quantum, loss


def _weights(position: Array, size: int) -> tuple[NDArray[np.intp], Array]:
    """Return the four nearest of the points 0, 1, … and the weights of the cubic through them."""
    first = np.clip(position.astype(int) - 1, 0, size - 4)
    t = np.clip(position - first, 0, 3)
    a, b, c = t - 1, t - 2, t - 3
    weights = np.stack([-a * b * c / 6, t * b * c / 2, -t * a * c / 2, t * a * b / 6], axis=-1)
    return first[..., None] + np.arange(4), weights


class ConversionTable:
    """The gain and loss of a massless boson from 1 + 2 → 3 + boson, with classical 1, 2 and 3.

    With u = s − m₃² and Källén's λ(s, m₁², m₂²), the boson is absorbed at the rate

        Γ = (T/16π²k²) ∫ ds (λσ/u) exp[−(m₃²k/u + u/4k)/T].

    The exponential is a function of k/T times one of kT, so the table is one matrix product.

    Parameters
    ----------
    masses
        m₁, m₂ and m₃, in GeV.
    cross_section
        σ(s) in GeV⁻², summed over all initial and final states. It is called with one s at a time.
    coldest, hottest
        The range of temperatures, in GeV.
    breaks
        Values of √s at which σ peaks or jumps.
    """

    _STEP = 0.2

    def __init__(
        self,
        masses: tuple[float, float, float],
        cross_section: Callable[[float], float],
        coldest: float,
        hottest: float,
        breaks: Iterable[float] = (),
    ) -> None:
        m1, m2, m3 = (checks.positive("a mass", mass, or_zero=True) for mass in masses)
        s, parts, _ = quadrature.sample(
            cross_section,
            lambda s: (s - (m1 + m2) ** 2) * (s - (m1 - m2) ** 2) / s**2.5,
            max(m1 + m2, m3),
            coldest,
            hottest,
            breaks,
        )
        u = s - m3**2
        self._x = np.arange(-16.0, 8.0, self._STEP)
        self._y = np.arange(2 * np.log(coldest) - 8, 2 * np.log(hottest) + 8, self._STEP)
        table = np.zeros((len(self._x), len(self._y)))
        for some in np.array_split(np.arange(len(s)), 1 + len(s) // 2000):
            by_x = np.outer(np.exp(self._x), m3**2 / u[some])
            by_y = np.outer(u[some] / 4, np.exp(-self._y))
            left, right = (np.exp(-np.minimum(each, 300)) * (each < 300) for each in (by_x, by_y))
            table += (left * (parts * s**2.5 / u)[some]) @ right
        self._table = np.log(np.maximum(table, 1e-300))

    def __call__(self, k: Array, T: Array) -> tuple[Array, Array]:
        """Return the gain Γ exp(−k/T), and the loss Γ less that."""
        (i, across), (j, along) = (
            _weights((np.log(value) - axis[0]) / self._STEP, len(axis))
            for value, axis in ((k / T, self._x), (k * T, self._y))
        )
        near = self._table[i[..., None], j[..., None, :]]
        logarithm = np.einsum("...ij,...i,...j->...", near, across, along)
        absorption = np.exp(logarithm) * (near.min(axis=(-2, -1)) > -690) * T / (4 * np.pi * k) ** 2
        return absorption * np.exp(-k / T), -absorption * np.expm1(-k / T)
