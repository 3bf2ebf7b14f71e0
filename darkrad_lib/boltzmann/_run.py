"""One solution of a model's equations on one grid, and the ΔN_eff that it leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Array
from ..constants import T_RECOMBINATION
from ..neutrinos import weak_number_transfer, weak_transfer
from ._fluids import Fluid, Matter, Momenta, Neutrinos, Radiation
from ._grid import Grid, with_species
from ._guess import Linear
from ._model import AnyChannel, Channel, MomentumChannel
from ._network import Network
from ._newton import solve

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
    """The neutrinos without new physics."""

    yields: Array
    #: The energy that `Linear` guesses for them.
    guess: Array
    scale_factor: Array


@lru_cache(maxsize=128)
def _standard(grid: Grid, chemical_potential: bool) -> Standard:
    """Solve for them on the model's own grid, so that its error cancels in the shift."""
    neutrinos = Neutrinos(chemical_potential=chemical_potential)
    network = Network(grid, {"neutrinos": neutrinos}, [_WEAK])
    linear = Linear(network)
    start = linear.start(1.0)
    guess = linear.history(start)[0]
    powers = 0.75 * np.array(neutrinos.powers)[:, None]
    z = linear.equilibrium * (guess / linear.equilibrium[0]) ** powers
    z = solve(network, z, start, linear.equilibrium, 1e-4, z)[0]
    return Standard(z, guess, network.scale_factor)


def _wired(fluids: Mapping[str, Fluid], channels: Sequence[AnyChannel]) -> list[AnyChannel]:
    """Check a model's channels, and join them to the plasma or to the neutrinos."""
    wired, names = [], {"weak", "neutrinos"}
    for channel in channels:
        if not isinstance(channel, Channel | MomentumChannel):
            raise TypeError(f"a channel is a Channel or a MomentumChannel, not {channel!r}")
        if channel.name in names:
            raise ValueError(f"the name {channel.name!r} is taken; give each channel its own")
        names.add(channel.name)
        ends, known = [channel.source, channel.target], {"plasma", "neutrinos", *fluids}
        if ends[0] == ends[1] or not known.issuperset(ends):
            raise ValueError(f"{channel.name!r} joins {ends}; it must join two of {sorted(known)}")
        kinds = [type(fluids.get(end)) for end in ends]
        in_momentum = isinstance(channel, MomentumChannel)
        if kinds.count(Momenta) != in_momentum or (in_momentum and Matter in kinds):
            raise ValueError(
                f"{channel.name!r} cannot join {ends}: a MomentumChannel joins Momenta to a bath "
                "with a temperature, and a Channel joins any two other fluids"
            )
        if "neutrinos" in ends and "neutrinos" not in fluids:
            if "plasma" in ends:
                continue  # it moves energy within one fluid
            end = "source" if ends[0] == "neutrinos" else "target"
            channel = replace(channel, **{end: "plasma"})  # type: ignore[arg-type]
        wired.append(channel)
    return [*wired, _WEAK] if "neutrinos" in fluids else wired


