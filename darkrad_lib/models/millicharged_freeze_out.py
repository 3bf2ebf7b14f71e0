"""The ψ that are left after freeze-out in the hidden bath, and the least α′ that leaves few enough.

The number of ψ follows a solved history. Pairs annihilate at T_HS, into dark photons, photons and
the plasma's fermions, and are made by the reverse reactions, each at the temperature of its bath.
The plasma goes on making them after the colder hidden bath has stopped. ψ keeps the temperature
T_HS, has classical statistics, and once frozen out has no effect on the history.

The rates are of lowest order. Sommerfeld enhancement and bound states speed up annihilation once
πα′ exceeds the speed of ψ, about 0.3. They matter from about a TeV up (arXiv:1407.7874), where they
would lower the least α′, and so move the limit on Q part of the way back to that of α′ = 0.

At the least α′, ψ is all of the dark matter. Limits on millicharged dark matter, from direct
searches, the CMB and its self-scattering in haloes (arXiv:0905.3039), are not applied. They ask for
a smaller ``fraction``; α′ then grows about as 1/√fraction, and the limit moves to smaller Q.
"""

import math
import warnings
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from ..boltzmann import Array, checks
from ..constants import ALPHA, RADIATION_CONSTANT, T_EW, T_QCD, TeV
from ..physics import Physics
from ..plasma import standard_model
from ..solution import Solution
from ..solver import solve
from . import _dark_reactions as dark
from ._abundance import last_yield, scaled_bessel
from .millicharged import Millicharged
from .millicharged_rates import fusion_cross_section, plasmon_threshold
from .millicharged_relic import DARK_MATTER_PER_ENTROPY, pair_rates


class OverclosureError(ArithmeticError):
    """No α′ up to 1 leaves few enough ψ."""


@cache
def _thermal_table() -> tuple[Array, Array, Array]:
    """Return ln T, and for m = α′ = 1 the logarithms of n exp(1/T)/T³ and (1 + T²) ⟨σv⟩."""
    T, w = np.exp(np.arange(-7.0, 12.0, 0.1)), np.exp(np.arange(-9.0, 4.0, 0.4))
    energy = 2 + np.outer(T, w)
    sigma = fusion_cross_section(energy**2, 1.0, 1 / ALPHA)
    integral = (energy**4 * sigma * scaled_bessel(1, energy / T[:, None])) @ (0.4 * w * np.exp(-w))
    K2 = scaled_bessel(2, 1 / T)
    return np.log(T), np.log(K2 / (np.pi * T) ** 2), np.log((1 + T**2) * integral / (8 * K2**2))


@lru_cache(maxsize=96)
def _plasma_table(mass: float, physics: Physics) -> tuple[Array, Array]:
    """Return ln(T/m), and ln of (m² + T²) ⟨σv⟩ into the plasma at unit charge."""
    jumps = np.outer([T_QCD, T_EW], [1 - 1e-9, 1 + 1e-9]).ravel()
    T = np.exp(np.arange(np.log(mass / 300), np.log(max(1e4 * mass, 3 * TeV)), 0.1))
    onset = plasmon_threshold(mass) * (1 + np.append(0, np.geomspace(1e-3, 0.3, 12)))
    T = np.union1d(T, [*jumps[jumps > T[0]], *onset])
    rate = sum(pair_rates(T, mass, physics).values()) / _density(T, mass) ** 2
    return np.log(T / mass), np.log((mass**2 + T**2) * rate + 1e-100)


def _density(T: Array, mass: float) -> Array:
    """Return n_ψ in equilibrium, without the antiparticles."""
    return T**3 * np.exp(np.interp(np.log(T / mass), *_thermal_table()[:2]) - mass / T)


def _fractions(solution: Solution) -> Callable[[float], float]:
    """Return the share of the dark matter as a function of α′, in a history that is held fixed."""
    mass, Q2, physics = solution.model.mass, solution.model.charge**2, solution.physics
    plasma = standard_model(physics.plasma)
    T, T_hs = solution.temperature, solution.temperatures["hidden"]
    known = np.array([T, T_hs, solution.scale_factor, solution.hubble])
    T = T[-1] * np.exp(-np.arange(0, 9, 0.15))  # annihilation goes on after the heating has ended
    a = plasma.entropy_density(T) ** (-1 / 3)
    later = np.array([T, 1 / a, a, plasma.hubble(T)])
    logs = np.log(np.hstack([known, known[:, -1:] * later[:, 1:] / later[:, :1]]))
    thirds = logs[:, :-1, None] + np.diff(logs)[..., None] * np.array([1, 3, 5]) / 6
    T, T_hs, a, hubble = np.exp(thirds.reshape(4, -1))
    time = np.repeat(np.maximum(np.diff(logs[2]), 0) / 3, 3) / hubble
    entropy = 4 / 3 * RADIATION_CONSTANT * plasma.g_s(0.0) / a**3  # today's, since aT = 1 then

    def gain_and_loss(T_pair: Array, table: tuple[Array, Array]) -> Array:
        made, lost = (
            np.exp(np.interp(np.log(each / mass), *table)) / (mass**2 + each**2)
            for each in (T_pair, T_hs)
        )
        return time * np.array([made * _density(T_pair, mass) ** 2 / entropy, lost * entropy])

    two_dark, mixed, two_photons = (
        gain_and_loss(each, _thermal_table()[::2]) for each in (T_hs, np.sqrt(T * T_hs), T)
    )
    visible = Q2 * ALPHA * dark.mixing(T)
    without = Q2 * gain_and_loss(T, _plasma_table(mass, physics)) + visible**2 * two_photons

    def fraction(alpha: float) -> float:
        Y = last_yield(*(without + alpha * (2 * visible * mixed + alpha * two_dark)))
        return float(2 * mass * Y / DARK_MATTER_PER_ENTROPY)

    return fraction


