"""A scan is a loop over solve wherever it runs, and finished work is never lost."""

import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import darkrad_lib as dr
from darkrad_lib._numerics import progress

MASSES, COUPLINGS = [1.0, 2.0, 3.0, 4.0], [1e-10, 1e-9]
SHARED = {"g": 1e-8, "strength": 1}
forks = pytest.mark.skipif(os.name != "posix", reason="the workers inherit this module by a fork")


def shared_sigma(s):
    return SHARED["strength"] * SHARED["g"] ** 2 / s


def sharing(mass, g):
    SHARED["g"] = g
    return dr.Portal([dr.Annihilation(0, mass, shared_sigma, zeta=1)])


def sigma(g, trouble, s):
    if trouble == "interrupt":
        raise KeyboardInterrupt
    if trouble == "die":
        os._exit(1)
    if trouble == "fail":
        raise MemoryError
    return g**2 / s


def portal(mass, g, trouble=None, at=3, dof=1, above=0):
    cross_section = partial(sigma, g, trouble if mass == at and g > above else None)
    return dr.Portal([dr.Annihilation(0, mass, cross_section, zeta=1)], dof)


def decay(mass, g):
    return dr.Portal([dr.InverseDecay(mass, g**2 * mass**3 / 200, dof=1, zeta=-1)])


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("fork"))


@pytest.fixture(scope="module")
def loop():
    return np.array([[dr.solve(portal(m, g)).delta_neff for g in COUPLINGS] for m in MASSES])


def run(family, **options):
    return dr.scan(family, MASSES, COUPLINGS, **options).delta_neff


def without_row(table, row):
    return np.where(np.arange(len(table))[:, None] == row, np.nan, table)


@forks
def test_a_family_that_sets_a_shared_parameter(loop):
    assert_array_equal(run(sharing), loop)
    for executor in ThreadPoolExecutor(4), processes():
        with executor:
            assert_allclose(run(sharing, executor=executor), loop, rtol=1e-12)


@forks
def test_state_that_workers_lack_is_refused(monkeypatch):
    with processes() as pool:
        with pytest.raises(ValueError, match="workers do not share"):
            run(lambda m, g: sharing(m, g), executor=pool)
        monkeypatch.setitem(SHARED, "strength", 2)
        with pytest.raises(ValueError, match="workers do not share"):
            run(sharing, executor=pool)
        with pytest.raises(ValueError, match="workers do not share"):
            dr.limit(sharing, [1], 0.01, executor=pool)
        with pytest.raises(TypeError, match="cannot be sent"):
            dr.limit(lambda m, g: decay(m, g), [1], 0.01, executor=pool)


def branching(mass, g):
    return decay(mass, g * (SHARED["strength"] if mass == 2 else 1))


@forks
def test_state_that_matters_at_one_mass_is_noticed(monkeypatch, tmp_path):
    with processes() as pool:
        run(branching, executor=pool, checkpoint=tmp_path / "c")
        monkeypatch.setitem(SHARED, "strength", 2)
        for search, argument in (dr.scan, COUPLINGS), (dr.limit, 0.01), (dr.excluded, (-1, 9)):
            with pytest.raises(ValueError, match=r"mass = 2 GeV.*workers do not share"):
                search(branching, [3, 1, 2], argument, executor=pool)
    with pytest.raises(ValueError, match="another model: at mass = 2 GeV"):
        run(branching, checkpoint=tmp_path / "c")


def deadly(mass, g):
    return portal(mass, g, "die", at=min(mass, 6))


class Unloadable:
    def __call__(self, mass, g):
        return portal(mass, g)

    def __reduce__(self):
        return os._exit, (1,)


@forks
def test_workers_may_die_often_but_must_load_the_family():
    with processes() as pool, pytest.warns(RuntimeWarning, match="6 of 7"):
        assert dr.scan(deadly, range(1, 8), 1e-9, executor=pool).delta_neff[-1] > 0
    with processes() as pool, pytest.raises(RuntimeError, match="no worker can load"):
        run(Unloadable(), executor=pool)


def test_a_corner_out_of_range_is_named():
    with pytest.raises(ValueError, match=r"mass = 10000 GeV, coupling = 0\.01: width"):
        dr.scan(decay, [1, 1e4], [1e-9, 1e-2])


@pytest.mark.parametrize("masses", [range(1, 10**12), range(10**30, 0, -1), [range(10**12)]])
def test_a_huge_range_is_not_expanded(masses):
    for call in partial(dr.scan, couplings=1e-9), partial(dr.limit, delta_neff=0.3):
        with pytest.raises(ValueError, match=r"too many|shape"):
            call(dr.BMinusL, masses)


@pytest.mark.parametrize("threads", [False, True])
def test_finished_rows_survive_an_interrupt(loop, threads):
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        run(partial(portal, trouble="interrupt"), executor=pool if threads else None)
    assert_array_equal(caught.value.partial.delta_neff[:3], without_row(loop, 2)[:3])


def test_finished_limits_survive_an_interrupt():
    with pytest.raises(KeyboardInterrupt) as caught:
        dr.limit(partial(portal, trouble="interrupt"), [1, 3], 0.01)
    assert_array_equal(caught.value.partial, [*dr.limit(portal, 1, 0.01), np.nan])


@forks
def test_a_dead_worker_costs_its_own_row_until_the_scan_resumes(loop, tmp_path):
    with processes() as pool, pytest.warns(RuntimeWarning, match="2 of 8.*mass = 1 GeV.*Broken"):
        found = run(partial(portal, trouble="die", at=1), executor=pool, checkpoint=tmp_path / "c")
    assert_allclose(found, without_row(loop, 0), rtol=1e-12)
    assert_allclose(run(portal, checkpoint=tmp_path / "c"), loop, rtol=1e-12)


