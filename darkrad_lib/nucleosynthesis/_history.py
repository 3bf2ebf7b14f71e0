"""What the nuclei feel of a model: the expansion, the neutrinos, and any energetic decays."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .._numerics import splines
from .._numerics.checks import Array
from ..boltzmann import Channel, Fluid, Grid, Model, Neutrinos
from ..boltzmann._driver import integrate
from ..boltzmann._histories import histories
from ..constants import M_ELECTRON, M_PLANCK, RADIATION_CONSTANT, GeV, MeV, keV
from ..models.b_minus_l import BMinusL
from ..models.mediator import Mediator
from ..models.millicharged import Millicharged
from ..physics import BEST, Physics
from ..plasma import NEFF_PER_PHOTON_DENSITY
from ..solution import Solution
from ._network import BINDING_ENERGIES

_HOTTEST, _COLDEST, _STEPS = 9 * MeV, 1 * keV, 340
_BATHS = "plasma", "neutrinos"

#: For each caveat: the least mass of the parent, and pairs of a temperature and the energy per
#: baryon that matters below it. They are cautious guesses; arXiv:1709.01211 has the limits.
_DAMAGE = {
    "photodissociation": (2 * BINDING_ENERGIES["D"], [(8 * keV, 0.1 * MeV)]),
    "injected_hadrons": (0.28 * GeV, [(2 * MeV, 10 * MeV), (0.1 * MeV, 0.01 * MeV)]),
}
_TEXTS = {
    "photodissociation": (
        "decays heat the plasma below 8 keV, when their photons can break nuclei apart; the "
        "abundances leave that out"
    ),
    "injected_hadrons": (
        "a particle that is heavy enough to make hadrons decays below 2 MeV; the abundances "
        "leave out the neutrons that those would make and the nuclei that they would break"
    ),
}


class Expansion(NamedTuple):
    """A history at the network's own temperatures, with aT = 1 today."""

    T: Array
    scale_factor: Array
    hubble: Array
    T_nu: Array
    degeneracy: Array


class _NoNewPhysics(Model):
    def temperatures(self, physics: Physics) -> list[float]:
        return [M_ELECTRON]

    def fluids(self, physics: Physics) -> dict[str, Fluid]:
        return {"neutrinos": Neutrinos()}

    def channels(self, physics: Physics, grid: Grid) -> list[Channel]:
        return []


def _solved(model: Model, physics: Physics) -> Solution:
    run, caveats = integrate(model, physics)
    return histories(run, model, physics, caveats)


def with_neutrinos(model: Model, physics: Physics) -> Solution:
    """Solve a model with neutrino decoupling, and without a warning."""
    return _solved(model, replace(physics, neutrino_decoupling=True))


def is_current(then: Solution) -> bool:
    """Tell whether a solution's model still gives it. Its functions may read any variable."""
    if type(then.model) in (BMinusL, Mediator, Millicharged):  # these hold only numbers
        return True
    now = _solved(then.model, then.physics)
    if now.channels != then.channels:
        return False
    if np.array_equal(now.temperature, then.temperature):
        fed = [name for name, (source, _) in now.channels.items() if source in _BATHS]
        if not all(np.allclose(now.forward_rates[c], then.forward_rates[c], 5e-3, 0) for c in fed):
            return False
    # The steps may differ, as they do at another resolution.
    T = then.temperature[then.temperature < 2 * _HOTTEST]
    old, new = (
        np.interp(-np.log(T), -np.log(each.temperature), np.asarray(each.delta_neff_so_far))
        for each in (then, now)
    )
    size = float(np.abs([*old, then.delta_neff]).max())
    same_end = abs(now.delta_neff - then.delta_neff) <= 5e-3 * size
    return same_end and np.allclose(old, new, 0, 0.03 * size)


@cache
def standard() -> Solution:
    """Return the history of the Standard Model."""
    return with_neutrinos(_NoNewPhysics(), BEST)


@cache
def _temperatures(steps: int) -> Array:
    """Return falling temperatures that crowd around 65 keV, where deuterium burns."""
    centre, width = np.log(65 * keV), 0.1
    ends = np.arcsinh((np.log([_HOTTEST, _COLDEST]) - centre) / width)
    return np.exp(centre + width * np.sinh(np.linspace(ends[0], ends[1], steps)))


def expansion(solution: Solution, extra_neff: float = 0.0) -> Expansion:
    """Interpolate a solution, and add radiation that only redshifts.

    Before its first temperature and after its last no energy moves, so aT, H/T², T_ν/T and μ/T
    keep their values.
    """
    T, given = _temperatures(_STEPS).copy(), solution.temperature
    if given[0] < 5 * MeV and solution.physics.reheating is None:
        raise ValueError(
            f"the history starts at {given[0]:.3g} GeV, after the neutrinos begin to decouple; "
            "let the model's Steps start above 10 MeV"
        )
    mu = 0 * given if solution.neutrino_degeneracy is None else solution.neutrino_degeneracy
    slow = [solution.scale_factor * given, solution.hubble / given**2]
    slow += [solution.temperatures["neutrinos"] / given, np.exp(mu)]
    used = np.flatnonzero(given < 9.99 * MeV)[::-1]  # the equation of state may jump at 10 MeV
    x, y = np.log(given[used]), np.log(slow)[:, used]
    aT, H, T_nu, fugacity = np.exp(splines.Cubic(x, y, np.gradient(y, x, axis=1))(np.log(T)))
    extra = extra_neff / NEFF_PER_PHOTON_DENSITY * 2 * RADIATION_CONSTANT / aT**4
    hubble = T**2 * np.sqrt(H**2 + extra / (3 * M_PLANCK**2))
    return Expansion(T, aT / T, hubble, T_nu * T, np.log(fugacity))


def damage(solution: Solution, comoving_baryons: float) -> dict[str, str]:
    """Return the caveats for energy that particles without a temperature give to the plasma."""
    a, T, caveats = solution.scale_factor, solution.temperature, {}
    per_baryon = np.gradient(np.log(a)) / solution.hubble * a**3 / comoving_baryons
    for name, (source, target) in solution.channels.items():
        parent, sign = (source, 1) if target == "plasma" else (target, -1)
        if "plasma" not in (source, target) or parent in solution.temperatures:
            continue
        energy = sign * solution.rates[name] * per_baryon
        for key, (least, limits) in _DAMAGE.items():
            harmful = any(energy[T < below].sum() > most for below, most in limits)
            if harmful and (_mass(solution, parent) > least or not is_current(solution)):
                caveats[key] = _TEXTS[key]
    return caveats


def _mass(solution: Solution, name: str) -> float:
    """Return the mass of a fluid, or that of its model, or else infinity."""
    fluid = solution.model.fluids(solution.physics).get(name)
    return getattr(fluid, "mass", getattr(solution.model, "mass", np.inf))
