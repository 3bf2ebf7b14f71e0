"""A massive species that stays in equilibrium with a bath, and the equation of state it gives."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import gases
from .._numerics import checks
from .._numerics.checks import Array
from ..constants import RADIATION_CONSTANT


@dataclass(frozen=True)
class Species:
    """A massive particle that keeps the temperature of its bath, with no chemical potential.

    Put it in `Radiation`, `Photons` or `Neutrinos`. As it annihilates, the bath gets its entropy.

    Parameters
    ----------
    mass, dof, zeta
        Its mass in GeV, from 10 eV up, its number of states, and 1 for a fermion or −1 for a boson.
    name
        Its key in ``Solution.species``.
    """

    mass: float
    dof: float
    zeta: int
    name: str = "species"

    def __post_init__(self) -> None:
        mass = checks.positive("mass", self.mass)
        checks.store(self, mass=mass, dof=checks.states("dof", self.dof))
        checks.statistics(self.zeta)

    def states(self, T: Array) -> Array:
        """Return what it adds to g_ρ and to g_s at T, along a new first axis."""
        gas = T / self.mass, 1.0, self.dof, self.zeta
        both = np.array([gases.energy_density(*gas) / gas[0], 0.75 * gases.entropy_density(*gas)])
        return both / (RADIATION_CONSTANT * gas[0] ** 3)


@lru_cache(maxsize=64)
def heating_table(dof: float, species: tuple[Species, ...]) -> tuple[Array, Array, Array, Array]:
    """Tabulate a gas of massless states and massive species.

    T₀ is the temperature of the massless states alone with the same entropy. The columns are ln T,
    ln T₀, T₀/T, and the energy density over that of those states.
    """
    masses = [each.mass for each in species]
    points = 2000 + int(170 * np.log(max(masses) / min(masses)))
    T = np.geomspace(min(masses) / 40, 3000 * max(masses), points)
    g_rho, g_s = 1 + np.sum([each.states(T) for each in species], axis=0) / dof
    heating = np.cbrt(g_s)
    return np.log(T), np.log(T * heating), heating, g_rho / heating**4
