"""Generic portals, through the public names: leak factors, the solver, resonances and bad input."""

import math
import multiprocessing
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad, simpson

import darkrad_lib as dr
from darkrad_lib.constants import M_PLANCK

pytestmark = pytest.mark.filterwarnings("error")

KINDS = ["annihilation", "inverse_decay", "decay"]
TWO_BATHS = dr.Physics(neutrino_decoupling=True)


def falling(strength, s):
    return strength / s


def process(kind, scale, strength, zeta=1, **options):
    """Return a process with Λ = scale, whose leak factor is of the order of its strength."""
    if kind == "annihilation":
        return dr.Annihilation(0, 4 * scale, partial(falling, 4 * strength), zeta, **options)
    build = dr.InverseDecay if kind == "inverse_decay" else dr.Decay
    return build(8 * scale, 8 * scale * strength / (2 * np.pi**2), 1, zeta, **options)


def family(kind, hidden_dof, mass, coupling):
    return dr.Portal([process(kind, mass / 8, coupling**2)], hidden_dof)


def solved(*processes, hidden_dof=1, physics=None):
    return dr.solve(dr.Portal(processes, hidden_dof), physics).delta_neff


def breit_wigner(mass, total_width, partial_width, background=0.0):
    """Return σ(s) for a spinless resonance that is fed through ``partial_width``."""
    height = 16 * np.pi * partial_width * total_width
    return lambda s: height / ((s - mass**2) ** 2 + (mass * total_width) ** 2) + background / s


def per_scale(reaction):
    """L/Λ, which does not depend on the convention for Λ."""
    return dr.leak_factor(reaction) / reaction.scale


@pytest.mark.parametrize("zeta", [1, 0, -1])
@pytest.mark.parametrize("kind", KINDS)
def test_leak_factor_is_the_integral_that_defines_it(kind, zeta):
    reaction, T = process(kind, 1.0, 1e-3, zeta), np.geomspace(0.1, 1e6, 200)
    if kind == "annihilation":
        forward = dr.collisions.annihilation(T, 0, 4.0, reaction.cross_section, zeta)
    else:
        forward = getattr(dr.collisions, kind)(T, reaction.mass, reaction.width, 1, zeta)
    integral = 64 * np.pi**3 / 15 * simpson(forward / T**6, x=np.log(T))
    assert dr.leak_factor(reaction) == pytest.approx(integral, rel=1e-3)


def test_annihilation_gives_the_closed_form_of_the_millicharge():
    """Eq. (2.15) of the paper, for one massless fermion and αQ = 1."""

    def sigma(s):
        return 16 * math.pi / (3 * s) * math.sqrt(1 - 4 / s) * (1 + 2 / s)

    leak = dr.leak_factor(dr.Annihilation(0, 1.0, sigma, 1))
    assert leak == pytest.approx(0.804374 * 3 * np.pi**2 / 8, rel=1e-4)


def test_heavy_standard_model_particle_sets_the_scale():
    reaction = dr.Annihilation(2.0, 0, lambda s: 1 / s, 0)
    integral = quad(lambda s: (s - 16) / s**2.5, 16, np.inf)[0]
    assert reaction.scale == 0.5
    assert dr.leak_factor(reaction) == pytest.approx(0.5 * integral, rel=1e-4)


@pytest.mark.parametrize("statistics", ["quantum", "classical"])
@pytest.mark.parametrize("zeta", [1, 0, -1])
@pytest.mark.parametrize("kind", KINDS)
def test_solver_matches_the_leak_formula_where_g_is_constant(kind, zeta, statistics):
    scale, strength, physics = 1e4, 1e-17, dr.Physics(statistics=statistics)
    model = dr.Portal([process(kind, scale, strength, zeta)])
    leak = dr.leak_factor(process(kind, scale, strength, zeta if statistics == "quantum" else 0))
    formula = leak * M_PLANCK / (1.063 * 106.75 ** (11 / 6) * scale)  # eq. (4.10), g_s → 43/11
    assert dr.solve(model, physics).delta_neff == pytest.approx(formula, rel=0.01)
    assert dr.estimate(model, physics) == pytest.approx(formula, rel=1e-3)
    assert model.regime(physics) == "freeze-in"


