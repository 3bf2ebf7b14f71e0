"""The relic abundance of a millicharged fermion ψ that has no dark photon to annihilate into.

The yield Y = n_ψ/s obeys dY/d ln a = (R/sH)(1 − Y²/Y_eq²), where R counts the pairs that the plasma
makes. Small charges freeze in and large ones freeze out. Left out are ψ's own share of H and s,
W and Higgs pairs, and ψ ψ̄ → γγ, which is of order Q⁴. Hadronic resonances matter for m from 0.1 to
0.6 GeV, and need ``Physics(hadrons=True)``.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import collisions, hadrons
from ..boltzmann import Array, checks
from ..constants import M_ELECTRON, M_Z, T_EW, T_QCD, WIDTH_Z, GeV, TeV, eV
from ..particles import FERMIONS
from ..physics import Physics
from ..plasma import standard_model
from . import millicharged_rates as unit
from ._abundance import last_yield, scaled_bessel
from ._millicharged_tables import MESON_PEAKS
from .millicharged import Millicharged

#: Today's dark matter density over today's entropy density, for Ω h² = 0.120.
DARK_MATTER_PER_ENTROPY = 0.437 * eV

_DUALITY = 1 * GeV  # above this √s quarks stand for hadrons, even in a plasma that confines them
_CONTINUUM = 1.5 * GeV  # the same, if the hadrons below it are included
_POLE = M_Z + WIDTH_Z * np.array([-10, -3, -1, 0, 1, 3, 10])  # within this range a Z is on shell


@cache
def _thermal_table(zeta: int) -> tuple[Array, Array]:
    """Tabulate ln of exp(x) ∫ dp (p²/E) F against ln x: F = ⟨f₁f₂⟩, or one boson's f for ζ = −1."""
    log_x, p = np.arange(-25.0, 20.0, 0.04), np.exp(np.arange(-20.0, 14.0, 0.2))
    x = np.exp(log_x)[:, None]
    E = np.hypot(p, x)
    F = collisions.pair_occupation(p, x, max(zeta, 0), scaled=True)
    F /= -np.expm1(-E) if zeta < 0 else 1
    return log_x, np.log(0.2 * (F / E) @ p**3)


def _scaled_rates(T: Array, mass: float, physics: Physics) -> dict[str, Array]:
    """Return R exp(2m/T) by channel at unit charge, for a column of temperatures."""

    def thermal(energy: Array, zeta: int) -> Array:
        logarithm = np.interp(np.log(energy / T), *_thermal_table(physics.zeta(zeta)))
        return T**2 * np.exp(logarithm - (energy - 2 * mass) / T)

    lowest, breaks = 2 * max(mass, M_ELECTRON), [2 * f.mass for f in FERMIONS.values()]
    top = 2 * lowest + 80 * T.max()
    free = _CONTINUUM if physics.hadrons else _DUALITY
    breaks += [*_POLE, free, *(MESON_PEAKS if physics.hadrons else ())]
    s, ds = collisions.energy_grid(lowest, 1e-8 * lowest, top, breaks)
    energy, weights = np.sqrt(s), np.zeros((2, len(s)))
    for f in FERMIONS.values():
        sigma = unit.cross_section(s, mass, f, resonant=True)
        weights[int(f.is_quark)] += ds * (s - 4 * f.mass**2) * sigma / (32 * np.pi**4)
    weight = weights[0] + weights[1] * ((T > T_QCD) | (energy > free))
    pole = (energy > _POLE[0]) & (energy < _POLE[-1])
    plasmon = np.maximum(unit.thermal_mass(T), 2 * mass)
    rates = {
        "annihilation": weight[:, ~pole] * thermal(energy[~pole], 1),
        "z_decay": weight[:, pole] * thermal(energy[pole], -1),
        "plasmon": plasmon * unit.plasmon_width(T, plasmon, mass) / np.pi**2 * thermal(plasmon, -1),
    }
    if physics.hadrons:  # by detailed balance, they make pairs R(s) times as fast as electrons do
        s, ds, energy = (each[energy < free] for each in (s, ds, energy))
        sigma = hadrons.r_ratio(energy) * unit.cross_section(s, mass, FERMIONS["e"])
        rates["mesons"] = (T <= T_QCD) * ds * s * sigma / (32 * np.pi**4) * thermal(energy, 0)
    return {name: rate.sum(axis=1) for name, rate in rates.items()}


