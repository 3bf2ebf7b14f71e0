"""The choice of steps, of the first and last temperature and of momenta, and the checks on each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._numerics import checks
from .._numerics.checks import Array, ConvergenceError
from ..constants import T_EW, T_QCD, T_RECOMBINATION
from ..physics import Physics
from ._fluids import LIGHTEST, Fluid, Momenta
from ._grid import Steps, after_jump, divided, edges_of, with_edges
from ._model import Model
from ._run import Run, solve_on

#: The share of ΔN_eff by which a step may miss. The estimate is of third order, so that for a
#: smooth rate the true error is a hundred times less.
_STEP_ERROR = 1e-3
#: The share that may arrive in an e-fold at either end, or lie in the outermost momentum.
_LEFT_OUT = 2e-4
_HOTTEST, _MAX_STEPS, _MAX_PASSES = 1e16, 3000, 30


def first_steps(scales: Sequence[float], fluids: Mapping[str, Fluid]) -> Steps:
    """Return steps that usually suffice for these temperatures and the masses of these fluids."""
    if not np.iterable(scales) or isinstance(scales, str):
        raise TypeError(f"temperatures() must return a list of numbers, not {scales!r}")
    allowed = "from 0.1 eV to 1e+14 GeV"
    named = {checks.mass_within("a temperature", T, 1e-10, 1e14, allowed) for T in scales}
    masses = {mass for fluid in fluids.values() for mass in fluid._masses()}
    if not 0 < len(every := sorted(named | masses)) <= 200:
        raise ValueError(f"temperatures() names {len(every)} temperatures; name from 1 to 200")
    # N_eff is read off at recombination, so nothing that happens later counts.
    every = [max(T, T_RECOMBINATION) for T in every]
    zones = [zone for T in every for zone in ((T / 16, T / 2, 0.25), (T / 60, 4 * T, 0.45))]
    start = min(max(3e4 * every[-1], 0.1), _HOTTEST)
    return Steps(start, max(every[0] / 60, T_RECOMBINATION), tuple(zones), tuple(sorted(named)))


def after_reheating(steps: Steps, T: float) -> Steps:
    """Start at T, with steps that begin very short, since a rate may fall steeply from there."""
    graded = T * np.exp(-1e-3 * 1.6 ** np.arange(13))
    zones = (*steps.zones, (T / 4, T, 0.15), (T / 30, T, 0.4))
    return Steps(T, min(steps.end, T / 60), zones, (*steps.breaks, *graded.tolist()))


def converge(
    steps: Steps, model: Model, physics: Physics, fluids: Mapping[str, Fluid], resolution: float
) -> Run:
    """Solve again with more temperatures or momenta, until none that is left out matters."""
    # A sliver after each jump lets the step behind it be judged by slopes from the same side.
    jumps = [T for T in (T_QCD, T_EW, *steps.breaks) if T < 0.6 * steps.start]
    breaks = [*steps.breaks, *(0.9997 * T for T in jumps)]
    breaks = [T for T in breaks if not after_jump(T)]
    steps = replace(steps, breaks=(*breaks, 0.9997 * steps.start))
    floor, grid = min(T_RECOMBINATION, steps.end), steps.grid(physics, resolution)
    coarser = None
    for _ in range(_MAX_PASSES):
        run, coarser = solve_on(grid, model, physics, fluids, coarser), None
        network, grid, size = run.network, run.network.grid, run.size
        per_copy = np.ones(network.size)  # in the equations, the neutrinos feel every copy
        per_copy[run.standard.rows(network)] = network.copies
        influence = (
            run.jacobian.influence(run.worth / per_copy) * per_copy[:, None]
            if run.jacobian
            else run.worth[:, None] * np.eye(1, len(grid.T) // 3 + 1)
        )

        wider = steps
        if physics.reheating is None and _starts_late(run, influence[:, 0], size):
            wider = replace(wider, start=min(1e3 * steps.start, _HOTTEST))
        if (coldest := grid.T[-1]) > 1.01 * floor and _ends_early(run, size):
            end = max(coldest / 100, floor)
            wider = replace(wider, end=end, zones=(*wider.zones, (end, coldest, 0.45)))
        better = {name: _better_momenta(run, name, size) for name in network.moving}
        errors = _step_errors(run, influence) / (_STEP_ERROR * size)
        errors *= ~after_jump(grid.T[2::3] * (1 + 1e-6))
        errors *= max(np.linalg.norm(errors) / (2 * errors.max() or 1), 1.0)  # many add up
        if wider != steps:
            steps, grid = wider, wider.grid(physics, resolution)
        elif better != network.moving:
            fluids = {**fluids, **better}
        elif errors.max() <= 1:
            return run
        else:
            coarser = run
            counts = np.clip(np.ceil((2 * errors) ** 0.3), 1, 8)
            grid = with_edges(grid, divided(edges_of(grid), counts))
            if len(grid.T) > 3 * _MAX_STEPS:
                break
    raise ConvergenceError(
        f"ΔN_eff still depends on the steps near T = {network.plasma.T[3 * errors.argmax()]:.3g} "
        "GeV: a rate is singular or noisy there, or jumps at a temperature that is not named"
    )


def _step_errors(run: Run, influence: Array) -> Array:
    """Return the effect on ΔN_eff of the kink at which each step's cubic meets the last one."""
    network, z = run.network, run.excess
    start, neutrinos = network.start(run.coupled), run.standard.rows(network)
    start[neutrinos] = z[neutrinos, 0]
    # Take out the entropy that the standard neutrinos give and take.
    comoving = run.standard.comoving**network.power
    z, influence = z * comoving, influence / comoving[:, [0, *range(2, len(z.T), 3)]]
    kinks = network.kinks(z, start, 0 * start)[:, 1:]
    return np.abs(np.append(0.0, (influence[:, 2:] * kinks).sum(axis=0)))