def test_frozen_in_processes_add_whatever_the_hidden_sector_holds():
    parts = [process(kind, scale, 1e-21) for kind, scale in zip(KINDS, (0.1, 1, 10), strict=True)]
    total = sum(solved(part) for part in parts)
    assert solved(*parts, hidden_dof=50) == pytest.approx(total, rel=2e-3)
    estimates = sum(dr.estimate(dr.Portal([part])) for part in parts)
    assert dr.estimate(dr.Portal(parts)) == pytest.approx(estimates)


@pytest.mark.parametrize("physics", [None, dr.REFINED])
@pytest.mark.parametrize("kind", KINDS)
def test_zero_strength_gives_exactly_zero(kind, physics):
    model = dr.Portal([process(kind, 1.0, 0.0)])
    assert dr.leak_factor(model.processes[0]) == 0
    assert dr.solve(model, physics).delta_neff == 0
    assert dr.estimate(model, physics) == 0


@pytest.mark.parametrize("kind", KINDS)
def test_result_is_converged(kind):
    model = dr.Portal([process(kind, 0.2, 1e-17)])
    careful = dr.solve(model, resolution=3, hotter=100).delta_neff
    assert dr.solve(model).delta_neff == pytest.approx(careful, rel=3e-3)


def test_cross_section_sees_only_floats_above_threshold():
    seen = []

    def sigma(s):
        seen.append(s)
        return 1e-20 * math.sqrt(1 - 4 / s) / s if s < 100 else 0

    assert solved(dr.Annihilation(0.1, 1.0, sigma, 1)) > 0
    assert {type(s) for s in seen} == {float}
    assert min(seen) > 4


@pytest.mark.parametrize("edge", [2.5, 3.3, 47.0, 1234.5])
def test_a_step_is_found_unaided(edge):
    reaction = dr.Annihilation(0, 1.0, lambda s: 1 / s if s < edge**2 else 0, 0)
    assert per_scale(reaction) == pytest.approx(2 * (1 / 2 - 1 / edge), rel=1e-4)


@pytest.mark.parametrize("background", [0.0, 1.0, 100.0])
@pytest.mark.parametrize("mass", [0.2113, 3.0, 125.2, 9.1e3])
@pytest.mark.parametrize("narrowness", [1e-4, 1e-6, 1e-8, 1e-11, 1e-12, 1e-14, 1e-17])
def test_narrow_resonance_is_integrated_or_reported(narrowness, mass, background):
    """``background`` is the leak of a smooth 1/s term, in units of that of the resonance.

    Below Γ/M = 10⁻¹¹ the tails of a peak can drown in the rounding of a background: it is named.
    """
    line = per_scale(dr.InverseDecay(mass, 1e-20 * mass, 1, 0))
    sigma = breit_wigner(mass, narrowness * mass, 1e-20 * mass, background * line * 0.1)
    breaks = [mass] if background and narrowness < 1e-11 else []
    try:
        found = per_scale(dr.Annihilation(0, 0.1, sigma, 0, breaks=breaks))
    except dr.ConvergenceError as error:
        assert narrowness < 1e-11
        assert "InverseDecay" in str(error)
        assert float(re.search(r"s = (\S+)", str(error))[1]) == pytest.approx(mass**2, rel=1e-3)
    else:
        assert found / line - background == pytest.approx(1, rel=3e-3)


@pytest.mark.parametrize("width", [1e-17, 1e-12])
@pytest.mark.parametrize("zeta", [1, 0, -1])
@pytest.mark.parametrize("narrowness", [1e-4, 1e-9])
def test_solver_treats_a_narrow_resonance_as_an_inverse_decay(narrowness, zeta, width):
    resonant = dr.Annihilation(0, 4.0, breit_wigner(10.0, 10 * narrowness, width), zeta)
    assert solved(resonant) == pytest.approx(
        solved(dr.InverseDecay(10.0, width, 1, zeta)), rel=0.01
    )


