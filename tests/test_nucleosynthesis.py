"""Helium and deuterium: against analytic limits, against PRIMAT, and for awkward histories."""

from dataclasses import replace

import numpy as np
import pytest

import darkrad_lib as dr
from darkrad_lib import nucleosynthesis as bbn
from darkrad_lib.boltzmann import Channel, Matter, Neutrinos, Steps
from darkrad_lib.constants import KELVIN, SECOND, ZETA_3
from darkrad_lib.nucleosynthesis import _history

pytestmark = pytest.mark.usefixtures("strict")
MeV, keV = dr.MeV, dr.keV
QUIET = {"Omegabh2": 0.02237, "show_progress": False, "save_nTOp": False}


def same(a, b, helium=2e-5, deuterium=5e-4):
    assert a.helium == pytest.approx(b.helium, abs=helium)
    assert a.deuterium == pytest.approx(b.deuterium, rel=deuterium, abs=0)


def test_weak_rates_balance_and_reach_their_limits():
    T = np.array([0.3, 1, 5]) * MeV
    boltzmann = np.exp(-bbn.MASS_DIFFERENCE / T)
    forth, back = bbn.weak_rates(T, T, corrections=False)
    assert back / forth == pytest.approx(boltzmann, rel=1e-10)
    forth, back = bbn.weak_rates(T, T)
    assert back / forth == pytest.approx(boltzmann * (939.565 / 938.272) ** 1.5, rel=2e-4)
    # Far above every mass, ∫ E⁴ f (1 − f) dE = 7π⁴T⁵/15, and the decay's integral is 1.636 m_e⁵.
    hot = np.mean(bbn.weak_rates(20 * MeV, 20 * MeV, corrections=False)) * bbn.NEUTRON_LIFETIME
    assert hot == pytest.approx(7 * np.pi**4 / 15 * (20 / 0.511) ** 5 / 1.636, rel=3e-3)


def test_a_chemical_potential_counts_the_neutrinos():
    """With no electrons, and few neutrinos, captures are in proportion to exp(μ/T)."""
    back = bbn.weak_rates(keV, MeV, [-5.0, -6.0])[1]
    assert back[0] / back[1] == pytest.approx(np.e, rel=1e-3)
    solution = dr.solve(dr.Mediator(10 * MeV, 3, {"neutrinos": 1e-19}))
    without = replace(solution, neutrino_degeneracy=0 * solution.temperature)
    assert solution.neutrino_degeneracy.max() > 0.3  # more neutrinos, so a later freeze-out
    assert dr.abundances(solution).helium < dr.abundances(without).helium - 0.01


def test_baryons_are_conserved_and_deuterium_starts_in_equilibrium():
    result = dr.abundances(0)
    X, T = result.fractions, result.temperature
    total = X["n"] + X["p"] + 2 * X["D"] + 3 * (X["T"] + X["He3"]) + 4 * X["He4"]
    assert total == pytest.approx(1, abs=1e-6)
    eta = result.baryons_per_photon
    assert eta[-1] == pytest.approx(6.124e-10, rel=1e-3, abs=0)
    assert eta[0] / eta[-1] == pytest.approx(11 / 4, rel=0.02)
    saha = 12 * ZETA_3 / np.sqrt(np.pi) * eta * (T / 0.939) ** 1.5 * X["n"] * X["p"]
    hot = (150 * keV < T) & (T < 5 * MeV)
    assert X["D"][hot] == pytest.approx(saha[hot] * np.exp(2.2246 * MeV / T[hot]), rel=0.01, abs=0)


@pytest.mark.parametrize(("shift", "omega"), [(-3, 0.002), (0, 0.02237), (100, 0.2)])
def test_the_steps_are_fine_enough(monkeypatch, shift, omega):
    coarse = dr.abundances(shift, omega)
    monkeypatch.setattr(_history, "_STEPS", 3 * _history._STEPS)
    same(coarse, dr.abundances(shift, omega), 5e-5, 2e-3)


@pytest.mark.parametrize(
    ("model", "reheating"),
    [(dr.BMinusL(1e3, 0), None), (dr.ThermalRelic(1.0, 2, 1), None), (dr.BMinusL(1, 0), 6 * MeV)],
)
def test_a_model_that_does_nothing_is_standard(model, reheating):
    same(dr.abundances(dr.solve(model, replace(dr.BEST, reheating=reheating))), dr.abundances(0))


def test_an_early_sector_is_a_constant_shift():
    solution = dr.solve(dr.BMinusL(100, 1e-7), dr.BEST)
    assert solution.delta_neff > 0.1
    same(dr.abundances(solution), dr.abundances(solution.delta_neff))


def test_a_history_without_neutrinos_is_solved_again():
    model = dr.Millicharged(MeV, 2e-9)
    again = dr.abundances(dr.solve(model))
    direct = dr.solve(model, dr.Physics(neutrino_decoupling=True))
    same(again, dr.abundances(direct), 0, 0)
    assert again.delta_neff == direct.delta_neff and not again.caveats