def dark_matter_fraction(solution: Solution) -> float:
    """Return today's density of ψ and ψ̄ over that of dark matter, for a solved `Millicharged`.

    Examples
    --------
    >>> import darkrad_lib as dr
    >>> solution = dr.solve(dr.Millicharged(1000, 1e-5, 0.035))
    >>> print(f"{dark_matter_fraction(solution):.1f}")
    1.0
    """
    if not isinstance(solution, Solution) or not isinstance(solution.model, Millicharged):
        raise TypeError(f"give the result of dr.solve for a Millicharged, not {solution!r}")
    return _fractions(solution)(solution.model.dark_alpha) if solution.model.charge else 0.0


def _root(left: Callable[[float], float], fraction: float, alpha: float) -> float:
    """Return the α′ that leaves this fraction, by secants in the logarithms, or else halving."""
    if left(0.0) <= fraction:
        return 0.0
    if left(1.0) > fraction:
        return math.inf
    low, high, x, before = math.log(checks.MIN_COUPLING), 0.0, math.log(alpha or 1.0), None
    while abs(y := math.log(left(math.exp(x)) / fraction)) > 1e-5 and high - low > 1e-6:
        low, high = (x, high) if y > 0 else (low, x)
        slope = min((y - before[1]) / (x - before[0]), -0.01) if before else -1.9
        before, x = (x, y), x - y / slope
        x = x if low < x < high else (low + high) / 2
    return math.exp(x)


def _least(
    mass: float, charge: float, physics: Physics | None, fraction: float
) -> tuple[float, Solution]:
    """Solve and find α′ in turn, until the history is that of the α′ found. Return both."""
    fraction, model = checks.positive("fraction", fraction), Millicharged(mass, charge)
    alpha = min(0.03 * model.mass / TeV / fraction**0.5, 1.0)
    for _ in range(20):
        with warnings.catch_warnings(action="ignore", category=checks.ValidityWarning):
            solution = solve(Millicharged(mass, charge, alpha), physics)
        found = _root(_fractions(solution), fraction, alpha) if model.charge else 0.0
        if found == 0 or abs(min(found, 1.0) - alpha) < 3e-3 * alpha:
            return found, solution
        alpha = min(found, 1.0)
    raise checks.ConvergenceError(
        f"the least α′ of {model!r} did not settle; it is near {alpha:.2g}"
    )


def least_dark_alpha(
    mass: float, charge: float, physics: Physics | None = None, fraction: float = 1.0
) -> float:
    """Return the least α′ at which ψ is at most this fraction of the dark matter.

    It is 0 if the charge alone leaves so few, by making few or by annihilating them, and infinite
    if no α′ up to 1 does. It warns of the caveats of the model at that α′.

    Examples
    --------
    >>> print(f"{least_dark_alpha(1000, 3e-6):.3f}")
    0.038
    """
    alpha, solution = _least(mass, charge, physics, fraction)
    model = Millicharged(mass, charge, min(alpha, 1.0))
    start = {key: text for key, text in solution.caveats.items() if key == "low_reheating"}
    if caveats := model.caveats(solution.physics) | start:
        warnings.warn(f"{model!r}: {'; '.join(caveats.values())}.", checks.ValidityWarning, 2)
    return alpha


def at_least_alpha(
    mass: float, charge: float, physics: Physics | None = None, fraction: float = 1.0
) -> Millicharged:
    """Return the model at `least_dark_alpha`: a family for `scan`, `limit` and `excluded`.

    Give it their physics too, as in ``functools.partial(at_least_alpha, physics=dr.BEST)``.

    Raises
    ------
    OverclosureError
        If no α′ up to 1 suffices. A scan or limit names such a point in a warning, and goes on.
    """
    if math.isinf(alpha := _least(mass, charge, physics, fraction)[0]):
        raise OverclosureError(
            f"even with α′ = 1, a ψ of {mass:g} GeV and charge {charge:g} leaves more than "
            f"{fraction:g} times the density of dark matter"
        )
    return Millicharged(mass, charge, alpha)