@pytest.mark.parametrize("mass", [50.0, 5e3, 1e5, 3e5, 1e7])
def test_resonance_far_above_threshold_is_solved_or_reported(mass):
    sigma = breit_wigner(mass, 1e-4 * mass, 1e-20 * mass**2)
    expected = solved(dr.InverseDecay(mass, 1e-20 * mass**2, 1, 1))
    named = dr.Annihilation(0, 1.0, sigma, 1, breaks=[mass])
    assert solved(named) == pytest.approx(expected, rel=0.01)
    if mass < 2e5:
        assert solved(dr.Annihilation(0, 1.0, sigma, 1)) == pytest.approx(expected, rel=0.01)
    else:
        with pytest.warns(dr.ValidityWarning, match="reheating"):
            solved(dr.Annihilation(0, 1.0, sigma, 1))


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-6])
def test_bump_without_tails_is_found_when_named(width):
    def sigma(s):
        return math.exp(-(((math.sqrt(s) - 7) / width) ** 2)) / (width * math.sqrt(math.pi))

    reaction = dr.Annihilation(0, 1.0, sigma, 0, breaks=[7.0])
    assert per_scale(reaction) == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("call", [dr.solve, dr.estimate, lambda m: dr.leak_factor(m.processes[0])])
@pytest.mark.parametrize("bad", [-1e-30, math.nan, math.inf, 1j, None])
def test_bad_cross_section_names_s(bad, call):
    model = dr.Portal([dr.Annihilation(0, 1.0, lambda s: bad if 50 < s < 90 else 1e-20 / s, 1)])
    with pytest.raises(ValueError, match="cross-section") as caught:
        call(model)
    assert 50 < float(re.search(r"s = (\S+)", str(caught.value))[1]) < 90


def test_cross_section_that_raises_names_s():
    with pytest.raises(ValueError, match=r"fails at s = 4\.0"):
        solved(dr.Annihilation(0, 1.0, lambda s: math.sqrt(s - 9), 1))


def test_pole_without_a_width_is_reported():
    with pytest.raises((dr.ConvergenceError, ValueError), match=r"s = (49|48\.99)"):
        solved(dr.Annihilation(0, 1.0, lambda s: 1e-20 / (s - 49) ** 2, 1))


@pytest.mark.parametrize("power", [-0.5, 0, 1])
def test_ultraviolet_cross_section_is_reported(power):
    model = dr.Portal([dr.Annihilation(0, 1.0, lambda s: 1e-36 * s**power, 1)])
    with pytest.raises(ValueError, match="fall faster"):
        dr.leak_factor(model.processes[0])
    for call in (dr.solve, dr.estimate):
        with pytest.warns(dr.ValidityWarning, match="reheating"):
            call(model)


def test_contact_operator_grows_as_the_cube_of_the_first_temperature():
    model = dr.Portal([dr.Annihilation(0, 1.0, lambda s: 1e-45 * s, 1)])
    with pytest.warns(dr.ValidityWarning, match="reheating"):
        usual, hot = (dr.solve(model, hotter=factor).delta_neff for factor in (1, 100))
    assert hot / usual == pytest.approx(1e6, rel=0.01)


def test_contact_operator_in_equilibrium_forgets_the_start():
    model = dr.Portal([dr.Annihilation(0, 0.01, lambda s: 1e-22 * s, 1)])
    result = dr.solve(model).delta_neff
    assert dr.solve(model, hotter=100).delta_neff == pytest.approx(result, rel=3e-3)
    assert dr.estimate(model) == pytest.approx(result, rel=0.03)


@pytest.mark.parametrize("hidden_dof", [1, 2, 5.25, 100])
@pytest.mark.parametrize("kind", KINDS)
def test_early_equilibrium_gives_0_027_for_each_state(kind, hidden_dof):
    model = dr.Portal([process(kind, 1e5, 1e-4)], hidden_dof)
    expected = hidden_dof * 4 / 7 * (43 / 4 / 106.75) ** (4 / 3)
    assert model.regime() == "equilibrium"
    assert dr.solve(model).delta_neff == pytest.approx(expected, rel=3e-3)
    assert dr.estimate(model) == pytest.approx(expected, rel=3e-3)


def test_decoupling_just_before_the_neutrinos_gives_four_sevenths():
    assert solved(process("decay", 0.01, 1e-13)) == pytest.approx(4 / 7, rel=0.01)


