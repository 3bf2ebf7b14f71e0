"""The ranges, analytic formulae and caveats that several models share."""

import numpy as np

from ..boltzmann import Array
from ..constants import M_PLANCK, RADIATION_CONSTANT, MeV, TeV, eV, keV
from ..physics import Physics
from ..plasma import NEFF_PER_PHOTON_DENSITY, Plasma
from ..solution import CAVEATS

#: The fluid that each of a user's baths stands for.
BATHS = {"photons": "plasma", "neutrinos": "neutrinos"}
#: The allowed masses of a particle in a process, and of one that the engine follows.
REACTING = (10 * keV, 1e10, "from 10 keV to 1e+10 GeV")
FOLLOWED = (10 * eV, 100 * TeV, "from 10 eV to 100 TeV (1e-08 to 1e+05 GeV)")


def late_transfer(physics: Physics) -> dict[str, str]:
    """Return the caveat for energy that moves after the neutrinos have decoupled."""
    key = "nucleosynthesis" if physics.neutrino_decoupling else "neutrino_decoupling"
    return {key: CAVEATS[key]}


def light_mediator(mass: float, physics: Physics) -> dict[str, str]:
    """Return the caveats for making pairs of particles of this mass."""
    mass *= 1 + 1e-9  # forgives the rounding in a mass on the boundary
    caveats = {"stellar_cooling": CAVEATS["stellar_cooling"]} if mass < 0.1 * MeV else {}
    return caveats | (late_transfer(physics) if mass < 2 * MeV else {})


def leaked_fraction(leak_factor: float, scale: float, plasma: Plasma) -> float:
    """Return ρ_HS/ρ_SM once transfer has ended at T = Λ, eq. (2.13) of the paper."""
    density = RADIATION_CONSTANT * float(plasma.g_rho(4 * scale))
    return 15 * 3**0.5 / (64 * np.pi**3 * density**1.5) * M_PLANCK / scale * leak_factor


def redshifted(fraction: float, T: float, plasma: Plasma) -> float:
    """Return ΔN_eff from ρ_HS/ρ_SM at T, with g_s = g_ρ there as in the paper's bounds."""
    g = plasma.g_rho(T)
    return float(NEFF_PER_PHOTON_DENSITY * fraction * g / 2 * (plasma.g_s(0.0) / g) ** (4 / 3))


def temperatures(start: float, end: float, physics: Physics) -> Array:
    """Return rising temperatures from ``end`` to ``start``, or up to that of reheating."""
    start = physics.reheating or start
    return np.geomspace(min(end, start / 10), start, 1200)


def frozen_in(forward: Array, T: Array, plasma: Plasma) -> float:
    """Return ΔN_eff from a forward term at rising temperatures, if none of the energy returns."""
    per_e_fold = plasma.delta_neff(forward / plasma.hubble(T), T)
    return float(np.trapezoid(per_e_fold, np.log(plasma.entropy_density(T)) / 3))


def last_contact(T: Array, speed: Array) -> float:
    """Return the lowest of the rising temperatures T at which Γ_E/H = 1, or where it peaks."""
    log_speed = np.log(np.maximum(speed, 1e-300))
    first = int(np.argmax(speed >= min(1, speed.max())))
    if first == 0:
        return float(T[0])
    around = slice(first - 1, first + 1)
    return float(np.exp(np.interp(0, log_speed[around], np.log(T[around]))))
