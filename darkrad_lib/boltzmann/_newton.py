"""Newton's method for the whole history at once."""

from contextlib import suppress
from functools import partial

import numpy as np

from .._numerics.checks import Array, ConvergenceError
from ._fluids import Radiation
from ._network import Jacobian, Network

_ITERATIONS = 20
_TOLERANCE = 1e-7
#: The momenta follow the scale factor, which settles by only a digit an iteration.
_WITH_MOMENTA = 2e-6


def solve(
    network: Network,
    z: Array,
    start: Array,
    equilibrium: Array,
    delicacy: Array | float,
    idle: Array,
) -> tuple[Array, Jacobian]:
    """Improve a guess of the yields until it solves the equations; also return their Jacobian.

    ``delicacy`` scales the tolerance of each row, and ``idle`` is the yields without the model.
    """
    attempt, scale_factor = partial(_iterate, network, equilibrium, delicacy), network.scale_factor
    # The implied rates mislead where a fluid stops filling abruptly, soon after reheating.
    for patience, implied, marching in (1, True, False), (3, False, False), (20, False, True):
        network.move(scale_factor)
        with suppress(ConvergenceError):
            return attempt(z, start, patience * _ITERATIONS, implied, marching)

    # Turn the model's channels up from almost nothing, starting each time from the last result.
    full, last = list(network.strengths), idle + 1e-6 * (z - idle)
    reached, leap = -8.0, 1.0  # in decades of strength
    while leap > 3e-3:
        goal = min(reached + leap, 0.0)
        leap = (goal - reached) / 3
        network.move(scale_factor)
        for number, channel in enumerate(network.channels):
            network.strengths[number] = full[number] * (1 if channel.name == "weak" else 10**goal)
        with suppress(ConvergenceError):
            first = start * np.where(idle[:, 0] > 0, 1, 10**goal)
            last, jacobian = attempt(last, first, _ITERATIONS, False, False)
            if goal == 0:
                return last, jacobian
            reached, leap, scale_factor = goal, 4.5 * leap, network.scale_factor
    raise ConvergenceError(
        "the Boltzmann equations did not converge; a rate may be singular, or have the wrong sign"
    )


def _iterate(
    network: Network,
    equilibrium: Array,
    delicacy: Array | float,
    z: Array,
    start: Array,
    iterations: int,
    implied: bool,
    marching: bool,
) -> tuple[Array, Jacobian]:
    """Iterate. If ``marching``, trust only the few steps after those that have settled."""
    hub, rows = network.hub, network.rows
    thermal = [r for n in hub if isinstance(hub[n], Radiation) for r in range(len(z))[rows[n]]]
    change, before, drift = np.inf, np.inf, 0.0
    rough = True
    for _ in range(iterations):
        magnitude = network.magnitude(z)
        sizes = magnitude if rough else None
        try:
            errors, share, jacobian = network.residual(z, start, sizes, implied, marching)
        except np.linalg.LinAlgError:
            break
        if jacobian:
            last = jacobian
        correction, df = last.change(-errors)
        share = share + df
        changes = np.abs(correction) / magnitude
        before, change = change, (changes / delicacy).max()
        if marching:
            correction[:, ~(changes < 1e-2).all(axis=0)] /= 2
        z = _advance(z, correction, equilibrium, thermal)
        if marching:
            unsettled = np.append(~(changes < 1e-3).all(axis=0), True)
            trusted = min(3 * (int(unsettled.argmax()) // 3 + 3), len(share))
            z[:, trusted:], share[trusted:] = z[:, trusted - 1 : trusted], 0
        if not np.isfinite(z).all():
            break
        moved, drift = drift, network.expand(share) if network.moving else 0.0
        # What is left to correct is about this correction times its ratio to the last.
        left = change * np.clip(change / before if before < np.inf else 1, 3e-3, 1)
        if left < (_WITH_MOMENTA if network.moving else _TOLERANCE) and drift < 3e-5:
            if share.max() > 1:
                break  # a false solution, in which the universe contracts
            if not network.moving:
                network.expand(share)
            return z, last
        # New derivatives do not speed up what the moving momenta cause, or a nearly linear problem.
        slow, far = change > 0.1 * before + 30 * moved, changes.max() > 0.02 + 10 * moved
        linear = bool(network.moving) and before == np.inf and drift < 1e-4
        # But with old energies, the errors of a fast channel's two ends would no longer cancel.
        stale = drift > min(0.02, 0.1 / (network.stiffness or 1))
        rough = not implied or slow or (far and not linear) or stale
    raise ConvergenceError


def _advance(z: Array, correction: Array, equilibrium: Array, thermal: list[int]) -> Array:
    """Apply a correction, but keep temperatures within reach of the truth."""
    new = z + correction
    for row in thermal:
        old, even = z[row], equilibrium[row]
        np.maximum(new[row], 0.1 * old, out=new[row], where=old > 1e-3 * even)
        np.minimum(new[row], 2 * np.maximum(old, even), out=new[row])
    return new
