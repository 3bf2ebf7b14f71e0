"""From a model to its solved equations, and the caveats that come with them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._caveats import CAVEATS, warn
from ..constants import MeV, eV
from ..physics import Physics
from . import _control
from ._fluids import Fluid, Neutrinos, Photons
from ._grid import Steps
from ._model import Model
from ._run import Run, solve_on

__all__ = ["check_model", "integrate", "warn"]

_RESERVED = {"plasma": Photons, "neutrinos": Neutrinos}


def check_model(model: object) -> None:
    """Refuse anything but a model."""
    if not isinstance(model, Model):
        raise TypeError(
            f"a model is a dr.Model, such as a Millicharged, a BMinusL or a Portal, not {model!r}"
        )


def _fluids(model: Model, physics: Physics) -> dict[str, Fluid]:
    """Return the model's fluids, with the neutrinos last if they are followed."""
    if not isinstance(given := model.fluids(physics), Mapping):
        raise TypeError(f"fluids() must return a dictionary of fluids by name, not {given!r}")
    for name, fluid in given.items():
        if not isinstance(fluid, Fluid):
            raise TypeError(f"{name!r} must be a fluid of darkrad_lib.boltzmann, not {fluid!r}")
        for reserved, kind in _RESERVED.items():
            if (name == reserved) != isinstance(fluid, kind):
                raise ValueError(
                    f"the fluid {name!r} is not allowed: {kind.__name__}, and nothing else, "
                    f"must be named {reserved!r}"
                )
    fluids = dict(given)
    if physics.neutrino_decoupling or fluids.keys() & _RESERVED:
        fluids["neutrinos"] = fluids.pop("neutrinos", Neutrinos())
    if not fluids:
        raise ValueError("fluids() is empty; a model needs at least one fluid")
    return fluids


@np.errstate(all="ignore")  # a trial step may overflow; a result that is not finite raises
def integrate(
    model: Model, physics: Physics, resolution: float = 1.0, hotter: float = 1.0
) -> tuple[Run, dict[str, str]]:
    """Solve a model's equations, and return them with every caveat."""
    fluids = _fluids(model, physics)
    if "neutrinos" in fluids and not physics.neutrino_decoupling:
        physics = replace(physics, neutrino_decoupling=True)
    given = model.temperatures(physics)
    steps = given if isinstance(given, Steps) else _control.first_steps(given, fluids)
    if physics.reheating is not None:
        steps = _control.after_reheating(steps, physics.reheating)
    elif hotter > 1:
        first = [hotter * T for T in steps.breaks if steps.start / 3 < T]  # short steps stay short
        steps = replace(steps, start=hotter * steps.start, breaks=(*steps.breaks, *first))
    if isinstance(given, Steps) and physics.reheating is None:
        run = solve_on(steps.grid(physics, resolution), model, physics, fluids)
        caveats = {}
    else:
        run = _control.converge(steps, model, physics, fluids, resolution)
        caveats = _start_caveats(run, physics)
        if not isinstance(given, Steps):
            caveats |= _history_caveats(run, physics)
    if not isinstance(own := model.caveats(physics), Mapping):
        raise TypeError(f"caveats() must return a dictionary of texts by key, not {own!r}")
    return run, caveats | {str(key): str(text) for key, text in own.items()}


def _start_caveats(run: Run, physics: Physics) -> dict[str, str]:
    caveats = {}
    if physics.reheating is None:
        speed = _control.new_speed(run)
        if run.network.start(run.coupled).any() and speed[3] > 1.01 * speed[6]:
            caveats["reheating"] = (
                "a rate gains on the expansion at high temperatures, so the hidden sector starts "
                "in equilibrium; if the universe was never so hot, give Physics(reheating=...)"
            )
        return caveats
    if physics.reheating < 5 * MeV * (1 - 1e-9):
        caveats["low_reheating"] = (
            "below a reheating temperature of 5 MeV the neutrinos never reach the equilibrium "
            "in which they start here, and a fluid that starts full leaves them too cold"
        )
    coupled = any(channel.strength for channel in run.network.own)
    if coupled and abs(run.delta_neff) < 1e-150:
        caveats["underflow"] = "so little is made after reheating that ΔN_eff is zero to rounding"
    return caveats


def _history_caveats(run: Run, physics: Physics) -> dict[str, str]:
    """Return the caveats for energy that moves late, as the solution itself shows it."""
    T, so_far, size = run.network.plasma.T, run.so_far(), run.size

    def after(limit: float) -> float:
        return float(np.ptp(so_far[(limit > T) | (T[-1] == T)])) / size

    late = "nucleosynthesis" if physics.neutrino_decoupling else "neutrino_decoupling"
    held = _control.massive_remnant(run)
    applies = {
        late: after(0.4 * MeV) > 0.1
        or held[(T < 0.4 * MeV) & (T > 30 * eV)].max(initial=0) > 0.1 * size,
        "recombination": max(after(5 * eV), held[-1] / size) > 0.01,
    }
    return {key: CAVEATS[key] for key in applies if applies[key]}