def pair_rates(T: ArrayLike, mass: float, physics: Physics | None = None) -> dict[str, Array]:
    """Return R/Q² in GeV⁴, the pairs made per volume and time; ``T`` and ``mass`` are in GeV.

    ``"annihilation"`` and ``"z_decay"`` are the full eq. (A.1) of arXiv:2206.13530, away from the Z
    pole and within ten widths of it. ``"plasmon"`` has the two transverse polarisations.
    ``Physics(hadrons=True)`` adds ``"mesons"``, which take the place of light quarks below T_QCD.
    """
    T, mass = checks.temperatures("T", T, or_zero=False), Millicharged(mass, 1).mass
    rates = _scaled_rates(T.reshape(-1, 1), mass, Physics.given(physics))
    return {name: rate.reshape(T.shape) * np.exp(-2 * mass / T) for name, rate in rates.items()}


@lru_cache(maxsize=96)
def _steps(mass: float, physics: Physics) -> tuple[Array, Array]:
    """Return a and b of each step, in which ΔY = Q² (a − b Y²)."""
    plasma, hottest = standard_model(physics.plasma), max(1e4 * mass, 3 * TeV)
    coarse = np.exp(np.arange(np.log(1e-5 * mass), np.log(hottest), 0.08))
    jumps = [T_QCD, T_EW, unit.plasmon_threshold(mass), *plasma.kinks]
    edges = np.array([*coarse, *mass * np.geomspace(1 / 45, 1 / 3, 150), *jumps])
    edges = edges[edges >= coarse[0]]
    if (start := physics.reheating or np.inf) < hottest:  # from there, rates fall as exp(−2m/T)
        first = start / (1 + min(start / mass, 1) * np.arange(0, 6, 0.05))
        edges = np.append(edges[edges < start], first)
    edges = np.unique(edges)[::-1]
    T = np.sqrt(edges[1:] * edges[:-1])
    entropy, e_folds = (
        plasma.entropy_density(T),
        -np.diff(np.log(plasma.entropy_density(edges))) / 3,
    )
    rate = sum(_scaled_rates(T[:, None], mass, physics).values())
    scaled = np.maximum(e_folds, 0) * rate / (entropy * plasma.hubble(T))
    equilibrium = mass**2 * T * scaled_bessel(2, mass / T) / (np.pi**2 * entropy)  # Y_eq exp(m/T)
    return scaled * np.exp(-2 * mass / T), scaled / equilibrium**2


def relic_fraction(mass: float, charge: ArrayLike, physics: Physics | None = None) -> Array:
    """Return the density of ψ and ψ̄ today over that of the dark matter, for one or many charges.

    ``mass`` is in GeV. With a reheating temperature there are no ψ at first.
    """
    squared = np.vectorize(lambda Q: checks.coupling("charge", Q) ** 2, otypes=[float])(charge)
    steps = _steps(Millicharged(mass, 1).mass, Physics.given(physics))
    Y = last_yield(*(np.multiply.outer(each, squared) for each in steps))
    return 2 * mass * Y / DARK_MATTER_PER_ENTROPY


def relic_charges(
    mass: float, fraction: float = 1.0, physics: Physics | None = None
) -> tuple[float, float]:
    """Return the charges that give this fraction of the dark matter by freeze-in and by freeze-out.

    Those between give more. As in `darkrad_lib.limit`, NaN means that no charge up to 1 does it.
    Freeze-out is also NaN for m ≤ m_e, where it depends on the two-photon channel.

    Examples
    --------
    >>> print("{:.1e} {:.1e}".format(*relic_charges(0.01)))
    2.1e-11 6.8e-05
    """
    from scipy.interpolate import PchipInterpolator  # the rest of the module needs NumPy alone

    log_Q, fraction = np.linspace(-30, 0, 151), checks.positive("fraction", fraction)
    excess = np.log(relic_fraction(mass, 10**log_Q, physics) / fraction + 1e-300)
    if excess[0] > 0:
        raise ValueError(f"fraction = {fraction!r} is too small: a charge of 1e-30 gives more")
    roots = [*10 ** PchipInterpolator(log_Q, excess).roots(extrapolate=False), np.nan, np.nan]
    return float(roots[0]), float(roots[1] if mass > M_ELECTRON else np.nan)
