"""Any portal that feeds a bath of hidden radiation (arXiv:2206.13530, section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..boltzmann import Array, Channel, Fluid, Grid, Model, Radiation, State, Steps, checks
from ..constants import RADIATION_CONSTANT
from ..physics import Physics
from ..plasma import standard_model
from ..solution import CAVEATS
from . import formulae
from ._processes import KINDS, Annihilation, Decay, InverseDecay, Process, Rate, Transfer

__all__ = ["Annihilation", "Decay", "InverseDecay", "Portal", "Rate", "leak_factor"]


def leak_factor(process: Annihilation | InverseDecay | Decay | Rate) -> float:
    """Return L = (64π³/15) Λ ∫ 𝒞_f dT/T⁷, the dimensionless strength of a process, eq. (4.2).

    Raises
    ------
    ValueError
        If the cross-section falls so slowly that the integral has no limit.

    Examples
    --------
    >>> decay = Decay(mass=1.0, width=1e-20, dof=1, zeta=0)
    >>> print(f"{leak_factor(decay):.3e}")
    1.974e-19
    """
    checks.processes([process], Process, KINDS)
    if process.diverges and isinstance(process, Rate):
        raise ValueError(
            "the leak factor does not converge: the rate must rise more slowly than T⁶, and end "
            f"near its scale, {process.scale!r} GeV"
        )
    if process.diverges:
        raise ValueError(
            f"the leak factor has not converged by s = {(80 * process.start) ** 2:.1e} GeV²: "
            "the cross-section must fall faster than 1/√s. Give it the mediator's full "
            "propagator, and name a heavy mediator's mass in the argument 'breaks'"
        )
    return process.leak(process.zeta)


def _range(processes: Sequence[Process]) -> tuple[float, float]:
    """Return the first and the last temperature."""
    return max(p.start for p in processes), min(p.scale for p in processes) / 10


def _net(transfer: Transfer, bath: State, hidden: State) -> Array:
    return transfer(bath.temperature, hidden.temperature)


@dataclass(frozen=True)
class Portal(Model):
    """A hidden sector in which all the energy that arrives turns into radiation at once.

    This gives a lower bound on ΔN_eff for any sector whose mediator couples more strongly to it
    than to the Standard Model. The regimes of the analytic estimate are ``"freeze-in"`` and
    ``"equilibrium"``.

    Parameters
    ----------
    processes
        A list of `Annihilation`, `InverseDecay`, `Decay` and `Rate`.
    hidden_dof
        The states of the hidden radiation, 1 for each boson and 7/8 for each fermion; up to 1000.

    Examples
    --------
    >>> Portal([Decay(mass=125.0, width=1e-17, dof=1, zeta=-1)]).regime()
    'freeze-in'
    """

    processes: Sequence[Annihilation | InverseDecay | Decay | Rate]
    hidden_dof: float = 1

    def __post_init__(self) -> None:
        checks.store(self, processes=checks.processes(self.processes, Process, KINDS))
        checks.states("hidden_dof", self.hidden_dof)

    def threshold(self, delta_neff: float, physics: Physics | None = None) -> float:
        """Return Λ_th in GeV, eq. (4.11): with Λ above it, even equilibrium is within the bound.

        It is infinite if the bound forbids equilibrium at any temperature. If the radiation is a
        fluid at recombination, pass the bound on ΔN_fluid: the same energy density then counts.
        """
        plasma = standard_model(Physics.given(physics).plasma)
        return plasma.decoupling_temperature(delta_neff, self.hidden_dof)

    def _after(self, physics: Physics) -> list[Annihilation | InverseDecay | Decay | Rate]:
        return [process.after(physics.reheating) for process in self.processes]

    def relaxation(self, physics: Physics | None = None) -> tuple[Array, Array]:
        """Return rising temperatures, and Γ_E/H = 𝒞_f/(ρ_HS H) at each, with T_HS = T."""
        physics, (start, end) = Physics.given(physics), _range(self.processes)
        T = np.geomspace(end, start, 1200)
        forward = np.zeros_like(T)
        for process in self.processes:
            if process.leak(0):
                net, strength = process.transfer(physics.zeta(process.zeta), start, 1.0)
                forward += strength * net(T, 1e-50 * T)
        density = RADIATION_CONSTANT * self.hidden_dof * T**4
        return T, forward / (density * standard_model(physics.plasma).hubble(T))

    def temperatures(self, physics: Physics) -> Steps | list[float]:
        """Return steps that suit the processes, or with a `Rate` leave them to the engine."""
        processes, hottest = self._after(physics), physics.reheating
        if any(isinstance(process, Rate) for process in processes):
            given = [
                p.thresholds(hottest) if isinstance(p, Rate) else p.energies for p in processes
            ]
            return [T for each in given for T in each]
        zones = [(0.0, np.inf, 0.7)]
        for low, high in (process.energies for process in processes):
            zones += [(low / 40, low / 6, 0.2), (low / 80, 2 * high, 0.35)]
        return Steps(*_range(processes), tuple(zones))

    def fluids(self, physics: Physics) -> dict[str, Fluid]:
        """Return the hidden radiation."""
        return {"hidden": Radiation(self.hidden_dof)}

    def channels(self, physics: Physics, grid: Grid) -> list[Channel]:
        """Return a channel for each process, named by its kind and its place in the list."""
        channels = []
        for number, process in enumerate(self._after(physics)):
            if isinstance(process, Rate) or process.leak(0):
                zeta = physics.zeta(process.zeta)
                net, strength = process.transfer(zeta, grid.start, grid.resolution)
                name, bath = f"{process.name}_{number}", formulae.BATHS[process.bath]
                channels.append(Channel(name, bath, "hidden", partial(_net, net), strength))
        return channels

    def estimates(self, physics: Physics | None = None) -> dict[str, float]:
        """Return the analytic ΔN_eff of both regimes. The smaller one applies.

        ``"freeze-in"`` adds up the leak factors, each diluted from its own Λ, as in eq. (4.10).
        ``"equilibrium"`` is eq. (2.17) at the temperature where `relaxation` falls through 1 (or
        peaks, if it stays below).
        """
        physics = Physics.given(physics)
        plasma, frozen_in = standard_model(physics.plasma), 0.0
        for p in self.processes:
            fraction = formulae.leaked_fraction(p.leak(physics.zeta(p.zeta)), p.scale, plasma)
            frozen_in += formulae.redshifted(fraction, p.scale, plasma)
        T = formulae.last_contact(*self.relaxation(physics))
        decoupled = float(plasma.decoupled_delta_neff(self.hidden_dof, T))
        return {"freeze-in": frozen_in, "equilibrium": decoupled}

    def caveats(self, physics: Physics) -> dict[str, str]:
        """Return what the equations leave out for a light mediator, or a very hard process."""
        known = [p for p in self._after(physics) if not isinstance(p, Rate) and p.leak(0)]
        caveats = formulae.light_mediator(
            min((4 * p.scale for p in known), default=np.inf), physics
        )
        hard = physics.reheating is None and any(p.diverges for p in known)
        if hard and self.relaxation(physics)[1][-1] < 30:
            caveats["reheating"] = CAVEATS["reheating"]
        return caveats
