"""A massless boson that is made singly, such as an axion."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial

import numpy as np

from .. import collisions
from ..boltzmann import Array, Fluid, Grid, Model, Momenta, MomentumChannel, State, checks
from ..physics import Physics
from ._memory import Memory
from .formulae import REACTING


@dataclass(frozen=True)
class Transition:
    """A particle of the plasma decays to a lighter one and the boson, as in τ → μ a.

    Parameters
    ----------
    parent_mass, daughter_mass
        In GeV. The parent's is at least 10 keV, and the daughter's at most 0.9999 of it.
    width
        The parent's width for this decay, in GeV.
    dof, zeta
        The parent's number of states, antiparticles included, and its statistics, which the
        daughter shares: 1, −1 or 0.
    """

    parent_mass: float
    daughter_mass: float
    width: float
    dof: float
    zeta: int

    def __post_init__(self) -> None:
        parent = checks.mass_within("parent_mass", self.parent_mass, *REACTING)
        lighter = 0, 0.9999 * parent, f"from 0 to 0.9999 of parent_mass = {parent!r} GeV"
        daughter = checks.mass_within("daughter_mass", self.daughter_mass, *lighter)
        width, dof = checks.width("width", self.width, parent), checks.states("dof", self.dof)
        checks.store(self, parent_mass=parent, daughter_mass=daughter, width=width, dof=dof)
        checks.statistics(self.zeta)

    def _rate(self, zeta: int, plasma: State, k: Array) -> tuple[Array, Array]:
        masses = self.parent_mass, self.daughter_mass
        return collisions.transition(k, plasma.temperature, *masses, zeta)


@dataclass(frozen=True)
class Conversion:
    """Two particles of the plasma turn into a third and the boson, as in ℓγ → ℓa.

    The three have classical statistics, and are present at every temperature.

    Parameters
    ----------
    masses
        Those of 1, 2 and 3 in the reaction 1 + 2 → 3 + boson, in GeV. Any may be zero.
    cross_section
        σ(s) in GeV⁻², summed over all initial and final states. It is called with one s at a
        time, above threshold only. Halve it for identical initial particles.
    breaks
        Values of √s at which σ peaks or jumps, as for an `Annihilation`.
    """

    masses: tuple[float, float, float]
    cross_section: Callable[[float], float]
    _: KW_ONLY
    breaks: Sequence[float] = ()

    def __post_init__(self) -> None:
        if not np.iterable(self.masses) or len(self.masses) != 3:
            raise ValueError(f"masses = {self.masses!r} is not allowed; give (m1, m2, m3)")
        masses = tuple(checks.positive("a mass", mass, or_zero=True) for mass in self.masses)
        if any(masses):
            checks.mass_within("the largest mass", max(masses), *REACTING)
        checks.function("cross_section", self.cross_section, "s")
        checks.store(self, masses=masses, breaks=checks.energies("a break", self.breaks))

    @cached_property
    def _memory(self) -> Memory:
        return Memory(self.cross_section)

    def _rate(self, hottest: float) -> Callable[[State, Array], tuple[Array, Array]]:
        coldest = max(self.masses) / 300 or 1e-10
        span = coldest, max(hottest, 10 * coldest)
        table = self._memory.recall(
            span, lambda sigma: collisions.ConversionTable(self.masses, sigma, *span, self.breaks)
        )
        return lambda plasma, k: table(k, plasma.temperature)


@dataclass(frozen=True)
class LightBoson(Model):
    """One massless state that the plasma makes one at a time. Every momentum is followed.

    It need not have a thermal spectrum, since it does not interact with itself.

    Parameters
    ----------
    processes
        A list of `Transition` and `Conversion`.

    Examples
    --------
    >>> import darkrad_lib as dr
    >>> tau_to_muon = Transition(1.777, 0.1057, width=2.8e-20, dof=4, zeta=1)
    >>> print(f"{dr.solve(LightBoson([tau_to_muon])).delta_neff:.3f}")
    0.003
    """

    processes: Sequence[Transition | Conversion]

    def __post_init__(self) -> None:
        kinds = Transition | Conversion, "a Transition or a Conversion"
        checks.store(self, processes=checks.processes(self.processes, *kinds))

    def temperatures(self, physics: Physics) -> list[float]:
        """Return the threshold of each process, and its breaks."""
        named = []
        for process in self.processes:
            if isinstance(process, Transition):
                named.append(process.parent_mass)
            else:
                m1, m2, m3 = process.masses
                named += [max(m1 + m2, m3) or 1.0, *process.breaks]
        return named

    def fluids(self, physics: Physics) -> dict[str, Fluid]:
        """Return the boson. A small gap between parent and daughter makes it soft."""
        decays = [process for process in self.processes if isinstance(process, Transition)]
        gap = min((1 - (each.daughter_mass / each.parent_mass) ** 2 for each in decays), default=1)
        return {"boson": Momenta(0.0, 1, softest=0.04 * gap)}

    def channels(self, physics: Physics, grid: Grid) -> list[MomentumChannel]:
        """Return a channel for each process, named by its kind and its place in the list."""
        channels = []
        hottest = physics.reheating or float(1e4 ** np.ceil(np.log(grid.start) / np.log(1e4)))
        for number, each in enumerate(self.processes):
            rate: Callable[[State, Array], tuple[Array, Array]]
            if isinstance(each, Transition):
                rate, strength = partial(each._rate, physics.zeta(each.zeta)), each.dof * each.width
            else:
                rate, strength = each._rate(hottest), 1.0
            name = f"{type(each).__name__.lower()}_{number}"
            channels.append(MomentumChannel(name, "plasma", "boson", rate, strength))
        return channels
