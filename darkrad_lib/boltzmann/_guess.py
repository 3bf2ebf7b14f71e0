"""The speed of every channel near equilibrium, and the history if every rate were linear."""

from typing import Any

import numpy as np

from .._numerics import checks
from .._numerics.checks import Array
from .._numerics.collocation import System
from ..constants import M_PLANCK
from ._fluids import Matter, State
from ._model import AnyChannel, Channel
from ._network import Network

#: No channel moves more than this many times the plasma's heat in a Hubble time. Equilibrium is
#: then perfect to one part in 10⁵, and the difference of two huge rates keeps its digits.
_FASTEST = 1e5
#: The shares of its equilibrium yield that a fluid passes as it fills.
_FILLING = np.array([0, *np.geomspace(1e-7, 0.02, 15), *np.geomspace(0.03, 0.9, 20)])


def _tried(channel: AnyChannel, *arguments: Any) -> Any:
    """Call a rate for the first time, and name its channel if that goes wrong."""
    try:
        return checks.plain("its value", channel.rate(*arguments))
    except TypeError as error:
        raise TypeError(
            f"the rate of {channel.name!r} fails: {error}. It takes and returns plain arrays"
        ) from error


class Linear:
    """A network near equilibrium. Making one caps the network's strengths.

    Each rate is replaced by its tangent there. With ``from_empty``, the chord from an empty target
    serves until that has filled: it knows that scattering cannot start to heat an empty fluid.
    """

    def __init__(self, network: Network, *, from_empty: bool = False) -> None:
        self._network, plasma, hubs = network, network.plasma, network.hubs
        nodes, leaves = len(plasma.T), network.size - hubs
        self._per_time = M_PLANCK / np.sqrt(3 * plasma.density)
        even = [fluid.equilibrium(plasma) for fluid in network.hub.values()]
        self._even = np.concatenate([np.zeros((0, nodes)), *even])
        # Probe each fluid at these shares of its energy, where n ∝ ρ^(3/4).
        levels = np.array([1, 0.99, *(_FILLING if from_empty else ())])[:, None]
        powers = [each for f in network.hub.values() for each in (1, 0.75)[: len(f.powers)]]
        probes = self._even[:, None] * levels ** np.reshape(powers, (-1, 1, 1))
        self._probes, cost = network.states(probes)
        self._states = network.states(self._even[:, None])[0]
        self._cost = np.where(cost[:, 0] > 0, cost[:, 0], plasma.entropy)
        # Per unit of ℓ: the energy exchanged within the hub, whose last row is here the plasma,
        # and the yield that each of these rows gives to each leaf, and takes from it.
        self._exchange, self._tangent = np.zeros((2, hubs + 1, hubs + 1, nodes))
        self._filling = np.zeros((hubs + 1, len(_FILLING) * from_empty, nodes))  # at each share
        self._made, self._lost = np.zeros((2, hubs + 1, leaves, nodes))
        #: The energy that each channel moves near equilibrium, per volume and unit of ℓ.
        self.speeds: dict[str, Array] = {}
        for number, channel in enumerate(network.channels):
            add = self._add_channel if isinstance(channel, Channel) else self._add_momenta
            network.strengths[number] = channel.strength * add(channel)  # type: ignore[arg-type]

        #: The yields in equilibrium with the plasma.
        self.equilibrium = self._even
        if leaves:
            balance = self._made.sum(axis=0) / np.maximum(self._lost.sum(axis=0), 1e-300)
            self.equilibrium = np.concatenate([self._even, balance])

    def _row(self, name: str) -> int:
        return self._network.rows[name].start if name != "plasma" else -1

    def _cap(self, channel: AnyChannel, speed: Array) -> Array:
        """Record a channel's speed, and return the factor that keeps it within bounds."""
        if not np.isfinite(speed).all():
            T = self._network.plasma.T[~np.isfinite(speed)][0]
            raise ValueError(f"the rate of {channel.name!r} is not finite near T = {T:.3g} GeV")
        factor = 1 / (1 + speed / (_FASTEST * self._network.heat))
        self.speeds[channel.name] = speed * factor
        return factor

    def _add_channel(self, channel: Channel) -> Array:
        ends = [channel.source, channel.target]
        resting = [isinstance(self._network.hub.get(end), Matter) for end in ends]
        varied = 0 if resting[0] or ends[1] == "plasma" else 1
        pair = [(self._probes if i == varied else self._states)[end] for i, end in enumerate(ends)]
        rate = _tried(channel, *pair) * (channel.strength * self._per_time)
        rate = np.broadcast_to(rate, pair[varied].density.shape)
        speed = 100 * np.abs(rate[1] - rate[0])
        factor = self._cap(channel, speed)
        backwards = (rate[1] - rate[0]) * (2 * varied - 1) < -1e-3 * np.abs(rate[0]) - 1e-250
        if (
            not any(resting)
            and (wrong := backwards | (np.abs(rate[0]) > speed / 20 + 1e-250)).any()
        ):
            raise ValueError(
                f"the rate of {channel.name!r} must vanish when both fluids have one temperature, "
                f"and flow from the hotter one, but at T = {self._network.plasma.T[wrong][0]:.3g} "
                "GeV it does not: give the forward term less the backward one"
            )
        i, j = map(self._row, ends)
        self._tangent[[i, j], [j, i]] += speed * factor
        if self._filling.size and not any(resting) and channel.name != "weak":
            speed = np.abs(rate[2])
            self._filling[(i, j)[varied]] += np.abs(rate[2:]) * factor
        self._exchange[[i, j], [j, i]] += speed * factor
        return factor

    def _add_momenta(self, channel: AnyChannel) -> Array:
        network = self._network
        name, mine = network.ends(channel)  # type: ignore[arg-type]
        p = network.momentum[mine, None]
        bath = State(self._states[name].density, network.plasma.T)
        rates = _tried(channel, bath, p)
        if not isinstance(rates, tuple | list) or len(rates) != 2:
            raise TypeError(f"the rate of {channel.name!r} must return two things: gain, loss")
        rates = np.broadcast_arrays(*rates, p)[:2]
        made, lost = (rate[:, 0] * (channel.strength * self._per_time) for rate in rates)
        made *= network.capacity[mine]
        speed = (made * network.energy[mine] + 0 * lost).sum(axis=0) * network.plasma.entropy
        factor = self._cap(channel, speed)
        network.stiffness = max(network.stiffness, (speed * factor / network.heat).max())
        self._made[self._row(name), mine] += made * factor
        self._lost[self._row(name), mine] += lost * factor
        return factor

    def start(self, speed: float) -> Array:
        """Return the first yields: zero, unless a row is linked to the plasma at this many H."""
        hubs, even = self._network.hubs, self.equilibrium[:, 0]
        links = np.zeros((len(even), len(even) + 1))  # how fast each row relaxes to each other
        hub = [*range(hubs), -1]
        links[:hubs, hub] = self._exchange[:hubs, :, 0]
        links[hubs:, hub] = self._lost[..., 0].T
        if self._network.moving:
            energy = self._network.energy[:, 0] * self._network.plasma.entropy[0]
            links[:hubs, hubs:-1] = self._made[:hubs, :, 0] * energy
        links[:hubs] /= (self._cost * self._even)[:, :1]
        full = np.arange(len(even) + 1) == len(even)
        full[self._network.rows.get("neutrinos", slice(0))] = True
        if self._filling.size and (empty := np.flatnonzero(~full)).size == 1:
            full[empty] = self._runs_away(int(empty[0]))
        for _ in self._network.rows:
            full[:-1] |= links @ full > speed
        return even * full[:-1]

    def _runs_away(self, row: int) -> bool:
        """Tell whether a row fills abruptly, and is then held so firmly that it may start full.

        No step could follow that, so it is integrated here with the share as the clock.
        """
        plasma, energy = self._network.plasma, self._cost[row] * self._even[row]
        clock = np.log(self._network.grid.start / plasma.T) * 3
        fine, drain = np.linspace(0, 1, 300) ** 2, energy[0] / self._network.heat[0]
        logs = np.log(self._filling[row, 1:] / energy + 1e-300)
        now = fastest = 0.0
        for rise, log in zip(
            np.diff(_FILLING), [logs[0], *(logs[1:] + logs[:-1]) / 2], strict=True
        ):
            speed = 0.95 * np.exp(np.interp(fine, clock, log))
            gained = np.cumsum(speed * np.gradient(fine))
            now = np.interp(np.interp(now, fine, gained) + rise, gained, fine) + rise * drain
            fastest = max(fastest, drain * np.interp(now, fine, speed))
        grip = np.interp(now, clock, self._tangent[row].sum(axis=0) / energy)
        memory = 0.0
        if rows := self._network.rows.get("neutrinos"):  # the drain leaves them hotter
            i = rows.start
            weak = (clock > now) * self._tangent[i].sum(axis=0) / (self._cost[i] * self._even[i])
            memory = np.exp(-np.trapezoid(weak, clock)) * drain
        return bool(now < 1 and fastest > 3 and grip > 200 and memory < 1e-3)

    def history(self, start: Array) -> Array:
        """Return the yields at every node."""
        z = self._solve(self._exchange, start)
        if np.array_equal(self._exchange, self._tangent):
            return z
        full = np.ones(self._tangent.shape[1:], dtype=bool)  # the last row is the plasma
        full[:-1] = np.maximum.accumulate(z[: len(self._even)] > self._even / 2, axis=1)
        return self._solve(np.where(full & full[:, None], self._tangent, self._exchange), start)

    def _solve(self, exchange: Array, start: Array) -> Array:
        network, hubs, even = self._network, self._network.hubs, self._even
        exchange = exchange[:hubs] / self._cost[:, None]
        total, back = exchange.sum(axis=1), self._lost[:hubs]
        if network.moving:
            price = network.energy * (network.plasma.entropy / self._cost[:, None])
            total, back = total + (price * self._made[:hubs]).sum(axis=1), -price * back
        identity = np.eye(hubs)[..., None] + np.zeros_like(network.heat)
        local = (identity * total[:, None] - exchange[:, :hubs]) / even
        forth = -self._made[:hubs].swapaxes(0, 1) / even
        magnitude = np.minimum(total, even).max(axis=1, keepdims=True) + 1e-200
        system = System(
            network.plasma.pace, magnitude, identity, local, back, forth, self._lost.sum(0)
        )
        known = np.concatenate([exchange[:, hubs], self._made[hubs]])
        return system.factorise()(known - network.slope(np.zeros_like(known), start))
