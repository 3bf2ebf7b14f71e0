"""What the site offers for download arrives whole: the contours, and the student edition."""

import zipfile

import numpy as np
import pytest

import darkrad_lib as dr

pytestmark = pytest.mark.browser


def test_every_contour_downloads_and_reads_back(page, book_folder, problems, tmp_path):
    page.goto((book_folder / "book/beyond/todays_limits.html").as_uri())
    curves = {}
    for link in page.locator("article a[download$='.csv']").all():
        with page.expect_download() as started:
            link.click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        curves[path.stem] = dr.read_curve(path, table=0 if "islands" in path.stem else None)
    main = {f"{model}_{cl}" for model in ("b_minus_l", "millicharge") for cl in (95, 99, "planck")}
    assert set(curves) == {*main, "millicharge_95_upper_edge", "millicharge_99_islands"}
    assert {name for name, (masses, _) in curves.items() if masses.min() < 0.01} == main
    masses, couplings = np.log(curves["b_minus_l_95"])
    order = np.argsort(masses)
    on_page = np.exp(np.interp(np.log(50), masses[order], couplings[order]))
    sigma = dr.observations.SIGMA_95
    (exact,) = dr.limit(dr.BMinusL, 50, sigma, dr.BEST, observations=dr.Observations())
    assert on_page / exact == pytest.approx(1, abs=0.03)
    assert not problems


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_links_stand_out_in_either_theme(page, open_page, theme):
    page.emulate_media(color_scheme=theme)
    link = open_page("book/beyond/todays_limits").locator("article a[download$='.csv']").first
    colours = link.evaluate(
        """link => {
            let box = link;
            const paper = () => getComputedStyle(box).backgroundColor;
            while (paper() == 'rgba(0, 0, 0, 0)') box = box.parentNode;
            return [getComputedStyle(link).color, paper()].map(c => c.match(/\\d+/g).map(Number));
        }"""
    )
    dark, light = sorted((np.array(rgb[:3]) / 255) ** 2.2 @ [0.21, 0.72, 0.07] for rgb in colours)
    assert (light + 0.05) / (dark + 0.05) > 4.5  # the contrast that WCAG asks of text


@pytest.mark.parametrize("name", ["index", "foundations/a_first_limit", "reference/running"])
def test_a_page_offers_the_student_edition_with_the_library(name, open_page, problems):
    page = open_page(f"book/{name}")
    with page.expect_download() as started:
        page.get_by_role("link", name="Download the student edition").click()
    with zipfile.ZipFile(started.value.path()) as edition:
        assert f"course/darkrad-{dr.__version__}-py3-none-any.whl" in edition.namelist()
        readme = edition.read("course/README.md").decode()
    if name != "reference/running":
        page.get_by_role("link", name="how to run it").click()
    commands = page.locator("#the-student-edition pre")
    commands.first.wait_for()
    assert [text.strip() in readme for text in commands.all_inner_texts()] == [True, True]
    assert not problems
