"""The kinds of fluid that exchange energy with the plasma and with each other.

The unknown of each is a yield: a quantity divided by the power of the plasma's entropy density s
that makes it constant when no energy is exchanged. Yields have the shape [row, ..., node].
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from .._numerics import checks, splines
from .._numerics.checks import Array
from ..constants import RADIATION_CONSTANT, ZETA_3, eV
from ..plasma import NEUTRINO_DOF, Plasma
from ._grid import Background
from ._species import Species, heating_table

#: A heavier particle is slow by recombination, to rounding.
LIGHTEST = 9.999 * eV
_EMPTY = 1e-200  # a density that stands for none, and keeps logarithms finite
_FLOOR = 1e-100  # keeps the equilibrium yield of a heavy particle above zero
_NEUTRINO_NUMBER = 4.5 * ZETA_3 / np.pi**2  # n/T³ of all six states


class State(NamedTuple):
    """A fluid, as a rate sees it. Each array has the grid's temperatures along its last axis."""

    #: The energy density, in GeV⁴.
    density: Array
    #: The temperature in GeV. That of an empty fluid is tiny but not zero; `Matter` has none.
    temperature: Array
    #: μ/T. It is zero except for `Neutrinos` with a chemical potential.
    degeneracy: Array | float = 0.0


def _all_species(species: tuple[Species, ...]) -> tuple[Species, ...]:
    for each in species:
        if not isinstance(each, Species):
            raise TypeError(f"a bath holds Species(mass, dof, zeta), not {each!r}")
        if each.mass < LIGHTEST:
            raise ValueError(
                f"a Species of {each.mass!r} GeV is not allowed; below 10 eV it has not "
                "annihilated by recombination, so count its states in the dof of Radiation"
            )
    return species


class Photons:
    """The plasma with further `Species` at its own temperature. Give it the name ``"plasma"``."""

    def __init__(self, *species: Species) -> None:
        self.species = _all_species(species)


class Radiation:
    """Massless states with one temperature, and any `Species` in equilibrium with them.

    ``dof`` counts 1 for each bosonic state and 7/8 for each fermionic one. The yield is the
    ρ/s^(4/3) that is left once the species have annihilated at constant entropy.
    """

    powers: tuple[float, ...] = (4 / 3,)

    def __init__(self, dof: float, *species: Species) -> None:
        self.dof, self.species = checks.states("dof", dof), _all_species(species)
        if species:  # in units of the first mass, so that all masses share the table
            self._unit = species[0].mass
            scaled = tuple(replace(each, mass=each.mass / self._unit) for each in species)
            self._table = heating_table(self.dof, scaled)

    def state(self, yields: Array, plasma: Background) -> tuple[State, Array]:
        """Return the state, and the energy per volume that raises the first yield by one."""
        density = yields[0] * plasma.radiation_unit
        T = np.sqrt(np.sqrt(np.maximum(density / (RADIATION_CONSTANT * self.dof), _EMPTY)))
        if not self.species:
            return State(density, T), plasma.radiation_unit
        _, log_T0, heating, energy = self._table
        where = np.log(T / self._unit)
        ratio = np.interp(where, log_T0, heating)
        state = State(density * np.interp(where, log_T0, energy), T / ratio)
        return state, plasma.radiation_unit / ratio

    def equilibrium(self, plasma: Background) -> Array:
        """Return the yields at the plasma's temperature."""
        T = plasma.T
        if self.species:
            T = T * np.interp(np.log(T / self._unit), self._table[0], self._table[2])
        return (RADIATION_CONSTANT * self.dof * (T * T) ** 2 / plasma.radiation_unit)[None]


@cache
def _degeneracy() -> splines.Cubic:
    """Return μ/T and ρ/ρ(μ = 0) of fermions, against ln(n^(4/3)/ρ), which is 0 where μ is."""
    eta, p = np.arange(-600, 201) / 50, np.exp(np.arange(-10.0, 4.5, 0.1))
    f = 1 / (np.exp(p - eta[:, None]) + 1)
    number, energy = (f @ p**power / (f[600] @ p**power) for power in (3, 4))
    x, y = np.log(number ** (4 / 3) / energy), np.array([eta, energy])
    return splines.Cubic(x, y, np.gradient(y, x, axis=1))


