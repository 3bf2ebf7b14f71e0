"""The Radau IIA rule, and linear differential equations that are imposed at all its nodes at once.

Each step holds three nodes, the last at its end. The rule has order five, and is stable however
stiff the equations are. Histories have the shape [unknown, node].
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from . import backend
from .checks import Array

#: The start and the three nodes of a unit step.
POINTS = np.array([0, (4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])
_POWERS = np.vander(POINTS, increasing=True)
#: The slope at each of these points, from the values at all four.
SLOPES = _POWERS[:, :3] * [1, 2, 3] @ np.linalg.inv(_POWERS)[1:]
#: The change from the start of a unit step to each node, from the slopes at the nodes.
INTEGRAL = np.linalg.inv(SLOPES[1:, 1:])


class System(NamedTuple):
    """Linear equations for a few *hub* unknowns x and many *leaves* y, all zero at the start::

        inertia · dx/dℓ + local · x + back · y = b
                  dy/dℓ + forth · x + decay y  = c

    Matrices have the shape [equation, unknown, node]. ``magnitude`` is the size of each x, and
    ``pace`` is the length of each step in ℓ, as seen from each of its nodes.
    """

    pace: Array
    magnitude: Array
    inertia: Array
    local: Array
    back: Array
    forth: Array
    decay: Array

    def factorise(self) -> Callable[[Array], Array]:
        """Return the function that takes b stacked on c, and gives x stacked on y."""
        return _band(self) if backend.HAS_SCIPY and not len(self.decay) else Arrow(self)

    def fill(self, blocks: Array) -> Array:
        """Write the hub's blocks[step, node, equation, point, unknown]; return their scales.

        Unknowns span many orders of magnitude, so each equation is scaled to keep pivots sound.
        """
        size = self.magnitude / (1 + np.abs(np.einsum("iin->in", self.local)))  # less if it decays
        scale = 1 / (self.magnitude + (np.abs(self.local) * size).sum(axis=1))
        inertia, local = (_by_step(each * scale[:, None]) for each in (self.inertia, self.local))
        derivative = SLOPES[1:] / self.pace[..., None]
        blocks[...] = inertia[:, :, :, None] * derivative[:, :, None, :, None]
        for node in range(3):
            blocks[:, node, :, node + 1] += local[:, node]
        return scale


def _by_step(array: Array) -> Array:
    """Turn [..., node] into [step, node of the step, ...]."""
    moved = array.transpose(-1, *range(array.ndim - 1))
    return np.ascontiguousarray(moved).reshape(len(moved) // 3, 3, *array.shape[:-1])


def _band(system: System) -> Callable[[Array], Array]:
    """Solve a system without leaves as one band matrix."""
    n, steps = len(system.local), len(system.pace)
    below, above = 4 * n - 1, 3 * n - 1
    height = 2 * below + above + 1
    band = np.zeros((n + 3 * n * steps, height))
    strides = 8 * np.array([3 * n * height, n, 1, n * (height - 1), height - 1])
    scale = system.fill(
        as_strided(band.ravel()[below + above + n :], (steps, 3, n, 4, n), tuple(strides))
    )
    solve = backend.banded(band[n:].T, below, above)
    return lambda b: solve((b * scale).T.ravel()).reshape(-1, n).T


def _inverses(matrix: Array, diagonal: Array) -> Array:
    """Return the inverses [step, row, column, leaf] of 3 × 3 matrices plus each leaf's diagonal."""
    a = [[matrix[:, i, j, None] for j in range(3)] for i in range(3)]
    for i in range(3):
        a[i][i] = a[i][i] + diagonal[:, i]
    inverse = np.empty((len(matrix), 3, 3, diagonal.shape[-1]))
    for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
        inverse[:, i, i] = a[j][j] * a[k][k] - a[j][k] * a[k][j]
        inverse[:, i, j] = a[i][k] * a[k][j] - a[i][j] * a[k][k]
        inverse[:, i, k] = a[i][j] * a[j][k] - a[i][k] * a[j][j]
    inverse /= np.asarray(sum(a[0][j] * inverse[:, j, 0] for j in range(3)))[:, None, None]
    return inverse


class Arrow:
    """Solves a `System` step by step, with the leaves removed by a Schur complement.

    All steps are inverted in one batch. That leaves a matrix for each, which carries the unknowns
    from its start to its end.
    """

    def __init__(self, system: System) -> None:
        steps, hubs, leaves = len(system.pace), len(system.local), len(system.decay)
        blocks = np.empty((steps, 3, hubs, 4, hubs))
        scale = system.fill(blocks)
        self._scale, self._back = _by_step(scale), _by_step(system.back * scale[:, None])
        derivative = SLOPES[1:] / system.pace[..., None]
        self._leaf = _inverses(derivative[..., 1:], _by_step(system.decay))
        # How the leaves at each node answer the hub at every node, and their own first values.
        forth = _by_step(system.forth.swapaxes(0, 1))
        answer = (self._leaf[:, :, :, None] * forth[:, None]).reshape(steps, 3, 3 * hubs, leaves)
        self._answer = answer.swapaxes(2, 3)
        self._kept = -np.einsum("sabk,sb->sak", self._leaf, derivative[..., 0])

        schur = blocks[:, :, :, 1:].reshape(steps, 3, hubs, 3 * hubs) - self._back @ self._answer
        self._hub = np.linalg.inv(schur.reshape(steps, 3 * hubs, 3 * hubs))
        first = np.concatenate([blocks[:, :, :, 0], self._back * self._kept[:, :, None]], axis=3)
        self._from_start = -self._hub @ first.reshape(steps, 3 * hubs, hubs + leaves)
        self._carry = np.concatenate(
            [self._from_start[:, 2 * hubs :], -self._answer[:, 2] @ self._from_start], axis=1
        )
        diagonal = np.arange(hubs, hubs + leaves)
        self._carry[:, diagonal, diagonal] += self._kept[:, 2]

    def __call__(self, known: Array) -> Array:
        (steps, _, hubs), known = self._scale.shape, _by_step(known)
        y = np.einsum("sabk,sbk->sak", self._leaf, known[..., hubs:])
        b = known[..., :hubs] * self._scale - (self._back @ y[..., None])[..., 0]
        x = self._hub @ b.reshape(steps, 3 * hubs, 1)
        last = y[:, 2] - (self._answer[:, 2] @ x)[..., 0]
        made = np.concatenate([x[:, 2 * hubs :, 0], last], axis=1)
        starts = [np.zeros(made.shape[1])]
        for carry, new in zip(self._carry[:-1], made, strict=False):
            starts.append(carry.dot(starts[-1]) + new)
        first = np.array(starts)
        x += self._from_start @ first[..., None]
        y += self._kept * first[:, None, hubs:] - (self._answer @ x[:, None])[..., 0]
        return np.concatenate([x.reshape(steps, 3, hubs), y], axis=2).reshape(3 * steps, -1).T

    def influence(self, weights: Array) -> Array:
        """Return how a weighted sum of the last values depends on those at each edge of a step."""
        backwards = [weights]
        for carry in self._carry[::-1]:
            backwards.append(backwards[-1].dot(carry))
        return np.array(backwards[::-1]).T
