"""The thermal averages of a colliding pair, with quantum statistics."""

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import backend, checks
from .._numerics.checks import Array

_STEP = 0.15
_P = np.exp(np.arange(-20.0, 7.0, _STEP))  # momenta, in units of T
COLDEST = 1e-100  # stands for T = 0 in a denominator
UNDERFLOW = 750.0  # exp(−x) is 0 beyond this


def scaled_pairs(p: Array, x: Array, zeta: int, beta: Array | float) -> Array:
    """Return exp(x) times `pair_occupation`, which then never underflows."""
    E = np.hypot(p, x)
    boltzmann = np.exp(-(p**2) / (E + x))
    if zeta == 0:
        return boltzmann
    softer = (x**2 / (E + p) + (1 - beta) * p) / 2  # (E − βp)/2, without cancellation
    occupation = np.exp(-softer) / (1 + np.exp(-softer) if zeta == 1 else -np.expm1(-softer))
    logarithm = np.log1p(zeta * occupation * np.expm1(-beta * p))
    return boltzmann * (1 + 2 * logarithm / (beta * p)) / -np.expm1(-E)


def pair_occupation(
    p: ArrayLike, x: ArrayLike, zeta: int, beta: ArrayLike = 1.0, *, scaled: bool = False
) -> Array:
    """Return f(E₁) f(E₂), averaged over the directions of a pair in its own rest frame.

    The pair has momentum ``p`` > 0 and invariant mass ``x`` > 0, both in units of T. ``beta`` is
    the speed of either particle in that frame. With ``scaled`` the result is multiplied by exp(x),
    and does not underflow in the cold.
    """
    checks.statistics(zeta)
    p, x, beta = (
        checks.temperatures(name, value, or_zero=False)
        for name, value in (("p", p), ("x", x), ("beta", beta))
    )
    return (1 if scaled else np.exp(-x)) * scaled_pairs(p, x, zeta, beta)


def scaled_G(x: Array, zeta: int, beta: Array | float = 1.0) -> Array:
    """Return x² exp(x) G_ζ(x), by the trapezoid rule in ln p."""
    return _STEP * scaled_pairs(_P, x[..., None], zeta, np.asarray(beta)[..., None]) @ _P**3


def G(x: ArrayLike, zeta: int, beta: ArrayLike = 1.0) -> Array:
    """Return the thermal function G_ζ(x), which takes the place of K₂(x) in quantum statistics.

    G_ζ(x) = x⁻² ∫ p² ⟨f₁f₂⟩ dp, with `pair_occupation`; it is accurate to 10⁻⁸ or better.

    Parameters
    ----------
    x
        √s/T, a positive number or an array.
    zeta
        1 for fermions, 0 for classical particles, −1 for bosons.
    beta
        √(1 − 4m²/s) of the colliding particles. The paper's G_ζ has β = 1.

    Examples
    --------
    >>> print(f"{G(1.0, 1):.8f} {G(1.0, 0):.8f} {G(1.0, -1):.8f}")
    0.99251401 1.62483890 5.00275157
    """
    checks.statistics(zeta)
    x = np.minimum(checks.array("x", x, ""), 2 * UNDERFLOW)
    beta = checks.array("beta", beta, "")
    x, beta = np.broadcast_arrays(checks.temperatures("x", x, or_zero=False), beta)
    if not np.all((beta > 0) & (beta <= 1)):
        raise ValueError(f"beta = {beta} is not allowed; a speed must be above 0 and at most 1")
    return scaled_G(x, zeta, beta) * np.exp(-x) / x**2


def kappa(zeta: int) -> float:
    """Return κ_ζ = (2/15π) ∫ x⁴ G_ζ dx: η(5/2)η(7/2), 1 or ζ(5/2)ζ(7/2)."""
    return _dirichlet(2.5, zeta) * _dirichlet(3.5, zeta)


def kappa_tilde(zeta: int) -> float:
    """Return κ̃_ζ, the same correction for the decays of a thermal particle: η(6), 1 or ζ(6)."""
    return _dirichlet(6, zeta)


def lambda_factor(zeta: int) -> float:
    """Return λ = ∫ x³ G_ζ dx, which counts frozen-in particles: 8η(2)η(3) for fermions."""
    return 8 * _dirichlet(2, zeta) * _dirichlet(3, zeta)


def _dirichlet(s: float, zeta: int) -> float:
    """Return Σ (−ζ)^(j−1) / j^s."""
    checks.statistics(zeta)
    return float({1: (1 - 2 ** (1 - s)) * backend.zeta(s), 0: 1, -1: backend.zeta(s)}[zeta])