class Run:
    """The solved equations. After a ``sudden`` start, only a very fast rate keeps a fluid full.

    ``coarser`` is a solution of the same equations with longer steps, to serve as the guess.
    """

    def __init__(
        self,
        grid: Grid,
        fluids: Mapping[str, Fluid],
        channels: Sequence[AnyChannel],
        sudden: bool,
        coarser: "Run | None" = None,
    ) -> None:
        network = self.network = Network(grid, fluids, _wired(fluids, channels))
        self.fluids, self.standard, self._rows = fluids, None, network.rows.get("neutrinos")
        if self._rows:
            chemical_potential = self._rows.stop > self._rows.start + 1
            self.standard = _standard(with_species(grid, ()), chemical_potential)
            network.move(self.standard.scale_factor)
        linear = self.linear = Linear(network, from_empty=sudden)
        self.start = linear.start(100.0 if sudden else 1.0)
        z, delicacy = linear.history(self.start), np.ones((network.size, 1))
        z, idle = self._affordable(z) if sudden else z, np.zeros_like(z)
        #: The largest share of the energy that the new physics holds or moves.
        self.reach = self._reach(z)
        if self.standard and self._rows:
            # A tiny shift of the neutrinos would drown in the rounding of their density. It is
            # linear in the energy moved, so take it from many copies of the hidden sector.
            network.copies = max(_FAINTEST / self.reach, 1.0) if self.reach > 1e-200 else 1.0
            ratio = z[self._rows.start] / self.standard.guess if self.reach > _FAINTEST else 1.0
            z[self._rows] = self.standard.yields * ratio ** np.c_[[1, 0.75]][: len(z[self._rows])]
            idle[self._rows] = self.standard.yields
            delicacy[self._rows] = np.clip(30 * self.reach, 30 * _FAINTEST, 1)
        if coarser:
            z = self._refined(coarser, idle)
        self.z, self.jacobian = solve(network, z, self.start, linear.equilibrium, delicacy, idle)
        #: The N_eff that a unit of each last yield leaves at recombination.
        self.worth = self._worth()
        #: The yields, less those of the standard neutrinos, for one copy.
        self.excess = self.z.copy()
        if self.standard and self._rows:
            shift = (self.z[self._rows] - self.standard.yields) / network.copies
            self.excess[self._rows] = shift if self.reach > 1e-200 else 0.0
            self.z[self._rows] = self.standard.yields + self.excess[self._rows]
        left = self.worth * self.excess[:, -1]
        neutrinos = left[self._rows or slice(0)].sum()
        left[self._rows or slice(0)] = 0
        self.parts = {"dark_radiation": float(left.sum()), "neutrinos": float(neutrinos) + 0.0}
        self.delta_neff = sum(self.parts.values())
        #: What errors are measured against, since the shift itself can vanish.
        self.size = max(abs(self.delta_neff), 1e-3 * self.reach, 1e-150)

    def _affordable(self, z: Array) -> Array:
        """Slow a guess down where it takes more heat from the plasma than its cooling gives."""
        network, empty = self.network, self.start[:, None] == 0
        taken = sum(self.densities(z * empty).values())
        excess = taken / (3 * network.heat * np.log(network.grid.start / network.plasma.T))
        return z / (1 + empty * excess**4) ** 0.25

    def _refined(self, coarser: "Run", idle: Array) -> Array:
        """Return the yields of a coarser run at our nodes, and take over its scale factor."""
        old, new = coarser.network, self.network
        known = np.array([old.scale_factor**3 * old.plasma.entropy, *coarser.excess])
        here, there = (-np.log(each.plasma.entropy) for each in (new, old))
        entropy, *excess = (np.interp(here, there, row) for row in known)
        new.move(np.cbrt(entropy / new.plasma.entropy))
        return idle + np.where(idle > 0, new.copies, 1) * np.array(excess)

    def densities(self, z: Array) -> dict[str, Array]:
        """Return the energy density of each fluid but the plasma."""
        network = self.network
        states = network.states(z[: network.hubs])[0]
        densities = {name: states[name].density for name in network.hub}
        for name in network.moving:
            energies = z[network.rows[name]] * network.energy[network.leaves(name)]
            densities[name] = energies.sum(axis=0) * network.plasma.entropy
        return densities

    def so_far(self) -> Array:
        """Return, at each node, the ΔN_eff that would be left if no more energy moved."""
        return self.worth @ self.excess

    def _reach(self, z: Array) -> float:
        network = self.network
        if not self.standard:
            return 0.0
        if any(getattr(self.fluids.get(name), "species", ()) for name in ("plasma", "neutrinos")):
            return 1.0
        moved = [density for name, density in self.densities(z).items() if name != "neutrinos"]
        for channel in network.channels[:-1]:
            if {channel.source, channel.target} == {"plasma", "neutrinos"}:
                moved.append(self.linear.speeds[channel.name])
        return min(float(np.max(np.abs(sum(moved)) / network.plasma.density)), 1.0)

    def _worth(self) -> Array:
        network, plasma = self.network, self.network.plasma
        worth = np.zeros(network.size)
        for name, fluid in network.hub.items():
            worth[network.rows[name].start] = isinstance(fluid, Radiation)
        for name, species in network.moving.items():  # three times the pressure counts
            rows, entropy = network.rows[name], plasma.entropy[-1]
            p = network.momentum[network.leaves(name), -1]
            later = p * min(T_RECOMBINATION / plasma.T[-1], 1)
            worth[rows] = p / np.cbrt(entropy) * later / np.hypot(later, species.mass)
        return worth * plasma.neff_per_yield