@pytest.mark.parametrize("plasma", ["husdal", "lattice"])
@pytest.mark.parametrize(("bound", "hidden_dof"), [(0.3, 1), (0.06, 1), (0.3, 5.25), (0.06, 2)])
def test_threshold_is_where_equilibrium_meets_the_bound(bound, hidden_dof, plasma):
    model = dr.Portal([process("decay", 1.0, 1e-20)], hidden_dof)
    T, sm = model.threshold(bound, dr.Physics(plasma=plasma)), dr.plasma.standard_model(plasma)
    relic = 4 / 7 * hidden_dof * (11 / 4 * sm.g_s(0.0) / sm.g_s(T)) ** (4 / 3)
    assert relic == pytest.approx(bound, rel=1e-6)


def test_threshold_rises_with_the_states_and_falls_for_a_fluid():
    def threshold(bound, hidden_dof):
        return dr.Portal([process("decay", 1.0, 1e-20)], hidden_dof).threshold(bound)

    assert threshold(0.06, 1) < threshold(0.06, 2) < threshold(0.06, 3) == np.inf
    assert 0 < threshold(2.5 * 0.06, 1) < threshold(0.06, 1)
    with pytest.raises(ValueError, match="delta_neff"):
        threshold(0, 1)


def test_limit_weakens_abruptly_past_the_threshold():
    scalar = partial(family, "inverse_decay", 1)
    threshold = scalar(1.0, 0.0).threshold(0.06)
    below, above = dr.limit(scalar, [8 * threshold / 5, 8 * threshold * 5], 0.06)
    assert below < 1e-8
    assert not above < 1e-3


@pytest.mark.parametrize("kind", KINDS)
def test_limit_and_scan_agree_with_solve(kind):
    large, masses = partial(family, kind, 20), [30.0, 0.5]
    couplings = dr.limit(large, masses, 0.06)
    grid = dr.scan(large, masses, couplings)
    assert grid.model_name == "Portal"
    assert np.diag(grid.delta_neff) == pytest.approx(0.06, rel=1e-3)
    assert grid.delta_neff[0, 1] == dr.solve(large(masses[0], couplings[1])).delta_neff


@pytest.mark.slow
def test_process_pool_gives_the_same_numbers():
    def picklable(mass, coupling):
        law = np.polynomial.Polynomial([0, coupling**2])  # σ ∝ s, from a module that workers have
        return dr.Portal([dr.Annihilation(0, mass, law, 1), process("decay", mass, coupling**2)])

    arguments = picklable, [1.0, 10.0], [1e-9, 1e-8]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        parallel = dr.scan(*arguments, executor=pool)
    assert np.array_equal(parallel.delta_neff, dr.scan(*arguments).delta_neff)


def test_bad_cross_section_fails_only_its_points_of_a_scan():
    def faulty(mass, coupling):
        return dr.Portal([dr.Annihilation(0, mass, lambda s: coupling**2 * (1 - 9 / s) / s, 1)])

    with pytest.warns(RuntimeWarning, match="mass = 1 GeV.*s = 4"):
        grid = dr.scan(faulty, [1.0, 2.0], [1e-9])
    assert np.isnan(grid.delta_neff[0, 0])
    assert grid.delta_neff[1, 0] > 0


@pytest.mark.parametrize("bath", ["photons", "neutrinos"])
@pytest.mark.parametrize("kind", KINDS)
def test_bath_does_not_matter_while_neutrinos_are_coupled(kind, bath):
    default = solved(process(kind, 0.1, 1e-19))
    reaction = process(kind, 0.1, 1e-19, bath=bath)
    assert solved(reaction) == default
    assert solved(reaction, physics=dr.Physics(resolve_momenta=True, coulomb=False)) == default
    assert solved(reaction, physics=TWO_BATHS) == pytest.approx(default, rel=0.02)


@pytest.mark.parametrize("strength", [1e-30, 1e-24])
def test_late_transfer_shifts_the_bath_that_feeds_it(strength):
    """After e± annihilation, energy from neutrinos only changes its name; photons are cooled."""
    solutions = {}
    for bath in ("photons", "neutrinos"):
        model = dr.Portal([process("inverse_decay", 2 * dr.keV, strength, bath=bath)])
        with pytest.warns(dr.ValidityWarning, match="nucleosynthesis"):
            solutions[bath] = dr.solve(model, TWO_BATHS)
    photons, neutrinos = (solution.parts for solution in solutions.values())
    assert neutrinos["neutrinos"] / neutrinos["dark_radiation"] == pytest.approx(-1, rel=0.02)
    share = 3.044 * 7 / 8 * (4 / 11) ** (4 / 3)  # ρ_ν/ρ_γ
    assert photons["neutrinos"] / photons["dark_radiation"] == pytest.approx(share, rel=0.03)


