"""Maps, limits, executors, progress bars and tables."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import darkrad_lib as dr

MASSES, CHARGES = [10, 0.1, 1.0], [1e-7, 1e-9, 0, 1e-8]


def test_a_scan_is_solve_at_each_point_in_the_order_given():
    grid = dr.scan(dr.Millicharged, MASSES, CHARGES)
    expected = [[dr.solve(dr.Millicharged(m, q)).delta_neff for q in CHARGES] for m in MASSES]
    assert grid.delta_neff.tolist() == expected
    assert (grid.masses.tolist(), grid.couplings.tolist()) == (MASSES, CHARGES)
    assert dr.scan(dr.Millicharged, 10, np.float64(1e-7)).delta_neff.tolist() == [expected[0][:1]]


def test_executors_give_the_same_numbers():
    def run(executor):
        grid = dr.scan(lambda m, q: dr.Millicharged(m, q), MASSES, CHARGES, executor=executor)
        return [*grid.delta_neff.flat, *dr.limit(dr.BMinusL, MASSES, 0.06, executor=executor)]

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        np.testing.assert_allclose(run(processes), run(None), rtol=1e-12)
    with ThreadPoolExecutor(2) as threads:
        assert run(threads) == run(None)


def test_one_validity_warning_and_a_record_of_where():
    with pytest.warns(dr.ValidityWarning, match="4 of 6 points") as caught:
        grid = dr.scan(dr.Millicharged, [5e-5, 1e-3, 1], [1e-9, 1e-8])
    assert [each.filename for each in caught] == [__file__]
    assert grid.caveats["stellar_cooling"][:, 0].tolist() == [True, False, False]
    assert grid.caveats["neutrino_decoupling"][:, 1].tolist() == [True, True, False]
    with pytest.warns(dr.ValidityWarning, match="2 of 3 points") as caught:
        dr.limit(dr.Millicharged, [5e-5, 1e-3, 1], 0.06)
    assert len(caught) == 1


def faulty(mass, coupling):
    sign = -1 if mass == 2 and coupling > 1e-8 else 1
    return dr.Portal([dr.Annihilation(0, mass, lambda s: sign * coupling**2 / s, 1)])


def test_a_failed_point_is_nan_and_named():
    with pytest.warns(RuntimeWarning, match="mass = 2 GeV, coupling = 1e-07.*at s = ") as caught:
        grid = dr.scan(faulty, [1, 2], [1e-9, 1e-7])
    assert len(caught) == 1
    assert np.isnan(grid.delta_neff).tolist() == [[False, False], [False, True]]
    with pytest.warns(RuntimeWarning, match="1 of 2 points failed.*mass = 2 GeV"):
        assert np.isnan(dr.limit(faulty, [1, 2], 0.3)).tolist() == [False, True]


@pytest.mark.parametrize(
    ("masses", "couplings", "words"),
    [
        (np.ones(1000), np.ones(1000), "250,000"),
        (range(1, 10**7), [1], "250,000"),
        ([], [1], "shape"),
        (np.ones((2, 2)), [1], "shape"),
        ([1, np.nan], [1], "nan"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(masses, couplings, words):
    with pytest.raises(ValueError, match=words):
        dr.scan(lambda m, g: pytest.fail("a model was built"), masses, couplings)


def test_a_bad_point_is_refused_at_once():
    with pytest.raises(ValueError, match="charge = 2"):
        dr.scan(dr.Millicharged, [1], [1e-8, 2])
    with pytest.raises(ValueError, match="mass = 1000000"):
        dr.limit(dr.Millicharged, [1, 1e6], 0.3)


def test_a_limit_reaches_its_target_and_is_nan_where_nothing_does():
    found = dr.limit(dr.Millicharged, [0.1, 1e3], 0.3)
    assert dr.solve(dr.Millicharged(0.1, found[0])).delta_neff == pytest.approx(0.3, rel=1e-3)
    assert np.isnan(found[1])


def test_a_tiny_target_is_found_below_the_usual_couplings():
    found = dr.limit(dr.Millicharged, 1.0, 1e-20)[0]
    assert dr.solve(dr.Millicharged(1.0, found)).delta_neff / 1e-20 == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("mass", [30.0, 1e3])
def test_a_limit_does_not_step_over_a_peak(mass):
    charges = np.geomspace(1e-7, 1e-4, 300)
    values = dr.scan(dr.Millicharged, mass, charges).delta_neff[0]
    assert values[-1] < 0.8 * values.max()
    for target in 0.06, 0.999 * values.max():
        first = np.argmax(values >= target)
        assert charges[first - 1] < dr.limit(dr.Millicharged, mass, target)[0] <= charges[first]


def test_the_progress_bar(capsys):
    dr.scan(dr.BMinusL, [1, 2], 1e-8, progress=True)
    assert "0/2" in capsys.readouterr().err
    for progress in None, False:
        dr.scan(dr.BMinusL, [1, 2], 1e-8, progress=progress)
        assert capsys.readouterr() == ("", "")


@pytest.fixture
def grid(strict):
    return dr.scan(dr.BMinusL, [1.0, 0.1], [1e-12, 1e-9, 1e-8], dr.Physics(plasma="lattice"))


def test_numpy_and_pandas_read_the_table(grid, tmp_path):
    path = tmp_path / "scan.csv"
    grid.to_csv(path)
    for table in (
        pd.read_csv(path, comment="#"),
        np.genfromtxt(path, delimiter=",", names=True),
    ):
        assert list(table["delta_neff"]) == pytest.approx(grid.delta_neff.ravel(), rel=1e-12, abs=0)
        assert list(table["mass_GeV"]) == 3 * [1.0] + 3 * [0.1]
        assert list(table["neutrino_decoupling"]) == 2 * [1, 0, 0]
    assert all(words in path.read_text() for words in (dr.__version__, "plasma='lattice'", "GeV"))


def test_a_failed_write_leaves_the_old_file(grid, tmp_path, monkeypatch):
    path = tmp_path / "scan.csv"
    path.write_text("old")

    def disk_full(self, text, **options):
        self.write_bytes(text[:20].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", disk_full)
    with pytest.raises(OSError, match=r"scan\.csv: No space"):
        grid.to_csv(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("scan.csv", "old")]