class Neutrinos(Radiation):
    """The neutrinos of the Standard Model. Give them the name ``"neutrinos"``.

    Listing them gives them their own temperature, whatever the physics says. With
    ``chemical_potential`` their number is followed too, as it must be if a reaction conserves it.
    """

    def __init__(self, *species: Species, chemical_potential: bool = False) -> None:
        super().__init__(NEUTRINO_DOF, *species)
        if chemical_potential and species:
            raise ValueError("neutrinos in equilibrium with a Species have no chemical potential")
        self.powers = (4 / 3, 1.0) if chemical_potential else (4 / 3,)

    def state(self, yields: Array, plasma: Background) -> tuple[State, Array]:
        """Return the state, and the energy per volume that raises the first yield by one."""
        state, cost = super().state(yields, plasma)
        if len(yields) == 1:
            return state, cost
        T = state.temperature
        number = yields[1] * plasma.entropy / (_NEUTRINO_NUMBER * T * T * T)
        eta, energy = _degeneracy()(4 / 3 * np.log(np.fmax(number, _EMPTY)))
        return State(state.density, T / np.sqrt(np.sqrt(energy)), eta), cost

    def equilibrium(self, plasma: Background) -> Array:
        """Return the yields at the plasma's temperature."""
        number = _NEUTRINO_NUMBER * plasma.T**3 / plasma.entropy
        return np.array([super().equilibrium(plasma)[0], number][: len(self.powers)])


class Matter:
    """Particles at rest, with no pressure and no temperature. The yield is ρ/s.

    ``equilibrium(T)`` is their energy density in equilibrium with the plasma, in GeV⁴. Rates must
    be linear in their density.
    """

    powers = (1.0,)

    def __init__(self, equilibrium: Callable[[Array], Array]) -> None:
        self._density = equilibrium

    def state(self, yields: Array, plasma: Background) -> tuple[State, Array]:
        """Return the state, and the energy per volume that raises the yield by one."""
        return State(yields[0] * plasma.entropy, np.zeros(0)), plasma.entropy

    def equilibrium(self, plasma: Background) -> Array:
        """Return the yield at the plasma's temperature."""
        return self._density(plasma.T)[None] / plasma.entropy + _FLOOR


@lru_cache(maxsize=96)
def _cbrt_entropy(plasma: Plasma, T: float) -> float:
    return float(np.cbrt(plasma.entropy_density(T)))


@dataclass(frozen=True)
class Momenta:
    """A species that is followed in momentum, with one yield, n/s, for each comoving momentum.

    Parameters
    ----------
    mass, dof, zeta
        Its mass in GeV, which may be zero, its number of states, and its statistics.
    softest, hardest, step
        The first choice of momenta: their range in units of T, and their spacing in ln p. The
        engine adds more if the distribution needs them.
    """

    mass: float
    dof: float
    zeta: int = -1
    softest: float = float(np.exp(-3))
    hardest: float = 48.0
    step: float = 0.45

    def __post_init__(self) -> None:
        checks.store(self, mass=checks.positive("mass", self.mass, or_zero=True))
        checks.states("dof", self.dof)
        checks.statistics(self.zeta)
        span = checks.positive("hardest", self.hardest) / checks.positive("softest", self.softest)
        if not 2 < np.log(span) / checks.positive("step", self.step) < 400:
            raise ValueError(f"{self!r} is not allowed; it must have from 3 to 400 momenta")

    def comoving(self, plasma: Background, resolution: float) -> Array:
        """Return p/s^(1/3) of each momentum. T stands for m/3, when most are made, or 0.1 GeV."""
        T, step = self.mass / 3 if self.mass >= LIGHTEST else 0.1, self.step / resolution
        p = T * np.exp(np.arange(np.log(self.softest), np.log(self.hardest), step))
        return p / _cbrt_entropy(plasma.plasma, T)


Fluid: TypeAlias = Radiation | Matter | Momenta | Photons