@forks
def test_a_killed_scan_resumes(loop, tmp_path):
    options = {"family": partial(portal, trouble="die", at=4), "checkpoint": tmp_path / "c"}
    child = multiprocessing.get_context("fork").Process(target=run, kwargs=options)
    child.start()
    child.join()
    assert child.exitcode == 1
    options["family"] = partial(portal, trouble="interrupt", at=2, above=2e-10)  # it was saved
    assert_allclose(run(**options), loop, rtol=1e-12)


@pytest.mark.parametrize("trouble", ["interrupt", "fail"])
def test_a_checkpoint_resumes(loop, tmp_path, trouble):
    path = tmp_path / "scan.jsonl"
    expect = pytest.warns(RuntimeWarning) if trouble == "fail" else pytest.raises(KeyboardInterrupt)
    with expect:
        run(partial(portal, trouble=trouble), checkpoint=path)
    assert_array_equal(run(portal, checkpoint=path), loop)
    # This point is neither solved again nor among those that identify the model.
    family = partial(portal, trouble="interrupt", at=2, above=2e-10)
    assert_array_equal(run(family, checkpoint=path), loop)


def test_a_checkpoint_cut_anywhere_resumes_with_its_caveats(tmp_path, strict):
    path = tmp_path / "scan.jsonl"
    resume = partial(dr.scan, dr.BMinusL, [1, 2], [1e-12], checkpoint=path)
    whole, data = resume(), path.read_bytes()
    for size in [0, 1, *range(20, len(data), 97), len(data) - 1]:
        path.write_bytes(data[:size] + b"\0" * (size % 3))
        for grid in resume(), resume():
            assert_array_equal(grid.delta_neff, whole.delta_neff)
            assert (grid.model_name, grid.caveat_texts) == ("BMinusL", whole.caveat_texts)
            assert grid.caveats["neutrino_decoupling"].all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"masses": [1, 3]}, "other masses"),
        ({"couplings": [1e-9, 1e-10]}, "other couplings"),
        ({"physics": dr.Physics(plasma="lattice")}, "other physics"),
        ({"family": dr.BMinusL}, "another model"),
        ({"family": lambda m, g: portal(m, g, dof=2)}, "another model"),
        ({"family": lambda m, g: portal(m, g * (1.001 if m > 1 else 1))}, "another model"),
    ],
)
def test_the_checkpoint_of_another_scan_is_refused_and_kept(tmp_path, change, words):
    path = tmp_path / "scan.jsonl"
    call = {"family": portal, "masses": [1, 2], "couplings": COUPLINGS, "checkpoint": path}
    dr.scan(**call)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        dr.scan(**call | change)
    assert path.read_bytes() == before


def test_a_bad_place_for_a_checkpoint_is_refused_before_any_work(tmp_path):
    family, path = partial(portal, trouble="interrupt", at=1), tmp_path / "notes.txt"
    path.write_text("my notes")
    with pytest.raises(ValueError, match="not a checkpoint"):
        run(family, checkpoint=path)
    assert path.read_text() == "my notes"
    with pytest.raises(FileNotFoundError, match="cannot write"):
        run(family, checkpoint=tmp_path / "absent" / "scan.jsonl")


@pytest.mark.slow
@pytest.mark.parametrize("event", ["no worker left", "restarted"])
def test_a_dask_cluster_with_its_default_settings_ends_a_scan(loop, tmp_path, monkeypatch, event):
    from distributed import Client

    path = tmp_path / "c"

    def family(mass, g):
        def cross_section(s):  # the last row to begin, whichever that is, waits to be stopped
            if not (begun := tmp_path / f"{mass}.row").exists():
                begun.touch()
                time.sleep(120 * (len(list(tmp_path.glob("*.row"))) == len(MASSES)))
            return g**2 / s

        return dr.Portal([dr.Annihilation(0, mass, cross_section, zeta=1)])

    def interfere():
        while not over.wait(0.1):
            if path.exists() and path.read_text().count("points") == 3:
                return client.restart() if event == "restarted" else client.cluster.scale(0)

    monkeypatch.setattr(progress, "_PATIENCE", 60.0 if event == "restarted" else 2.0)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    over, thread = threading.Event(), threading.Thread(target=interfere)
    with Client(threads_per_worker=1, **options) as client:
        thread.start()
        try:
            with pytest.warns(RuntimeWarning, match=f"2 of 8.*{event}"):
                found = run(family, executor=client.get_executor(), checkpoint=path)
        finally:
            over.set()
            thread.join()
    assert_allclose(found, without_row(loop, np.isnan(found[:, 0]).argmax()), rtol=1e-9)


@pytest.mark.slow
def test_a_dask_cluster_with_a_worker_that_dies(loop, tmp_path):
    import dask
    from distributed import Client

    settings = {}

    def family(mass, g):
        settings["g"] = g

        def cross_section(s):
            return os._exit(1) if mass == settings.get("fatal") else settings["g"] ** 2 / s

        return dr.Portal([dr.Annihilation(0, mass, cross_section, zeta=1)])

    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    patience = dask.config.set({"distributed.scheduler.allowed-failures": 0})
    with patience, Client(threads_per_worker=2, **options) as client:
        assert_allclose(run(family, executor=client.get_executor()), loop, rtol=1e-9)
        settings["fatal"] = 4
        with pytest.warns(RuntimeWarning, match="2 of 8.*mass = 4 GeV.*KilledWorker"):
            found = run(family, executor=client.get_executor(), checkpoint=tmp_path / "c")
    assert_allclose(found, without_row(loop, 3), rtol=1e-9)
    del settings["fatal"]
    assert_allclose(run(family, checkpoint=tmp_path / "c"), loop, rtol=1e-9)
