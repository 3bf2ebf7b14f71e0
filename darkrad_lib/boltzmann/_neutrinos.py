"""The neutrinos' history without new physics, and what keeps a tiny shift of it accurate."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Array
from ..neutrinos import weak_number_transfer, weak_transfer
from . import _newton
from ._fluids import Fluid, Neutrinos
from ._grid import Grid, with_species
from ._guess import Linear
from ._model import Channel
from ._network import Network

_WEAK = Channel(
    "weak",
    "plasma",
    "neutrinos",
    lambda e, nu: weak_transfer(e.temperature, nu.temperature, nu.degeneracy, electron_mass=True),
    number=lambda e, nu: weak_number_transfer(e.temperature, nu.temperature, nu.degeneracy),
)
#: The least share of the energy whose effect on the neutrinos stands well clear of rounding.
_FAINTEST = 1e-5


class Standard(NamedTuple):
    """The neutrinos without new physics. They have no rows if they are a part of the plasma."""

    channels: tuple[Channel, ...]
    yields: Array
    #: The energy that `Linear` guesses for them, and the plasma's a³s.
    guess: Array
    comoving: Array

    def rows(self, network: Network) -> slice:
        """Return their rows, which are the last of the hub."""
        return slice(network.hubs - len(self.yields), network.hubs)

    def reach(self, network: Network, z: Array) -> float:
        """Return the largest share of the energy that new physics holds, or moves past them."""
        if not self.channels:
            return 0.0
        if any(fluid.species for fluid in network.fluids.values() if fluid._reserved):
            return 1.0
        moved = [density for name, density in network.densities(z).items() if name != "neutrinos"]
        for link in network.links[:-1]:
            if {link.channel.source, link.channel.target} == {"plasma", "neutrinos"}:
                moved.append(link.activity)
        return min(float(np.max(np.abs(sum(moved)) / network.plasma.density)), 1.0)

    def shift_guessed(self, network: Network, z: Array) -> Array:
        """Return a history from `Linear`, with the neutrinos' yields less the standard ones."""
        rows, excess = self.rows(network), z.copy()
        powers = 0.75 * network.power[rows]
        excess[rows] = self.yields * ((z[rows][:1] / self.guess) ** powers - 1)
        return excess

    def amplified(self, network: Network, excess: Array, reach: float) -> tuple[Array, Array]:
        """Set the number of copies; return their yields, and a factor for each row's tolerance.

        A tiny shift of the neutrinos would drown in the rounding of their density. It is linear
        in the energy moved, so it is taken from many copies of the hidden sector.
        """
        rows, z, delicacy = self.rows(network), excess.copy(), np.ones((network.size, 1))
        network.copies = max(_FAINTEST / reach, 1.0) if reach > 1e-200 else 1.0
        z[rows] = self.yields + excess[rows] * (reach > _FAINTEST)
        delicacy[rows] = np.clip(30 * reach, 30 * _FAINTEST, 1)
        return z, delicacy

    def shift(self, network: Network, z: Array) -> Array:
        """Return yields, with the neutrinos' less the standard ones, for one copy."""
        rows, excess = self.rows(network), z.copy()
        excess[rows] = (z[rows] - self.yields) / network.copies
        return excess


def standard_for(grid: Grid, fluids: Mapping[str, Fluid]) -> Standard:
    """Solve for them on the model's own grid, so that its error cancels in the shift."""
    if isinstance(neutrinos := fluids.get("neutrinos"), Neutrinos):
        return _solved(with_species(grid, ()), len(neutrinos.powers) > 1)
    ones = np.ones(len(grid.T))
    return Standard((), ones[None][:0], ones, ones)


@lru_cache(maxsize=128)
def _solved(grid: Grid, chemical_potential: bool) -> Standard:
    neutrinos = Neutrinos(chemical_potential=chemical_potential)
    network = Network(grid, {"neutrinos": neutrinos}, lambda grid: (), [_WEAK])
    start = network.equilibrium[:, 0]
    guess = Linear(network).history(start)[0]
    z = network.equilibrium * (guess / network.equilibrium[0]) ** (0.75 * network.power)
    return Standard((_WEAK,), _newton.solve(network, z, start, 1e-4)[0], guess, network.comoving)
