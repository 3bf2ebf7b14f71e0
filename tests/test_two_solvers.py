"""Newton's method and the stepper must agree, on models drawn as users might write them."""

from dataclasses import dataclass
from functools import partial
from unittest import mock

import numpy as np
import pytest

import darkrad_lib as dr
from darkrad_lib.boltzmann import (
    Channel,
    Matter,
    Momenta,
    MomentumChannel,
    Radiation,
    Species,
    _run,
)

pytestmark = pytest.mark.filterwarnings("ignore::darkrad_lib.ValidityWarning")
PLASMA = dr.plasma.standard_model("lattice")


def at_rest(mass, T):
    """Return roughly m n in equilibrium."""
    return 0.1 * mass * T**3 * (1 + mass / T) ** 1.5 * np.exp(-mass / T)


def exchange(mass, a, b):
    return at_rest(mass, a.temperature) - at_rest(mass, b.temperature)


def scattering(mass, a, b):
    """Return a rate that grows as its target warms."""
    T, cold = a.temperature, b.temperature
    return mass * T * cold * (T - cold) * np.exp(-mass / T)


def fusion(mass, bath, X):
    return at_rest(mass, bath.temperature) - X.density


def annihilation(mass, bath, X):
    return (at_rest(mass, bath.temperature) ** 2 - X.density**2) / mass**4


def one_way(mass, bath, X):
    return at_rest(mass, bath.temperature)


def in_momentum(mass, bath, p):
    return dr.collisions.fusion(p, bath.temperature, mass, 0)


@dataclass
class Drawn(dr.Model):
    named: list
    parts: dict
    links: list

    def temperatures(self, physics):
        return self.named

    def fluids(self, physics):
        return self.parts

    def channels(self, physics, grid):
        return self.links


def draw(seed):
    """Return a chain of baths, often with a heavy particle, and a choice of physics."""
    random = np.random.default_rng(seed)
    model = Drawn([], {}, [])

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def link(source, target, rate, mass, strength):
        kind = MomentumChannel if rate is in_momentum else Channel
        name = f"{rate.__name__}_{len(model.links)}"
        model.links.append(kind(name, source, target, partial(rate, mass), float(strength)))

    source = "neutrinos" if random.random() < 0.2 else "plasma"
    for name in "abc"[: random.integers(1, 4)]:
        heavy = [Species(between(1e-5, 10), 4, 1)] if random.random() < 0.25 else []
        model.parts[name] = Radiation(between(1, 80), *heavy)
        for _ in range(random.integers(1, 3)):
            mass = between(1e-4, 1e6)
            width = PLASMA.hubble(mass) * between(1e-5, 1e4)
            link(source, name, exchange, mass, width)
            if random.random() < 0.2:
                link(source, name, scattering, mass, width * between(0.1, 100))
            if not model.named or random.random() < 0.7:
                model.named.append(mass)
        source = name if random.random() < 0.7 else "plasma"

    mass = between(0.1, 1e6)
    kind = random.choice(["none", "decays", "stable", "momenta"], p=[0.35, 0.35, 0.15, 0.15])
    if kind != "none":
        model.named.append(mass)
        model.parts["X"] = Momenta(mass, 1) if kind == "momenta" else Matter(partial(at_rest, mass))
    if kind == "stable":
        link("plasma", "X", annihilation, mass, mass**3 * between(1e-10, 1e-7))
    elif kind != "none":  # it may dominate before it decays
        rate = in_momentum if kind == "momenta" else fusion
        width = PLASMA.hubble(between(max(1e-3, 1e-7 * mass), mass))
        link("plasma", "X", rate, mass, width)
        link("a", "X", rate, mass, width * between(1e-3, 1))
        if kind == "decays":
            link("plasma", "X", one_way, mass, PLASMA.hubble(mass) * between(1e-5, 1))
        else:
            hot = partial(made_hot, mass)
            model.links.append(MomentumChannel("hot", "plasma", "X", hot, between(1e-3, 10)))

    reheating = max(random.choice(model.named) * between(0.1, 30), 3e-3)
    physics = dr.Physics(
        str(random.choice(["husdal", "lattice"])),
        neutrino_decoupling=random.random() < 0.5,
        reheating=reheating if random.random() < 0.35 else None,
    )
    return model, physics


def made_hot(mass, bath, p):
    T = bath.temperature
    loss = PLASMA.hubble(10 * mass) * np.exp(-10 * mass / T) + 0 * p
    return loss * np.exp(-np.hypot(p, mass) / T), loss


def by_steps(model, physics):
    """Solve with every attempt on the whole history refused, and on shorter steps."""
    with mock.patch.object(_run, "_at_once", side_effect=dr.ConvergenceError):
        return dr.solve(model, physics, resolution=1.3)


def difference(first, second):
    """Return the relative difference in ΔN_eff or in a stable relic, whichever is larger."""
    least = 1e-3 if first.physics.neutrino_decoupling else 1e-100  # a shift can vanish
    held = [first.densities[name] / first.densities["plasma"] for name in first.model.parts]
    size = max(abs(first.delta_neff), least * min(np.max(held), 1), 1e-100)
    errors = [abs(first.delta_neff - second.delta_neff) / size]
    if any(name.startswith("annihilation") for name in first.rates):
        one, two = (
            each.densities["X"][-1] * each.scale_factor[-1] ** 3 for each in (first, second)
        )
        errors.append(abs(one - two) / max(one, 2e-13))
    return max(errors)


# The last draws are hard: empty baths with a Species, a relic, and a result of 1e-74.
@pytest.mark.parametrize("seed", [*range(10), 155, 159, 230, 1325])
def test_the_two_solvers_agree(seed):
    model, physics = draw(seed)
    assert difference(dr.solve(model, physics), by_steps(model, physics)) < 2e-3
