"""Adaptive stiff steps from the start to the end, for a history that cannot be guessed.

Each stretch of a few steps begins from the values at which the last one ended. A stretch that
cannot be solved is shortened, and a step that is still too hard, or not accurate, is divided.
"""

from typing import NamedTuple

import numpy as np

from .._numerics.checks import Array, ConvergenceError
from .._numerics.collocation import POINTS
from . import _bounce, _newton
from ._fluids import Mask
from ._grid import Grid, after_jump, divided, edges_of, with_edges
from ._network import Network

#: The largest kink, as a share of the yield. For a smooth rate the error is a hundred times less.
_KINK = 1e-3
#: A fluid is followed down to this share of the most that it has held, and to this yield.
_DEPTH, FLOOR = 1e-7, 1e-90  # well above the least equilibrium of Matter
#: In ln T: a step that is taken to be accurate, and one that is not divided again.
_SHORT, _SHORTEST = 1e-5, 1e-7
#: Where φ is less than this, the plasma has almost stopped cooling.
_STALLED = -4
_LONGEST_STRETCH, _MAX_STRETCHES, _MAX_BOUNCES = 32, 500, 5


class History(NamedTuple):
    """The steps that were taken, and the yields and a³s at their nodes."""

    grid: Grid
    z: Array
    comoving: Array
    #: Whether one step stands for a time in which the plasma did not cool.
    bounced: bool


def integrate(network: Network, coupled: Mask) -> History:
    """Solve the equations on steps that are no longer than the network's."""
    ahead = edges_of(network.grid)
    edges, done = [ahead[:1]], list[Array]()
    most, traces = np.zeros((2, network.size, 1))
    for name, rows in network.rows.items():
        traces[rows] = network.fluids[name]._trace
    comoving, share, count, bounces, slope = 1.0, 0.0, 4, 0, None
    for _ in range(_MAX_STRETCHES):
        count = min(count, len(ahead) - 1, _LONGEST_STRETCH)
        part = network.part(with_edges(network.grid, ahead[: count + 1]), comoving)
        if not done:
            start = part.start(coupled)
        floor, counts = np.minimum(_DEPTH * most, traces) + FLOOR, np.ones(len(ahead) - 1)
        try:
            z = _newton.solve(part, _continued(part, start, slope), start, floor=floor, near=True)[
                0
            ]
        except ConvergenceError:
            if count > 1 or (share > _STALLED and ahead[0] - ahead[1] > _SHORTEST):
                counts[0], count = 4 if count == 1 else 1, max(count // 4, 1)
                ahead = divided(ahead, counts)
                continue
            part.require_finite(start)
            before = np.append(start, [comoving, ahead[0]])
            if (
                bounces == _MAX_BOUNCES
                or (after := _bounce.cross(network, before, floor[:, 0])) is None
            ):
                break
            new = before[:-1, None] + (after - before)[:-1, None] * POINTS[1:]
            taken, ahead = after[-1:], np.append(after[-1], ahead[ahead < after[-1] - _SHORT])
            share, slope, bounces = 0.0, None, bounces + 1
        else:
            errors = _errors(part, z, start, slope, floor)
            counts[:count] = np.where(errors > 1, np.minimum(np.ceil((2 * errors) ** 0.3), 8), 1)
            good, count = int(np.argmax(np.append(errors, 2) > 1)), 2 * count
            new = np.vstack([z, part.comoving])[:, : 3 * good]
            taken, ahead = ahead[1 : good + 1], divided(ahead[good:], counts[good:])
            if not good:
                continue
            slope = part.slope(z, start)[:, 3 * good - 1]
            share = -part.slope(np.log(part.comoving)[None], np.log([comoving]))[0, 3 * good - 1]
        edges.append(taken)
        done.append(new)
        start, comoving = new[:-1, -1], new[-1, -1]
        most = np.maximum(most, network.scale(new[:-1]).max(axis=1, keepdims=True))
        if len(ahead) == 1:
            grid, whole = with_edges(network.grid, np.concatenate(edges)), np.hstack(done)
            return History(grid, whole[:-1], whole[-1], bounces > 0)
    raise ConvergenceError(
        f"the Boltzmann equations did not converge near T = {np.exp(ahead[0]):.3g} GeV: a rate is "
        "singular or noisy there, or has the wrong sign"
    )


def _continued(part: Network, start: Array, slope: Array | None) -> Array:
    """Return a guess that keeps its slope, but neither changes sign nor runs past equilibrium."""
    clock = np.cumsum(part.plasma.pace * np.diff(POINTS))
    z, rise = start[:, None], np.outer(0 * start if slope is None else slope, clock)
    rising = np.minimum(z + rise, np.maximum(2 * z, part.equilibrium))
    return np.where(rise < 0, z / (1 - rise / (np.abs(z) + 1e-300)), rising)


def _errors(part: Network, z: Array, start: Array, slope: Array | None, floor: Array) -> Array:
    """Return the error of each step, over what is allowed."""
    steps = np.abs(z).reshape(len(z), -1, 3).max(axis=2).T
    sizes = np.hstack([part.scale(largest[:, None]) for largest in steps])
    kinks = part.kinks(z, start, 0 * start if slope is None else slope)
    kinks[:, 0] *= slope is not None
    errors, edges = (np.abs(kinks) / (_KINK * (sizes + floor))).max(axis=0), edges_of(part.grid)
    return errors * (-np.diff(edges) > _SHORT) * ~after_jump(np.exp(edges[1:] + 1e-6))