class Relic(dr.Model):
    """A user's model, whose heavy particle has no attribute that gives its mass."""

    def temperatures(self, physics):
        return [1.0, 1e-4]

    def fluids(self, physics):
        return {"heavy": Matter(self.density)}

    def density(self, T):
        return dr.gases.energy_density(T, 1.0, 1, 0)

    def channels(self, physics, grid):
        def net(heavy, plasma):
            return heavy.density - dr.gases.number_density(plasma.temperature, 1.0, 1, 0)

        return [Channel("decay", "heavy", "plasma", net, 1e-26)]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (dr.BMinusL(0.01, 1e-14), {"photodissociation"}),
        (dr.BMinusL(3, 1e-12), {"injected_hadrons"}),
        (dr.BMinusL(0.5, 1e-14), {"photodissociation", "injected_hadrons"}),
        (dr.BMinusL(0.003, 1e-14), set()),  # too light to break a deuteron
        (dr.BMinusL(3, 1e-8), set()),
        (dr.Mediator(1.0, 1, {"neutrinos": 1e-29}), set()),
        (dr.Mediator(0.05, 1, {"photons": 1e-30}), {"photodissociation"}),
        (dr.Millicharged(1e-4, 1e-9), set()),
        (Relic(), {"injected_hadrons"}),
    ],
)
def test_energetic_decays_are_flagged(model, expected):
    solution = dr.solve(model, dr.BEST)
    if expected:
        with pytest.warns(dr.ValidityWarning, match="abundances leave"):
            dr.abundances(solution)
    assert dr.abundances(solution).caveats.keys() - solution.caveats.keys() == expected


class Late(Relic):
    def temperatures(self, physics):
        return Steps(MeV, keV)

    def fluids(self, physics):
        return {"neutrinos": Neutrinos()}

    def channels(self, physics, grid):
        return []


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: dr.abundances(dr.BMinusL(1, 1e-9)), TypeError, "dr.solve"),
        (lambda: dr.abundances("0.3"), TypeError, "text"),
        (lambda: dr.abundances(np.nan), ValueError, "finite"),
        (lambda: dr.abundances(-3.5), ValueError, "-3.5"),
        (lambda: dr.abundances(0, 6e-10), ValueError, "omega_b_h2"),
        (lambda: dr.abundances(dr.solve(Late())), ValueError, "starts at"),
        (lambda: bbn.weak_rates(1.0, 1.0), ValueError, "20 MeV"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_primat_agrees_on_a_constant_shift_and_sets_the_nuclear_error():
    run = pytest.importorskip("primat.backend").run_bbn
    theirs, ours = run(QUIET | {"DeltaNeff": 0.6, "Omegabh2": 0.025}), dr.abundances(0.6, 0.025)
    assert ours.helium == pytest.approx(theirs["YPBBN"], abs=3e-4)
    assert ours.deuterium == pytest.approx(theirs["DoH"], rel=7e-3)
    other = run(QUIET | {"network": "small_parthenope"})["DoH"] / run(QUIET)["DoH"]
    assert other - 1 == pytest.approx(dr.Observations().nuclear_error, abs=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_primat_agrees_on_the_same_history(tmp_path):
    pytest.importorskip("primat")
    from primat import background, config, main, plasma
    from scipy.integrate import cumulative_trapezoid
    from scipy.interpolate import CubicSpline

    solution = dr.solve(dr.ThermalRelic(0.3 * MeV, 2, -1), dr.Physics("lattice", reheating=0.05))
    given = [solution.scale_factor, solution.hubble, solution.temperatures["neutrinos"]]
    spline = CubicSpline(np.log(solution.temperature[::-1]), np.log(given)[:, ::-1], axis=1)
    T = np.geomspace(45 * MeV, solution.temperature[-1], 4000)
    a, H, T_nu = np.exp(spline(np.log(T)))
    tail = np.geomspace(1, 0.9 * keV / T[-1], 500)[1:]
    T, a, H, T_nu = (
        np.append(y, y[-1] * tail**n) for y, n in zip((T, a, H, T_nu), (1, -1, 2, 1), strict=True)
    )
    t = 1 / (2 * H[0]) + cumulative_trapezoid(1 / H, np.log(a), initial=0)
    path, rows = tmp_path / "history.csv", np.c_[T / MeV, t / SECOND, a * 2.7255 * KELVIN]
    np.savetxt(path, rows, delimiter=",", header="T,t,a", comments="")

    class Ours(background.CustomBackground):
        def _setup_neutrino_history(self):
            super()._setup_neutrino_history()
            self.Tnue_vec = np.interp(self.Tg_vec * MeV, T[::-1], T_nu[::-1]) / MeV

    off = (
        "weak_rate_cache",
        "thermal_corrections",
        "incomplete_decoupling",
        "spectral_distortions",
    )
    cfg = config.PRIMATConfig(QUIET | dict.fromkeys(off, False) | {"custom_background": str(path)})
    theirs = main.PRIMAT(background=Ours(cfg, plasma.Plasma(cfg), str(path))).solve()
    ours = dr.abundances(solution)
    assert abs(ours.helium - dr.abundances(0).helium) > 0.005
    assert ours.helium == pytest.approx(theirs["YPBBN"], abs=1e-4)
    assert ours.deuterium == pytest.approx(theirs["DoH"], rel=3e-3)


def test_the_plot_draws_each_nucleus():
    plt = pytest.importorskip("matplotlib.pyplot")
    result = dr.abundances(0)
    lines = {line.get_label(): line.get_ydata() for line in result.plot().lines}
    plt.close()
    assert len(lines) == 6 and np.array_equal(lines["D"], result.fractions["D"])
