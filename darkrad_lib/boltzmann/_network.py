"""The Boltzmann equations of any network of fluids, and their derivatives.

With ℓ = −ln s of the plasma as the clock, a fluid of yield z and power k obeys

    dz/dℓ = k z f + (1 − f) 𝒞 / (3 H × cost),

where 𝒞 is the energy that it gains per volume and time, cost = ∂ρ/∂z, and f is the share of the
fall in s that is due to energy transfer and not to expansion. Conservation of energy gives

    f = Σ cost × dz/dℓ / (T s + Σ k z × cost),

which, unlike 𝒞/H, stays of order one however fast the reactions are.

The first rows of z are the *hub*: fluids with one or two yields. The rest are *leaves*, one for
each momentum, which feel each other only through the hub, f and H.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.checks import Array
from .._numerics.collocation import INTEGRAL, SLOPES, Arrow, System
from ..constants import M_PLANCK
from ._fluids import Fluid, Matter, Momenta, Radiation, State
from ._grid import Grid, background
from ._model import AnyChannel, Channel, MomentumChannel


class _Gains(NamedTuple):
    """What the leaves gain per time, and the derivatives that link them to the hub."""

    leaves: Array
    loss: Array
    forth: Array
    back: Array


class Jacobian:
    """The derivatives of the equations, factorised.

    With leaves, f and ln H are the hub's last two unknowns, and ``weight`` is each ∂f/∂(dz/dℓ).
    """

    def __init__(self, system: System, weight: Array) -> None:
        self._system, self._weight, self._solve = system, weight, system.factorise()
        self._f = len(system.local) - 2

    def _yields(self, x: Array) -> Array:
        return np.concatenate([x[: self._f], x[self._f + 2 :]]) if len(self._weight) else x

    def change(self, errors: Array) -> tuple[Array, Array | float]:
        """Return the changes of the yields, and with leaves of f, that are behind some errors."""
        if not len(self._weight):
            return self._solve(errors), 0.0
        of_f = np.einsum("kn,kn->n", self._weight, errors[self._f :])
        x = self._solve(np.concatenate([errors[: self._f], [of_f, 0 * of_f], errors[self._f :]]))
        return self._yields(x), x[self._f]

    def influence(self, weights: Array) -> Array:
        """Return how a weighted sum of the last yields depends on those at each edge of a step."""
        arrow = self._solve if isinstance(self._solve, Arrow) else Arrow(self._system)
        wide = np.insert(weights, self._f, [0.0, 0.0]) if len(self._weight) else weights
        return self._yields(arrow.influence(wide))


class Network:
    """Fluids and the channels between them, on a grid of plasma temperatures."""

    def __init__(
        self, grid: Grid, fluids: Mapping[str, Fluid], channels: Sequence[AnyChannel]
    ) -> None:
        self.grid, self.plasma, self.channels = grid, background(grid), channels
        self.hub = {name: f for name, f in fluids.items() if isinstance(f, Radiation | Matter)}
        self.moving = {name: f for name, f in fluids.items() if isinstance(f, Momenta)}
        powers: list[float] = []
        self.rows, bins = {}, [np.zeros((3, 0))]
        for name, fluid in self.hub.items():
            self.rows[name] = slice(len(powers), len(powers) + len(fluid.powers))
            powers += fluid.powers
        self.hubs = len(powers)
        for name, species in self.moving.items():
            q = species.comoving(self.plasma, grid.resolution)
            self.rows[name] = slice(len(powers), len(powers) + len(q))
            powers += [1.0] * len(q)
            states = species.dof * species.step / grid.resolution / (2 * np.pi**2)
            bins.append(np.array([q, 0 * q + species.mass, states * q**3]))
        self._bins, self.power = np.concatenate(bins, axis=1)[..., None], np.array(powers)[:, None]
        self.size, self.heat = len(powers), self.plasma.T * self.plasma.entropy
        #: The strength of each channel at each node.
        self.strengths: list[Array | float] = [channel.strength for channel in channels]
        #: The number of identical hidden sectors that share the plasma.
        self.copies = 1.0
        #: The most that a channel of momenta moves in an e-fold, over the plasma's heat.
        self.stiffness = 0.0
        self.move(np.cbrt(1 / self.plasma.entropy))

    def move(self, scale_factor: Array) -> None:
        """Set the scale factor, and with it the momenta."""
        self.scale_factor = scale_factor
        if self.moving:
            q, mass, states = self._bins
            self.momentum = q / scale_factor
            self.energy = np.sqrt(self.momentum**2 + mass**2)
            #: The yield of each leaf when its occupation is one.
            self.capacity = states / (scale_factor**3 * self.plasma.entropy)

    def expand(self, share: Array) -> float:
        """Update the scale factor from d ln(a³s)/dℓ = −f, and return its relative change."""
        lost = (share.reshape(-1, 3) * self.plasma.pace) @ INTEGRAL.T
        lost[1:] += np.cumsum(lost[:-1, 2:], axis=0)
        before = self.scale_factor
        self.move(np.cbrt(np.exp(-lost.ravel()) / self.plasma.entropy))
        return float(np.abs(self.scale_factor / before - 1).max())

    def ends(self, channel: MomentumChannel) -> tuple[str, slice]:
        """Return the name of a channel's bath, and which of the leaves it acts on."""
        bath, moving = channel.source, channel.target
        if bath in self.moving:
            bath, moving = moving, bath
        return bath, self.leaves(moving)

    def leaves(self, name: str) -> slice:
        """Return the leaves of a fluid of `Momenta`."""
        return slice(self.rows[name].start - self.hubs, self.rows[name].stop - self.hubs)

    def states(self, hub: Array) -> tuple[dict[str, State], Array]:
        """Return the states for a stack of histories, hub[row, history, node], and their costs."""
        states, cost = {"plasma": State(self.plasma.density, self.plasma.T)}, np.zeros(hub.shape)
        for name, fluid in self.hub.items():
            rows = self.rows[name]
            states[name], cost[rows.start] = fluid.state(hub[rows], self.plasma)
        return states, cost

    def slope(self, z: Array, start: Array) -> Array:
        """Return dz/dℓ at every node."""
        before = np.concatenate([start[:, None], z[:, 2:-1:3]], axis=1)
        rise = (z - np.repeat(before, 3, axis=1)).reshape(-1, 3)
        return (rise @ SLOPES[1:, 1:].T).reshape(z.shape) / self.plasma.pace.ravel()

    def magnitude(self, z: Array) -> Array:
        """Return the largest yield that each row reaches; momenta share that of their fluid."""
        magnitude = np.maximum(np.abs(z).max(axis=1, keepdims=True), 1e-200)
        for name in self.moving:
            magnitude[self.rows[name]] = magnitude[self.rows[name]].max()
        return magnitude

    def _copies(self, name: str) -> float:
        return 1.0 if name in ("neutrinos", "weak") else self.copies

    def _hub_gains(self, states: Mapping[str, State], shape: tuple[int, ...]) -> Array:
        """Return the energy, or the number, that each row of the hub gains from the hub."""
        gain = np.zeros(shape)
        for channel, strength in zip(self.channels, self.strengths, strict=True):
            if isinstance(channel, Channel):
                pair = states[channel.source], states[channel.target]
                strength = strength * self._copies(channel.name)
                flow = strength * channel.rate(*pair)
                for end, sign in (channel.source, -1), (channel.target, 1):
                    if rows := self.rows.get(end):
                        gain[rows.start] += sign * flow
                        if channel.number and rows.stop > rows.start + 1:
                            gain[rows.start + 1] += sign * strength * channel.number(*pair)
        return gain

    def _leaf_gains(self, states: Mapping[str, State], y: Array, gain: Array) -> _Gains:
        """Return the gains of the leaves, and take them from those of the hub.

        History i + 1 of the hub has row i nudged, so a bath's rates are needed in only a few.
        """
        (leaves, nodes), nudged = y.shape, gain.shape[1] > 1
        shapes = y.shape, y.shape, (leaves, self.hubs, nodes), (self.hubs, leaves, nodes)
        result = _Gains(*map(np.zeros, shapes))
        for channel, strength in zip(self.channels, self.strengths, strict=True):
            if isinstance(channel, Channel):
                continue
            name, mine = self.ends(channel)
            bath, rows = states[name], self.rows.get(name, slice(0, 0))
            pick = [0, *range(rows.start + 1, rows.stop + 1)] if nudged else [0]
            if name != "plasma":
                bath = State(*(x[pick] if isinstance(x, np.ndarray) else x for x in bath))  # type: ignore[arg-type]
            made, lost = channel.rate(bath, self.momentum[mine, None])
            lost = strength * lost + np.zeros((len(y[mine]), len(pick), 1))  # it may be a constant
            flow = made * (strength * self.capacity[mine, None]) - lost * y[mine, None]
            result.leaves[mine] += flow[:, 0]
            result.loss[mine] += lost[:, 0]
            prices = self.energy[mine, None], channel.quanta
            for row, price in zip(range(rows.start, rows.stop), prices, strict=False):
                price = price * (self.copies * self.plasma.entropy)
                taken = (price * flow).sum(axis=0)
                gain[row] -= taken[0]
                if nudged:
                    gain[row, pick[1:]] -= taken[1:] - taken[0]
                    result.back[row, mine] += (price * lost[:, :1])[:, 0]
            if nudged and name != "plasma":
                result.forth[mine, rows] += flow[:, 1:] - flow[:, :1]
        return result

    def residual(
        self, z: Array, start: Array, magnitude: Array | None, implied: bool, runaway: bool
    ) -> tuple[Array, Array, Jacobian | None]:
        """Return the errors of the equations and f; given the yields' size, also the Jacobian."""
        hubs, plasma, slope = self.hubs, self.plasma, self.slope(z, start)
        hub, y, redshift = z[:hubs, None], z[hubs:], self.power * z
        if magnitude is not None:
            step = 1e-6 * (np.abs(z[:hubs]) + 1e-6 * magnitude[:hubs])
            hub = hub + np.eye(hubs, hubs + 1, 1)[..., None] * step[:, None]
        states, cost = self.states(hub)
        gain, density = self._hub_gains(states, hub.shape), plasma.density
        for name in self.hub:
            cost[self.rows[name].start] *= self._copies(name)
            density = density + self._copies(name) * states[name].density[0]
        heat = self.heat + (self.power[:hubs, None] * hub * cost).sum(axis=0)
        spent = (cost * slope[:hubs, None]).sum(axis=0)
        costs = cost[:, 0]
        if self.moving:
            gains = self._leaf_gains(states, y, gain)
            leaf_cost = self.energy * (self.copies * plasma.entropy)
            held = np.einsum("kn,kn->n", leaf_cost, y)
            heat, density = heat + held, density + held
            spent += np.einsum("kn,kn->n", leaf_cost, slope[hubs:])
            costs = np.concatenate([costs, leaf_cost])
        shares = spent / heat
        share, per_time = shares[0], M_PLANCK / np.sqrt(3 * np.abs(density))  # 1/3H
        unit = np.where(cost > 0, cost, plasma.entropy)  # a number has no cost
        rates = gain[:, 0] / unit[:, 0]
        if self.moving:
            rates = np.concatenate([rates, gains.leaves])
        # The term (1 − f) × rate is linearised about a pair that could solve the equations, which
        # alters only Newton's path. Far from the solution a fast rate can be huge, so the one that
        # the slope has ``implied`` stands in for it. Where a fluid fills at once, f can pass 1, so
        # the f that the rates imply stands in.
        weight, pull, rest = costs / heat[0], slope - share * redshift, 1 - share
        if abrupt := rest.min() < 0.3:
            drain = np.einsum("kn,kn->n", costs, rates) * per_time / self.heat
            rest = np.maximum(rest, 1 / np.maximum(1 + drain, 1 / 0.3))
        time = rest * per_time
        errors = pull - time * rates
        if magnitude is None and not abrupt:
            return errors, share, None
        tame = np.where(implied & (np.abs(pull) < time * np.abs(rates)), pull / time, rates)
        errors += (share + rest - 1) * per_time * tame
        if magnitude is None:
            return errors, share, None

        change = (gain[:, 1:] - gain[:, :1]) / unit[:, :1]
        if runaway:  # the tangent of a rate that feeds itself overshoots
            change -= np.eye(hubs)[..., None] * np.maximum(change, 0)
        change += tame[:hubs, None] * (unit[:, :1] / unit[:, 1:] - 1)
        identity = np.eye(hubs)[..., None]
        local = -time * change / step - identity * (share * self.power[:hubs])
        by_f, by_hubble = tame * per_time - redshift, tame * time  # the errors' derivatives
        f_by, hubble_by = (shares[1:] - share) / step, costs / (2 * density)
        if not self.moving:
            local += by_f[:, None] * f_by + by_hubble[:, None] * hubble_by
            inertia, none = identity + by_f[:, None] * weight, z[:0]
            system = System(plasma.pace, magnitude, inertia, local, local[:, :0], local[:0], none)
            return errors, share, Jacobian(system, none)

        # f and ln H join the hub as two more unknowns, which keeps the leaves apart. In the
        # equation for f, the slopes of the leaves are replaced by means of their own equations.
        shared = np.stack([by_f, by_hubble], axis=1)
        forth = np.concatenate([-time * gains.forth / step, shared[hubs:]], axis=1)
        loss = time * gains.loss
        back = np.concatenate(
            [-time * gains.back / unit[:, :1], [weight[hubs:] * loss, -hubble_by[hubs:]]]
        )
        inertia, wide = np.zeros((2, hubs + 2, hubs + 2, len(share)))
        inertia[:hubs, :hubs], inertia[hubs, :hubs] = identity, -weight[:hubs]
        wide[:hubs, :hubs], wide[:hubs, hubs:] = local, shared[:hubs]
        wide[hubs, :hubs], wide[hubs + 1, :hubs] = -f_by, -hubble_by[:hubs]
        wide[hubs, hubs] = wide[hubs + 1, hubs + 1] = 1
        wide[hubs] += np.einsum("kn,kjn->jn", weight[hubs:], forth)
        sizes = np.concatenate([magnitude[:hubs], np.ones((2, 1))])
        system = System(plasma.pace, sizes, inertia, wide, back, forth, loss - share)
        return errors, share, Jacobian(system, weight[hubs:])
