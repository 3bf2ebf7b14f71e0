"""Steps in ln a, for as long as the plasma is heated too fast for its temperature to be a clock."""

import numpy as np

from .._numerics.checks import Array
from ._equations import drain, evaluate
from ._grid import with_edges
from ._network import Network

_TOLERANCE, _LONGEST, _MAX_STEPS = 1e-5, 0.05, 800
_NUDGE, _WIDTH = 1e-7, 1e-4


def _slopes(network: Network, y: Array, scale: Array) -> tuple[Array, Array]:
    """Return d/d ln a of y = (yields, a³s, ln T), and its derivatives by y/scale."""
    # Each column ends a step of no length, but the first step is there for d ln s/d ln T.
    columns = y[:, None] - _NUDGE * scale[:, None] * np.eye(len(y), len(y) + 1, 1)
    grid = with_edges(network.grid, np.append(y[-1] + _WIDTH, columns[-1]))
    nodes = np.repeat(columns, 3, axis=1)
    z, comoving = nodes[:-2], nodes[-2]
    part = network.part(grid, comoving)
    terms = evaluate(part, z, z[:, 0], z[: part.hubs, None])
    lost = 3 * drain(part, terms)  # the plasma's entropy, in an e-fold
    of_yields = terms.redshift * lost + 3 * terms.time * terms.rate
    cooling = (3 + lost) * _WIDTH / part.plasma.pace[0, 2]
    slopes = np.vstack([of_yields, -comoving * lost, -cooling])[:, 2::3] / scale[:, None]
    return slopes[:, 0] * scale, (slopes[:, :1] - slopes[:, 1:]) / _NUDGE


def cross(network: Network, y: Array, floor: Array) -> Array | None:
    """Follow y until the plasma is colder than it was, and cooling again; None if that fails.

    This is the Rosenbrock rule of Shampine and Reichelt, SIAM J. Sci. Comput. 18 (1997) 1.
    """

    def scale_of(y: Array) -> Array:
        return np.append(network.scale(y[:-2, None])[:, 0] + floor, [y[-2], 1.0])

    goal, step, scale = y[-1] - 0.01, 1e-4, scale_of(y)
    slope, derivatives = _slopes(network, y, scale)
    for _ in range(_MAX_STEPS):
        if y[-1] < goal and slope[-1] < -0.25:
            return y
        inverse = np.linalg.inv(np.eye(len(y)) - step / (2 + 2**0.5) * derivatives)
        inverse *= scale[:, None] / scale
        first = inverse @ slope
        if not np.abs(step * first[-1]) < 2 * _LONGEST:
            step /= 4
            continue
        middle = _slopes(network, y + step / 2 * first, scale)[0]
        second = inverse @ (middle - first) + first
        new = y + step * second
        error = np.inf
        if np.abs(step * second[-1]) < 2 * _LONGEST:
            end, later = _slopes(network, new, wider := scale_of(new))
            third = inverse @ (end - (6 + 2**0.5) * (second - middle) - 2 * (first - slope))
            error = np.abs(step / 6 * (first - 2 * second + third) / wider).max() / _TOLERANCE
        if error <= 1:
            y, slope, derivatives, scale = new, end, later, wider
        step = min(step * np.fmax(np.minimum(0.8 / np.cbrt(error), 4), 0.2), _LONGEST)
        if step < 1e-14:
            break
    return None