def new_speed(run: Run) -> Array:
    """Return the ΔN_eff that the model's channels could move in an e-fold, at each node."""
    network, plasma = run.network, run.network.plasma
    speed = sum((link.speed for link in network.links[: len(network.own)]), 0 * plasma.T)
    return 3 * speed / plasma.radiation_unit * plasma.neff_per_yield


def _starts_late(run: Run, influence: Array, size: float) -> bool:
    """Tell whether a hotter start could change the result."""
    even, speed = run.network.equilibrium[:, 0], new_speed(run)
    at_stake = np.abs(influence * even)  # the effect of starting each row full or empty
    at_stake[run.standard.rows(run.network)] = 0
    filled = np.abs(run.z[:, np.argmax(run.network.plasma.T < run.network.grid.start / 3)]) / even
    matters = np.nansum(at_stake * np.minimum(filled, 1)) > _LEFT_OUT * size
    if run.network.grid.start > 0.99 * _HOTTEST:
        if matters:
            raise ConvergenceError(
                f"energy still arrives at T = {_HOTTEST:g} GeV, so the result depends on how hot "
                "the universe once was; say so with Physics(reheating=...)"
            )
        return False
    return bool(matters or (speed[3] > 1.01 * speed[6] and at_stake.sum() > _LEFT_OUT * size))


def massive_remnant(run: Run) -> Array:
    """Return the energy that massive particles hold at each node, as ΔN_eff.

    Of those that may still be radiation at recombination, only ρ − 3P counts.
    """
    network, plasma = run.network, run.network.plasma
    held = np.abs(run.mass[: network.hubs] @ run.z[: network.hubs]) * plasma.entropy
    for name, fluid in network.moving.items():
        energy = network.energy[network.leaves(name)]
        energy = fluid.mass**2 / energy if fluid.mass < LIGHTEST else energy
        held += np.abs((run.z[network.rows[name]] * energy).sum(axis=0)) * plasma.entropy
    return held / plasma.radiation_unit * plasma.neff_per_yield


def _ends_early(run: Run, size: float) -> bool:
    """Tell whether energy could still move after the last node."""
    speed, held = new_speed(run), massive_remnant(run)
    ahead = run.network.plasma.T[-1] / T_RECOMBINATION
    # What is still rising is taken to go on: a rate as steeply as a constant, and mass as 1/T.
    late_speed = speed[-1] * (ahead**6 if speed[-1] > speed[-4] else 1)
    late_mass = held[-1] * (ahead if (np.diff(held[-5:]) > 0).all() else 1)
    return bool(max(late_speed, late_mass) > _LEFT_OUT * size)


def _better_momenta(run: Run, name: str, size: float) -> Momenta:
    """Return a fluid with a wider range or a finer spacing of momenta, if it needs one."""
    network, fluid, z = run.network, run.network.moving[name], run.z[run.network.rows[name]]
    moved = [link.speed for link in network.momentum_links if link.leaves == network.leaves(name)]
    at_stake = np.abs([network.densities(run.z)[name], *moved]) / network.plasma.radiation_unit
    if at_stake.max() * network.plasma.neff_per_yield < 1e-2 * _LEFT_OUT * size:
        return fluid
    light = fluid.mass < LIGHTEST
    node = -1 if light else z.sum(axis=0).argmax()
    energy = z[:, node] * network.energy[network.leaves(name), node]
    share = np.maximum(energy / (energy.sum() or 1.0), 1e-30)
    softest = fluid.softest / (6 if share[0] > 5 * _LEFT_OUT else 1)
    hardest = fluid.hardest * (4 if share[-1] > 5 * _LEFT_OUT else 1)
    # The sum misses the Fourier mode with one period a step, about this one to the power 2.5.
    # That fails at a cliff, beyond which the momenta never came into equilibrium.
    roughness = abs(share @ np.exp(0.8j * np.pi * np.arange(len(share))))
    cliff = share[1:-1] @ np.maximum(-np.diff(np.log(share), 2) - 3, 0) if light else 0
    step = fluid.step / (2 if roughness > 0.05 or cliff > 0.01 else 1)
    if light and step < fluid.step and (softest, hardest) == (fluid.softest, fluid.hardest):
        used = np.flatnonzero(share > _LEFT_OUT / 4)[[0, -1]] + [-1, 1.5]  # drop the empty ends
        ends = softest * np.exp(used * fluid.step / network.grid.resolution)
        softest, hardest = np.clip(ends, softest, hardest).tolist()
    try:
        return replace(fluid, softest=softest, hardest=hardest, step=step)
    except ValueError:
        raise ConvergenceError(f"400 momenta cannot follow the distribution of {name!r}") from None
