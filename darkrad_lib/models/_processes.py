"""The reactions of which a `Portal` is made."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from .. import collisions
from ..boltzmann import Array, checks
from ..collisions import Spectrum, Table
from ..constants import TeV
from .formulae import BATHS, REACTING

#: The net rate as a function of the two temperatures.
Transfer: TypeAlias = Callable[[Array, Array], Array]
KINDS = "an Annihilation, InverseDecay or Decay, or a Rate"


class Process(ABC):
    """A reaction of Standard Model particles that makes the mediator."""

    zeta: int
    bath: str
    name: str

    #: Λ in GeV, the temperature below which the process no longer matters.
    scale: float

    @abstractmethod
    def leak(self, zeta: int) -> float:
        """Return the leak factor."""

    @abstractmethod
    def transfer(self, zeta: int, hottest: float, resolution: float) -> tuple[Transfer, float]:
        """Return the net rate at temperatures up to ``hottest``, and a factor for it."""

    @property
    def energies(self) -> tuple[float, float]:
        """The range of √s that matters."""
        return 8 * self.scale, 8 * self.scale

    @property
    def start(self) -> float:
        """A temperature above which the process no longer matters."""
        return max(100 * self.energies[1], 0.1)  # early enough for neutrinos to be coupled

    @property
    def diverges(self) -> bool:
        """Whether the leak factor has no limit."""
        return False

    def after(self, reheating: float | None) -> Self:
        """Return the process in a universe that was never hotter than this."""
        return self

    def _check_bath(self) -> None:
        checks.statistics(self.zeta)
        checks.one_of("bath", self.bath, BATHS)


@dataclass(frozen=True)
class Annihilation(Process):
    """A pair of Standard Model particles annihilates to a pair of hidden ones.

    Parameters
    ----------
    sm_mass, hidden_mass
        In GeV. Either may be zero, but the larger is at least 10 keV.
    cross_section
        σ(s) in GeV⁻², summed over all initial and final spins and colours. It is called with one
        s at a time, above threshold only. Halve it for identical initial particles.
    zeta
        The statistics of the initial particles: 1 for fermions, −1 for bosons, 0 for classical.
    bath
        ``"photons"`` or ``"neutrinos"``: which one feeds it once the two have decoupled.
    breaks
        Values of √s at which σ peaks or jumps. Steps, and Breit–Wigner peaks with Γ/M > 10⁻¹¹,
        are found unaided up to 200 TeV. Name here any heavier or narrower one, or a narrow bump
        without tails: it is then integrated or reported, and cannot hide under a background.

    Notes
    -----
    The particles are present at every temperature, as if quarks never confined.
    """

    sm_mass: float
    hidden_mass: float
    cross_section: Callable[[float], float]
    zeta: int
    _: KW_ONLY
    bath: str = "photons"
    breaks: Sequence[float] = ()

    name = "annihilation"

    def __post_init__(self) -> None:
        for name in ("sm_mass", "hidden_mass"):
            checks.store(self, **{name: checks.positive(name, getattr(self, name), or_zero=True)})
        checks.mass_within("the larger mass", 4 * self.scale, *REACTING)
        checks.function("cross_section", self.cross_section, "s")
        checks.store(self, breaks=checks.energies("a break", self.breaks))
        self._check_bath()

    @property
    def scale(self) -> float:  # type: ignore[override]
        """Λ in GeV, a quarter of the larger mass."""
        return max(self.sm_mass, self.hidden_mass) / 4

    @cached_property
    def _hottest(self) -> float:
        return max(4e4 * self.scale, 3 * TeV, 100 * max(self.breaks, default=0))

    def after(self, reheating: float | None) -> Self:
        if reheating is None or reheating >= self._hottest:
            return self
        hottest, known = max(reheating, self.scale), vars(self).setdefault("_twins", {})
        if hottest not in known:
            known[hottest] = replace(self)  # a twin that never asks for σ at higher energies
            vars(known[hottest])["_hottest"] = hottest
        return known[hottest]

    def _sample(self, hottest: float) -> Spectrum:
        return Spectrum.adaptive(
            self.sm_mass, self.hidden_mass, self.cross_section, self.scale, hottest, self.breaks
        )

    @cached_property
    def _spectrum(self) -> Spectrum:
        return self._sample(self._hottest)

    @cached_property
    def _leak_below(self) -> Array:
        """The integral in the leak factor, up to each energy of the spectrum."""
        return np.cumsum(32 * np.pi**4 * self._spectrum.weights / self._spectrum.energies**5)

    def _quantile(self, share: float) -> float:
        below = self._leak_below
        return float(self._spectrum.energies[np.searchsorted(below, share * below[-1])])

    @property
    def diverges(self) -> bool:
        return self._quantile(0.998) > 20 * self._hottest

    @property
    def energies(self) -> tuple[float, float]:
        return 8 * self.scale, self._quantile(0.9)

    @property
    def start(self) -> float:
        return self._hottest if self.diverges else max(self._hottest, 30 * self._quantile(0.99))

    def leak(self, zeta: int) -> float:
        return collisions.kappa(zeta) * self.scale * float(self._leak_below[-1])

    def transfer(self, zeta: int, hottest: float, resolution: float) -> tuple[Transfer, float]:
        beyond = self.diverges and hottest > self._hottest
        spectrum = self._sample(hottest) if beyond else self._spectrum
        return spectrum.table(zeta, 0, hottest, 2 * resolution).net, 1.0


@dataclass(frozen=True)
class _OneToTwo(Process):
    mass: float
    width: float
    dof: float
    zeta: int
    _: KW_ONLY
    bath: str = "photons"

    def __post_init__(self) -> None:
        mass = checks.mass_within("mass", self.mass, *REACTING)
        width = checks.width("width", self.width, mass)
        checks.store(self, mass=mass, width=width, dof=checks.positive("dof", self.dof))
        self._check_bath()

    @property
    def scale(self) -> float:  # type: ignore[override]
        """Λ in GeV, an eighth of the mass."""
        return self.mass / 8


@dataclass(frozen=True)
class InverseDecay(_OneToTwo):
    """Two light Standard Model particles fuse into the mediator.

    Parameters
    ----------
    mass, width, dof
        The mediator's mass and its width to these particles, in GeV, and its number of states.
    zeta
        The statistics of the Standard Model particles: 1, −1 or 0.
    bath
        ``"photons"`` or ``"neutrinos"``: which one feeds it once the two have decoupled.
    """

    name = "inverse_decay"

    def leak(self, zeta: int) -> float:
        return 2 * np.pi**2 * self.dof * collisions.kappa(zeta) * self.width / self.mass

    def transfer(self, zeta: int, hottest: float, resolution: float) -> tuple[Transfer, float]:
        table = Spectrum.line(self.mass, self.dof).table(zeta, 0, hottest, resolution)
        return table.net, self.width


@dataclass(frozen=True)
class Decay(_OneToTwo):
    """A Standard Model particle decays into the hidden sector.

    Parameters
    ----------
    mass, width, dof, zeta
        The parent's mass and its width to the hidden sector, in GeV, its number of states, and
        its statistics: 1, −1 or 0.
    bath
        ``"photons"`` or ``"neutrinos"``: which one feeds it once the two have decoupled.
    """

    name = "decay"

    def leak(self, zeta: int) -> float:
        return 2 * np.pi**2 * self.dof * collisions.kappa_tilde(zeta) * self.width / self.mass

    def transfer(self, zeta: int, hottest: float, resolution: float) -> tuple[Transfer, float]:
        return Table.decay(self.mass, self.dof, zeta, hottest, resolution).net, self.width


@dataclass(frozen=True)
class Rate(Process):
    """A collision term that you have worked out yourself.

    Parameters
    ----------
    function
        ``function(T_sm, T_hs)`` is the net energy that the hidden sector gains per volume and
        time, in GeV⁵. It vanishes at T_hs = T_sm. It is fastest if it takes arrays.
    scale
        The temperature near which the transfer ends, in GeV. A rough value is enough: the engine
        goes on for as long as energy moves, and looks for further thresholds up to 10¹⁴ GeV.
    bath
        ``"photons"`` or ``"neutrinos"``: which one feeds it once the two have decoupled.

    Examples
    --------
    >>> import darkrad_lib as dr
    >>> contact = Rate(lambda T, T_hs: (T**9 - T_hs**9) / 1e6**4, scale=10.0)
    >>> portal = dr.Portal([contact], hidden_dof=1.75)
    >>> solution = dr.solve(portal, dr.Physics(reheating=100.0))
    >>> print(f"{solution.delta_neff:.3f}")
    0.021
    """

    function: Callable[[Any, Any], Any]
    scale: float
    _: KW_ONLY
    bath: str = "photons"

    name, zeta = "rate", 0

    def __post_init__(self) -> None:
        checks.function("function", self.function, "T_sm and T_hs")
        scale = checks.mass_within("scale", self.scale, 1e-9, 1e14, "from 1 eV to 1e+14 GeV")
        checks.store(self, scale=scale)
        self._check_bath()

    def _one(self, T_sm: float, T_hs: float) -> float:
        try:
            return checks.real("the rate", self.function(T_sm, T_hs))
        except (ValueError, TypeError, ArithmeticError) as error:
            where = f"T_sm = {T_sm:.3g} GeV and T_hs = {T_hs:.3g} GeV"
            raise ValueError(f"the rate fails at {where}: {error}") from error

    def _net(self, T_sm: Array, T_hs: Array) -> Array:
        T_sm, T_hs = np.broadcast_arrays(T_sm, np.maximum(T_hs, 1e-12 * T_sm))
        with suppress(ValueError, TypeError, ArithmeticError), np.errstate(all="ignore"):
            values = np.asarray(checks.plain("the rate", self.function(T_sm.copy(), T_hs.copy())))
            if values.shape == T_sm.shape and values.dtype == float and np.isfinite(values).all():
                return values
        with np.errstate(all="ignore"):  # it takes one number at a time, or it fails somewhere
            return np.vectorize(self._one, otypes=[float])(T_sm, T_hs)

    def thresholds(self, reheating: float | None) -> list[float]:
        """Return the scale, and any higher temperature at which the energy delivered peaks."""
        hottest = min(reheating or np.inf, 1e14)  # the highest that a model may name
        T, y = self.scale * np.exp(np.arange(np.log(hottest / self.scale))), np.zeros(0)
        while len(T) > len(y):
            try:
                y = self._net(T, 0 * T) / T**6
            except ValueError:  # a formula need not hold at the highest temperatures
                T = T[:-5]
        peaks = (y[1:-1] > 1.01 * y[2:]) & (y[1:-1] > y[:-2]) & (y[1:-1] > 1e-5 * y.max(initial=0))
        return [self.scale, *T[1:-1][peaks & (T[1:-1] > 100 * self.scale)]]

    def transfer(self, zeta: int, hottest: float, resolution: float) -> tuple[Transfer, float]:
        """Return the function, made safe for arrays."""
        return self._net, 1.0

    @cached_property
    def _leak_per_e_fold(self) -> Array:
        T = self.scale * np.exp(np.arange(-5, 14, 0.05))
        return 64 * np.pi**3 / 15 * self.scale * self._net(T, 0 * T) / T**6

    def leak(self, zeta: int) -> float:
        """Return the leak factor."""
        return float(0.05 * self._leak_per_e_fold.sum())

    @property
    def start(self) -> float:
        """The highest temperature that `leak` counts."""
        return 1e6 * self.scale

    @property
    def diverges(self) -> bool:
        """Whether the leak factor has no limit."""
        return bool(self._leak_per_e_fold[[0, -1]].max() > 1e-3 * self.leak(0))