def test_light_mediator_warns_once():
    with pytest.warns(dr.ValidityWarning, match="stellar.*neutrino decoupling") as caught:
        solution = dr.solve(dr.Portal([process("decay", 5 * dr.keV, 1e-25)]))
    assert len(caught) == 1
    assert set(solution.caveats) == {"stellar_cooling", "neutrino_decoupling"}


GOOD = dr.Decay(1.0, 1e-20, 1, 0)


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: dr.Decay(-1.0, 1e-20, 1, 0), ValueError, "mass = -1.0"),
        (lambda: dr.Decay(math.nan, 1e-20, 1, 0), ValueError, "mass = nan"),
        (lambda: dr.Decay("100 MeV", 1e-20, 1, 0), TypeError, r"100 \* dr.MeV"),
        (lambda: dr.Decay(1.0, 2.0, 1, 0), ValueError, "width = 2.0"),
        (lambda: dr.InverseDecay(1.0, -1e-20, 1, 0), ValueError, "width = -1e-20"),
        (lambda: dr.InverseDecay(1.0, 1e-20, 0, 0), ValueError, "dof = 0"),
        (lambda: dr.InverseDecay(1.0, 1e-20, 1, 2), ValueError, "zeta = 2"),
        (lambda: dr.InverseDecay(1.0, 1e-20, 1, 1, bath="quarks"), ValueError, "'quarks'"),
        (lambda: dr.Decay(1.0, 1e-20, 1e6, 0), ValueError, "dof = 1000000.0"),
        (lambda: dr.Annihilation(0, 1e-9, abs, 1), ValueError, "larger mass = 1e-09"),
        (lambda: dr.leak_factor(dr.Annihilation(0, 0, abs, 1)), ValueError, "no scale"),
        (lambda: dr.Rate(max, 1.0, [0.0]), ValueError, "break = 0.0"),
        (lambda: dr.Annihilation(-1, 1, abs, 1), ValueError, "sm_mass = -1"),
        (lambda: dr.Annihilation(0, 1, 1e-20, 1), TypeError, "function of s"),
        (lambda: dr.Annihilation(0, 1, abs, 1, breaks=[-3]), ValueError, "break = -3"),
        (lambda: dr.Portal([]), ValueError, "at least one"),
        (lambda: dr.Portal([abs]), TypeError, "a process is"),
        (lambda: dr.Portal(None), TypeError, "a process is"),
        (lambda: dr.Portal([GOOD], 0), ValueError, "hidden_dof = 0"),
        (lambda: dr.Portal([GOOD], 1001), ValueError, "hidden_dof = 1001"),
        (lambda: dr.leak_factor(dr.Portal([GOOD])), TypeError, "a process is"),
        (lambda: dr.solve(GOOD), TypeError, "Portal"),
    ],
)
def test_bad_input_is_refused(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_convenient_input_works():
    assert dr.Portal(GOOD) == dr.Portal([GOOD]) == dr.Portal(p for p in [GOOD])
    assert dr.Decay(np.int64(1), np.float64(1e-20), 1, 0) == GOOD
    assert dr.Annihilation(0, 1, abs, 1, breaks=7).breaks == (7.0,)


@pytest.mark.parametrize("seed", range(30))
def test_random_portal_stays_below_equilibrium(seed):
    random = np.random.default_rng(seed)
    processes = [
        process(
            str(random.choice(KINDS)),
            10 ** random.uniform(-5.5, 6),
            10 ** random.uniform(-30, 0),
            int(random.integers(-1, 2)),
            bath=str(random.choice(["photons", "neutrinos"])),
        )
        for _ in range(random.integers(1, 4))
    ]
    model = dr.Portal(processes, 10 ** random.uniform(0, 3))
    physics = [dr.Physics(), dr.Physics("lattice", "classical"), dr.REFINED][seed % 3]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dr.ValidityWarning)
        solution, estimate = dr.solve(model, physics), dr.estimate(model, physics)
    assert 0 < estimate < np.inf
    assert 0 < solution.parts["dark_radiation"] < np.inf
    assert np.all(solution.densities["hidden"] <= 1.01 * solution.equilibrium_densities["hidden"])
