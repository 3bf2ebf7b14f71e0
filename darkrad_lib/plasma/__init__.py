"""The Standard Model plasma: g_*(T), the Hubble rate, and the conversion to ΔN_eff."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import backend, checks
from .._numerics.checks import Array
from ..constants import M_PLANCK, RADIATION_CONSTANT, eV
from . import _states
from ._states import qed_pressure

__all__ = ["NEFF_PER_PHOTON_DENSITY", "NEUTRINO_DOF", "Plasma", "qed_pressure", "standard_model"]

#: N_eff is this number times ρ/ρ_γ, once electrons and positrons have annihilated.
NEFF_PER_PHOTON_DENSITY = 8 / 7 * (11 / 4) ** (4 / 3)
#: The weighted number of states of three left-handed neutrinos and their antiparticles.
NEUTRINO_DOF = _states.NEUTRINO_DOF

_T_HOTTEST = 1e16


@dataclass(frozen=True, eq=False)
class Plasma:
    """An equation of state of the Standard Model. Get one from `standard_model`.

    Temperatures are those of the photons, in GeV, as numbers or arrays.
    """

    name: str
    _dof: Callable[[Array], Array]
    _kinks: tuple[float, ...]

    def __repr__(self) -> str:
        return f"Plasma({self.name!r})"

    @property
    def kinks(self) -> tuple[float, ...]:
        """The temperatures at which g_ρ or g_s jumps or bends sharply."""
        return self._kinks

    def states(self, T: ArrayLike) -> Array:
        """Return g_ρ and g_s along a new first axis."""
        return self._dof(np.clip(checks.temperatures("T", T), 100 * eV, _T_HOTTEST))

    def g_rho(self, T: ArrayLike) -> Array:
        """Return g_ρ, defined by ρ = (π²/30) g_ρ T⁴."""
        return self.states(T)[0]

    def g_s(self, T: ArrayLike) -> Array:
        """Return g_s, defined by s = (2π²/45) g_s T³."""
        return self.states(T)[1]

    def energy_density(self, T: ArrayLike) -> Array:
        """Return ρ in GeV⁴."""
        return RADIATION_CONSTANT * self.g_rho(T) * np.asarray(T, dtype=float) ** 4

    def entropy_density(self, T: ArrayLike) -> Array:
        """Return s in GeV³."""
        return 4 / 3 * RADIATION_CONSTANT * self.g_s(T) * np.asarray(T, dtype=float) ** 3

    def hubble(self, T: ArrayLike) -> Array:
        """Return H = √(ρ/3)/M_Pl in GeV, for a universe that holds this plasma alone."""
        return np.sqrt(self.energy_density(T) / 3) / M_PLANCK

    def temperature_at(self, hubble: float) -> float:
        """Return the temperature at which H has the given value."""
        scale = np.sqrt(checks.positive("hubble", hubble) * M_PLANCK)
        ratio = backend.root(lambda x: float(self.hubble(x * scale)) / hubble - 1, 0.3, 3)
        return scale * ratio

    def delta_neff(self, density: ArrayLike, T: ArrayLike) -> Array:
        """Return ΔN_eff of radiation that has this energy density at T and then only redshifts.

        The plasma keeps its entropy from T on, so the radiation dilutes as s^(4/3).
        """
        dilution = (self.g_s(0.0) / self.g_s(T)) ** (4 / 3)
        photons = 2 * RADIATION_CONSTANT * checks.temperatures("T", T, or_zero=False) ** 4
        return NEFF_PER_PHOTON_DENSITY * dilution * checks.array("density", density) / photons

    def decoupled_delta_neff(self, dof: ArrayLike, T: ArrayLike) -> Array:
        """Return ΔN_eff of massless states that leave equilibrium at T.

        This is eq. (2.17) of arXiv:2206.13530. ``dof`` counts 1 for a boson and 7/8 for a fermion.

        Examples
        --------
        >>> print(f"{standard_model().decoupled_delta_neff(1, 1e4):.3f}")
        0.027
        """
        dilution = (self.g_s(0.0) / self.g_s(T)) ** (4 / 3)
        return NEFF_PER_PHOTON_DENSITY * dilution * checks.array("dof", dof) / 2

    def decoupling_temperature(self, delta_neff: float, dof: float) -> float:
        """Return the lowest temperature of decoupling that keeps ΔN_eff within a bound.

        It is infinite if these states may never have been in equilibrium, and zero if they may
        still be. Section 4 of the paper calls it the thermalisation threshold Λ_th.
        """
        bound, dof = checks.positive("delta_neff", delta_neff), checks.positive("dof", dof)

        def excess(log_T: float) -> float:
            return float(self.decoupled_delta_neff(dof, np.exp(log_T))) - bound

        coldest, hottest = np.log([100 * eV, _T_HOTTEST])
        if excess(hottest) > 0:
            return np.inf
        if excess(coldest) <= 0:
            return 0.0
        return float(np.exp(backend.root(excess, coldest, hottest)))

    @cached_property
    def without_neutrinos(self) -> "Plasma":
        """What stays at the photon temperature when the neutrinos are followed separately.

        Below 10 MeV it is photons and e±, with the `qed_pressure`.
        """

        def dof(T: Array) -> Array:
            cold = _states.photons_and_electrons(interacting=True)(np.log(T))
            return np.where(T < _states.T_IDEAL, cold, self._dof(T) - NEUTRINO_DOF)

        return Plasma(f"{self.name} without neutrinos", dof, self._kinks)


_PLASMAS = {
    "husdal": Plasma("husdal", _states.husdal, _states.HUSDAL_KINKS),
    "lattice": Plasma("lattice", _states.lattice, _states.LATTICE_KINKS),
}


def standard_model(name: str = "husdal") -> Plasma:
    """Return the Standard Model plasma.

    Parameters
    ----------
    name
        ``"husdal"``: the table of ideal gases in arXiv:1609.04979, as in the paper.
        ``"lattice"``: the fit of arXiv:1803.01038, which includes interactions and lattice QCD.

    Notes
    -----
    The solver conserves the tabulated g_s and takes H from g_ρ. It never uses the pressure:
    Husdal's ρ and P are not thermodynamically consistent across 214 MeV, and evolving them
    would destroy over a tenth of the entropy.
    """
    checks.one_of("plasma", name, _PLASMAS)
    return _PLASMAS[name]
