"""The figures show what the numbers say, checked on maps whose contours are known exactly."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.patches import Polygon
from numpy.testing import assert_allclose

import darkrad_lib as dr
from darkrad_lib import plots

LIMITS = Path(__file__).parents[2] / "shared" / "data" / "limits"
needs_limits = pytest.mark.skipif(not LIMITS.is_dir(), reason="the outside tables are absent")
MASSES, COUPLINGS = np.geomspace(1e-3, 1e3, 13), np.geomspace(1e-10, 1, 41)
# An old matplotlib calls names that a new pyparsing deprecates.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.* deprecated.* use ':DeprecationWarning")


@pytest.fixture(autouse=True)
def styled_and_rendered():
    plt.switch_backend("agg")
    with plt.rc_context():
        plots.use_style()
        yield
        for number in plt.get_fignums():
            plt.figure(number).canvas.draw()
    plt.close("all")


def power_law(mass, coupling):
    return 1e12 * coupling**2 / mass


def make_scan(function=power_law, masses=MASSES, couplings=COUPLINGS, model_name="Millicharged"):
    masses, couplings = np.array(masses), np.array(couplings)
    values = function(*np.meshgrid(masses, couplings, indexing="ij"))
    return SimpleNamespace(
        masses=masses, couplings=couplings, delta_neff=values, model_name=model_name, caveats={}
    )


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_library_alone_loads_no_matplotlib():
    code = "import sys, darkrad_lib; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[1])


def test_contour_is_exact_for_a_power_law_on_an_untidy_grid():
    shuffle = np.random.default_rng(0).permutation
    scan = make_scan(masses=shuffle([*MASSES, 1.0]), couplings=shuffle([0.0, *-COUPLINGS]))
    ((masses, couplings),) = plots.contour_branches(scan, 0.3)
    assert_allclose(power_law(masses, couplings), 0.3)
    assert_allclose([masses.min(), masses.max()], [1e-3, 1e3])


def test_every_branch_is_found_and_drawn():
    scan = make_scan(lambda m, q: 1 / ((1e-7 / q) ** 2 + (q / 1e-6) ** 2) + 1e3 * q**2)
    branches = plots.contour_branches(scan, 0.1)
    crossings = sorted(couplings.mean() for _, couplings in branches)
    assert_allclose(crossings, [1e-7 / 10**0.5, 1e-6 * 10**0.5, 1e-2], rtol=1e-3)
    line = plots.draw_contour(plt.gca(), scan, 0.1, color="red", ls=":")
    assert np.isnan(line.get_xdata()).sum() == 3
    assert (line.get_color(), line.get_linestyle()) == ("red", ":")


def test_failed_points_leave_a_gap_and_zeros_do_not():
    scan = make_scan()
    scan.delta_neff[:, 0], scan.delta_neff[:, 1] = 0.0, -1e-9
    assert len(plots.contour_branches(scan, 0.3)) == 1
    scan.delta_neff[6] = np.nan
    assert len(plots.contour_branches(scan, 0.3)) == 2
    plots.plot_scan(scan)
    scan.delta_neff[:] = np.nan
    assert "no result" in legend_of(plots.plot_scan(scan))[0]


def test_the_excluded_side_is_shaded():
    (region,) = plots.plot_scan(make_scan(), 0.3).collections[0].get_paths()
    assert region.contains_point((1, 1e-2))
    assert not region.contains_point((1, 1e-9))


def test_green_marks_only_neutrino_decoupling():
    scan = make_scan()
    light = np.broadcast_to(MASSES[:, None] < 0.02, scan.delta_neff.shape)
    scan.caveats = {"stellar_cooling": ~light, "neutrino_decoupling": light}
    ax = plots.plot_scan(scan)
    green = [line for line in ax.lines if line.get_color() == plots.GREEN]
    assert len(green) == 3
    assert all(0.01 < np.nanmax(line.get_xdata()) < 0.032 for line in green)
    assert len(legend_of(ax)) == 4


def test_missing_contours_are_explained():
    low, high = legend_of(plots.plot_scan(make_scan(lambda m, q: 0.1 + 0 * q), (0.06, 0.3)))
    assert "exceeded everywhere" in low
    assert "not reached" in high


@pytest.mark.parametrize("model_name", ["Millicharged", "BMinusL"])
def test_overlays_and_backdrops_keep_the_range(model_name):
    scan = make_scan(model_name=model_name)
    ax = plots.plot_scan(scan, overlays={"mine": ([1e-9, 1e9], [1e-3, 1e-3])}, backdrops=True)
    assert_allclose([ax.get_xlim(), ax.get_ylim()], [(1e-3, 1e3), (1e-10, 1)])
    assert "mine" in legend_of(ax)
    assert [text.get_text() for text in ax.texts] == list(plots.BACKDROPS[model_name])


@pytest.mark.parametrize(
    ("model_name", "name"),
    [(model, name) for model in plots.BACKDROPS for name in plots.BACKDROPS[model]],
)
def test_a_backdrop_holds_its_label_and_lies_between_shading_and_lines(model_name, name):
    _, ax = plt.subplots()
    (line,) = ax.loglog([1e-3, 1e4], [1e-12, 1])
    shading = ax.fill_between([1e-3, 1e4], 1e-12, 1)
    plots.draw_backdrops(ax, model_name, name)
    (region, border), (label,) = ax.patches, ax.texts
    assert Polygon(np.log(region.get_xy())).get_path().contains_point(np.log(label.xy))
    assert shading.zorder < region.zorder < border.zorder < line.zorder
    assert label.get_fontsize() >= 10


def test_an_overlay_off_the_map_warns():
    with pytest.warns(UserWarning, match="'mine' lies outside"):
        plots.plot_scan(make_scan(), overlays={"mine": ([1e4, 1e5], [1e-3, 1e-2])})


def test_an_overlay_with_nan_has_gaps_and_its_lone_points_show():
    curve = [2, 10, 30, 100], [1e-8, 2e-8, np.nan, 1e-7]
    line = plots.plot_scan(make_scan(), overlays={"limit": curve}).lines[-1]
    assert_allclose(line.get_data(), curve)
    assert list(line.get_markevery()) == [False, False, False, True]
    masked = curve[0], np.ma.masked_greater([1e-8, 2e-8, 1, 1e-7], 0.1)
    line = plots.plot_scan(make_scan(), overlays={"limit": masked}).lines[-1]
    assert_allclose(line.get_data(), curve)
    with pytest.warns(UserWarning, match="no point"):
        plots.plot_scan(make_scan(), overlays={"limit": ([1], [np.nan])})


def test_a_negative_level_excludes_what_lies_below_it():
    ax = plots.plot_scan(make_scan(lambda m, q: -power_law(m, q)), -0.3)
    assert_allclose(power_law(*ax.lines[0].get_data())[:-1], 0.3)
    assert ax.collections[0].get_paths()[0].contains_point((1, 1e-2))


def test_contours_are_saved_and_read_back(tmp_path):
    scan = make_scan(lambda m, q: 1 / ((1e-7 / q) ** 2 + (q / 1e-6) ** 2))
    branches = plots.contour_branches(scan, 0.1)
    dr.write_curve(tmp_path / "contour.csv", *branches)
    for i in 0, 1:
        assert_allclose(dr.read_curve(tmp_path / "contour.csv", table=i), branches[i], rtol=0)


@pytest.mark.parametrize(
    ("grid", "label"), [({"masses": [1.0]}, "millicharge"), ({"couplings": [1e-6]}, "mass")]
)
def test_a_single_row_or_column_is_a_line(grid, label):
    scan = make_scan(**grid)
    ax = plots.plot_scan(scan)
    assert ax.get_xlabel().startswith(label)
    assert_allclose(ax.lines[0].get_ydata(), scan.delta_neff.ravel())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.plot_scan(make_scan(), levels=[0]), "positive"),
        (lambda: plots.plot_scan(make_scan(), backdrops=["LUX"]), "LUX"),
        (lambda: plots.plot_scan(make_scan(model_name="Portal"), backdrops=True), "Portal"),
        (lambda: plots.contour_branches(make_scan(masses=[1.0]), 0.3), "2 × 2"),
        (lambda: plots.Diagram("loop", []), "loop"),
        (lambda: plots.Diagram("decay", ["a", "b"]), "3 labels"),
        (lambda: plots.Diagram("decay", ["a", "b", "c"], lines="vfx"), "vfx"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "model", [dr.Millicharged(0.1, 2e-8), dr.Millicharged(10, 8e-5), dr.BMinusL(10, 1e-8)]
)
def test_a_history_levels_off_at_its_delta_neff(model):
    solution = dr.solve(model)
    ax = solution.plot(marks={"$m/4$": model.mass / 4})
    radiation = next(line for line in ax.lines if line.get_color() == plots.BLACK)
    assert_allclose(radiation.get_ydata()[-1], solution.delta_neff, rtol=0.01)
    assert ax.xaxis_inverted()
    assert ax.get_ylim()[0] < solution.delta_neff < ax.get_ylim()[1]


def test_an_empty_history_still_shows_the_bound():
    bottom, top = dr.solve(dr.Millicharged(1, 0)).plot().get_ylim()
    assert 0 < bottom < 0.3 < top


def test_the_contour_of_a_real_scan_has_the_right_delta_neff():
    scan = dr.scan(dr.Millicharged, [0.05, 0.1], np.geomspace(1e-9, 1e-7, 17), progress=False)
    masses, charges = scan.plot(levels=0.06).lines[0].get_data()
    assert_allclose(dr.solve(dr.Millicharged(masses[0], charges[0])).delta_neff, 0.06, rtol=0.01)


def test_diagrams_draw_an_arrow_on_each_fermion():
    sizes = {"annihilation": 5, "scattering": 5, "decay": 3, "inverse_decay": 3, "contact": 4}
    figure = plots.draw_diagrams(*(plots.Diagram(kind, ["x"] * n) for kind, n in sizes.items()))
    assert [len(ax.patches) for ax in figure.axes] == [4, 4, 2, 2, 4]


def test_ratio_panel_shares_the_x_axis():
    _, main, ratio = plots.ratio_panels()
    main.set_xlim(2, 3)
    assert ratio.get_xlim() == (2, 3)


def read_table(model_name, name):
    if name == "SN 1987A":
        path = LIMITS / "millicharged" / "SN1987A_mcp_fiducial.csv"
        return np.loadtxt(path, delimiter=",") * [1e-3, 1]
    if name == "ATLAS":
        path = LIMITS / "b_minus_l" / "atlas_dilepton_139fb.csv"
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 3))
    folder = {"Millicharged": "millicharged", "BMinusL": "b_minus_l"}[model_name]
    stems = {"LEP": "Colliders", "LHCb": "LHCb_prompt", "NA64": "NA64_invisible"}
    stem = "CMS_dimuon" if (model_name, name) == ("BMinusL", "CMS") else stems.get(name, name)
    table = np.loadtxt(LIMITS / folder / f"bounds_{stem}.txt")
    return table[table[:, 1] < 0.35]  # larger values only close the region, or mark a gap


def decades_from(points, curve):
    """Return the largest distance of any point from a polygonal curve, in the log-log plane."""
    corners = np.log10(curve)
    dense = np.linspace(corners[:-1], corners[1:], 300).reshape(-1, 2)
    return max(np.hypot(*(dense - point).T).min() for point in np.log10(points))


@needs_limits
@pytest.mark.parametrize(
    ("model_name", "name"),
    [(model, name) for model in plots.BACKDROPS for name in plots.BACKDROPS[model]],
)
def test_outlines_follow_their_sources(model_name, name):
    outline = plots.BACKDROPS[model_name][name]
    corners = np.c_[outline.masses, outline.couplings]
    table = read_table(model_name, name)
    table = table[table[:, 0] > 0.95 * corners[:, 0].min()]
    assert_allclose(corners[:, 0].max(), table[:, 0].max(), rtol=0.05)
    if model_name == "BMinusL" and name in ("BaBar", "LHCb", "CMS"):  # noisy: compare with medians
        table = [np.median(part, axis=0) for part in np.array_split(table[table[:, 1] < 0.05], 12)]
    elif name == "ATLAS":  # as noisy, with only twenty masses
        table = [np.median(part, axis=0) for part in np.array_split(table, 5)]
    # A tenth of a decade is about 1% of the height of a map.
    assert decades_from(table, corners) < 0.1


@needs_limits
def test_edges_line_follows_its_source():
    table = np.loadtxt(LIMITS / "millicharged" / "target_fm_0.0001.txt")
    assert decades_from(table, np.transpose(plots.EDGES_LINE)) < 0.05


def test_an_exclusion_is_drawn_in_the_true_coupling_and_hatched_at_its_caveats():
    scan, ax = make_scan(), plt.subplots()[1]
    with pytest.raises(ValueError, match="no significance"):
        plots.draw_exclusion(ax, scan)
    scan.significance = scan.delta_neff
    scan.caveats = {"heavy": np.outer(MASSES > 2, COUPLINGS > 0)}
    branches = plots.draw_exclusion(ax, scan, lambda mass, u: u * mass)
    for percent, sigma in (95, 1.959964), (99, 2.575829):
        [(mass, coupling)] = branches[percent]
        assert_allclose(power_law(mass, coupling / mass), sigma, rtol=1e-5)
    tint, hatch = (patch.get_path() for patch in ax.patches)
    assert tint.contains_point((100, 50)) and not tint.contains_point((100, 1e-4))
    assert_allclose(hatch.vertices[:, 0].min(), 10**0.25)
