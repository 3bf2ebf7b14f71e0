"""Every built page works without a network or a kernel, on a desktop and on a phone."""

import re
from functools import cache
from urllib.parse import quote, unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from book._tools.notebooks import ROOT, chapter_file, chapters, toc_pages

pytestmark = pytest.mark.browser

PAGES = [*toc_pages(), "genindex", "search"]
LAPTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 800}
MAX_BYTES = 3_000_000
MAX_BLOCKING_BYTES = 100_000
MAX_SCRIPT_BYTES = 200_000  # beside MathJax

# Each entry is a script that lists the offenders on a page.
CHECKS = {
    "broken image": """[...document.images]
        .filter(image => !image.naturalWidth).map(image => image.src)""",
    # Sphinx puts the file's name where no alt text was given.
    "no alt text": r"""[...document.querySelectorAll('article img')]
        .filter(image => !image.alt.trim() || /\.(png|svg|jpe?g)$/.test(image.alt))
        .map(image => image.src)""",
    "maths not rendered": """[...document.querySelectorAll('.math')]
        .filter(node => !node.querySelector('mjx-container')).map(node => node.textContent)""",
    # MathJax prints an unknown macro in red, and raises no error.
    "MathJax error": """[...document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]')]
        .map(node => node.dataset.mjxError || node.closest('mjx-container').textContent)""",
    "markup in the text": r"""(() => {
        const text = (document.querySelector('article') || document.body).cloneNode(true);
        text.querySelectorAll('pre, code, script, style, .math, mjx-container, .sig')
            .forEach(node => node.remove());
        return text.textContent.match(/.{0,30}(\$|\\[a-zA-Z]{2,}|:::|\{eq\}).{0,30}/g) || [];
    })()""",
    "traceback": """[...document.querySelectorAll('.cell_output')]
        .filter(node => node.querySelector('.traceback, .stderr')
            || node.textContent.includes('Traceback (most recent call last)'))
        .map(node => node.textContent.slice(0, 200))""",
    "dead widget": r"""[...document.querySelectorAll('.cell_output')]
        .filter(node => node.querySelector('script[type*="jupyter.widget"], .jupyter-widgets')
            || /\b(interactive|[HV]Box)\(children=|Slider\(value=/.test(node.textContent))
        .map(node => node.textContent.slice(0, 200))""",
    "clipped": """[...document.querySelectorAll(
            'article :is(pre, div.math, div.math > *, .output, .pst-scrollable-table-container)')]
        .filter(node => node.clientWidth && node.scrollWidth > node.clientWidth + 2
            && getComputedStyle(node).overflowX != 'visible')
        .map(node => node.textContent.trim().slice(0, 200))""",
    "explorer not built": """[...document.querySelectorAll('.explorer, .plotly-graph-div')]
        .filter(node => !node.querySelector('input')).map(node => node.className)""",
}
#: Formulae of which a part is out of sight, with no arrows on the box that hides it.
CUT_UNMARKED = """[...document.querySelectorAll('article mjx-math')].filter(formula => {
    const {left, right, width} = formula.getBoundingClientRect();
    const arrows = (node, side) => getComputedStyle(node, side).backgroundImage != 'none';
    for (let box = formula.parentNode; width && box != document.body; box = box.parentNode) {
        const edges = box.getBoundingClientRect();
        if (getComputedStyle(box).overflowX == 'visible') continue;
        if (left < edges.left - 1) return !arrows(box.parentNode, '::before');
        if (right > edges.right + 1) return !arrows(box.parentNode, '::after');
    }
}).map(formula => formula.parentNode.textContent.slice(0, 200))"""
# A formula that cannot shrink enough scrolls, but the book's own should not need to.
TOO_WIDE_FOR_A_PHONE = """[...document.querySelectorAll('article .scrolls')]
    .map(node => node.textContent.slice(0, 200))"""
#: A change of size is noticed in one frame, and answered in the next.
SETTLE = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"
UNFOLD = """() => {
    document.querySelectorAll('article details').forEach(node => node.open = true);
    document.querySelectorAll('.toggle-hidden .admonition-title').forEach(node => node.click());
}"""
# Plotly redraws a moment after a resize, so the width is given two seconds to settle.
SIDEWAYS_SCROLL = """async () => {
    const root = document.documentElement;
    for (let i = 0; i < 20 && root.scrollWidth > root.clientWidth; i++)
        await new Promise(resolve => setTimeout(resolve, 100));
    return root.scrollWidth - root.clientWidth;
}"""


@cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {node["id"] for node in parse(path).select("[id]")}


@pytest.mark.parametrize("name", PAGES)
def test_page_renders(name, page, open_page, problems):
    page.set_viewport_size(LAPTOP)
    open_page(name)
    page.evaluate(UNFOLD)
    page.evaluate(SETTLE)
    for fault, script in CHECKS.items():
        problems += [f"{fault}: {offender}" for offender in page.evaluate(script)]
    page.set_viewport_size(PHONE)
    page.evaluate(SETTLE)
    problems += [f"cut with no sign: {each}" for each in page.evaluate(CUT_UNMARKED)]
    if excess := page.evaluate(SIDEWAYS_SCROLL):
        problems.append(f"scrolls sideways by {excess} px on a phone")
    problems += [f"too wide for a phone: {each}" for each in page.evaluate(TOO_WIDE_FOR_A_PHONE)]
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name, book_folder):
    path = book_folder / f"{name}.html"
    broken = []
    for link in parse(path).select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme:
            continue
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not target.is_file() or (url.fragment and unquote(url.fragment) not in anchors(target)):
            broken.append(link["href"])
    assert not broken


@pytest.mark.parametrize("name", PAGES)
def test_page_and_its_images_are_light(name, book_folder):
    path = book_folder / f"{name}.html"
    images = {path.parent / image["src"] for image in parse(path).select("img[src]")}
    assert sum(file.stat().st_size for file in [path, *images]) < MAX_BYTES


@pytest.mark.parametrize("name", toc_pages())
def test_page_starts_with_few_scripts(name, book_folder):
    path = book_folder / f"{name}.html"

    def size(selector):
        sources = (urlsplit(script["src"]).path for script in parse(path).select(selector))
        return sum((path.parent / source).stat().st_size for source in sources)

    assert 0 < size("script[src]:not([defer], [async])") < MAX_BLOCKING_BYTES
    assert size("script[src]:not([src*=mathjax])") < MAX_SCRIPT_BYTES


@pytest.mark.parametrize("name", toc_pages())
def test_page_offers_its_source(name, book_folder):
    path = book_folder / f"{name}.html"
    download = path.parent / parse(path).select_one("a.btn-download-source-button")["href"]
    assert download.name == chapter_file(name) if name in chapters() else download.stem == path.stem
    assert download.read_bytes() == (ROOT / name).with_suffix(download.suffix).read_bytes()


def test_book_opens_from_disk(page, book_folder, problems):
    page.goto((book_folder / "index.html").as_uri())
    page.wait_for_url("**/book/index.html")
    page.locator("article mjx-container").first.wait_for()
    assert not problems


def test_search_finds_a_chapter(open_page, problems):
    page = open_page("book/index")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("radiation")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='counting_radiation']").first.click()
    page.wait_for_url("**/counting_radiation.html*")
    assert not problems


def search(page, book_folder, query):
    """Return the heading, address and excerpt of each result."""
    page.goto(f"{(book_folder / 'search.html').as_uri()}?q={quote(query)}")
    return page.locator("#search-results li").evaluate_all(
        "all => all.map(({children: [a, p]}) => [a.textContent, a.href, p.textContent])"
    )


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("Neff", "counting_radiation.html#the-effective-number-of-neutrinos"),
        ("N_eff", "counting_radiation.html#the-effective-number-of-neutrinos"),
        ("delta Neff", "counting_radiation.html#the-effective-number-of-neutrinos"),
        ("scan", "reference/scans.html"),
        ("saving contours", "reference/scans.html#saving-contours"),
        ("dr.scan", "api.html#darkrad_lib.scan"),
        ("read_curve", "api.html#darkrad_lib.read_curve"),
        ("B-L", "b_minus_l/"),
        ("millicharge", "millicharges/"),
        ("chapter 4", "foundations/scattering.html"),
    ],
)
def test_search_puts_the_best_match_first_in_plain_words(page, book_folder, query, first):
    results = search(page, book_folder, query)
    assert first in results[0][1]
    text = " ".join(f"{heading} {excerpt}" for heading, _, excerpt in results)
    assert not re.search(r"\\|\$|[_^]\{|\(equation\)|\beq-[a-z]", text)


def test_search_puts_an_exact_title_first(page, book_folder):
    for name in toc_pages():
        title = parse(book_folder / f"{name}.html").select_one("article h1")
        words = re.sub(r"^\d+\. |#$", "", title.text)
        assert f"{name}.html" in search(page, book_folder, words)[0][1], words


@pytest.mark.parametrize(
    ("query", "shown"),
    [
        ("exercise 3.2", "Exercise 3.2 "),
        ("(1.10)", "(1.10)"),
        ("Eq. 1.1", "(1.1)"),
        ("equation (12.3)", "(12.3)"),
        ("figure 2.2", "Fig. 2.2 "),
    ],
)
def test_search_finds_a_thing_by_its_number(page, book_folder, query, shown):
    address = urlsplit(search(page, book_folder, query)[0][1])
    target = parse(book_folder / address.path[address.path.rindex("/book/") + 1 :])
    assert target.find(id=address.fragment).text.strip().startswith(shown)


def test_search_takes_markup_as_words(page, book_url, problems):
    page.goto(f"{book_url}/search.html?q=<b>(unheard[of*")
    assert page.locator("#search-results").inner_text() == "No page has all of these words."
    assert not problems


def test_menu_leads_to_a_chapter_on_a_phone(page, open_page, problems):
    page.set_viewport_size(PHONE)
    open_page("book/index")
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a[href*='counting_radiation']").click()
    page.wait_for_url("**/counting_radiation.html")
    assert not problems


@pytest.mark.parametrize(
    ("fault", "html"),
    [
        ("broken image", '<img src="missing.png" alt="A curve">'),
        ("no alt text", '<img src="figure.png" alt="figure.png">'),
        ("maths not rendered", '<span class="math mathjax_ignore">x</span>'),
        ("MathJax error", r'<span class="math">\(x^2^3\)</span>'),
        ("MathJax error", r'<span class="math">\(\slashed{p}\)</span>'),
        ("markup in the text", "<p>half a formula: $x</p>"),
        ("traceback", '<div class="cell_output">Traceback (most recent call last)</div>'),
        ("dead widget", '<div class="cell_output">interactive(children=(Output(),))</div>'),
        ("clipped", f"<pre>{'x = 1; ' * 30}</pre>"),
        ("clipped", rf'<div class="math">\[{"x + " * 60} y\]</div>'),
        ("explorer not built", '<div class="explorer"></div>'),
    ],
)
def test_each_check_sees_a_planted_fault(fault, html, open_page):
    page = open_page("genindex")
    page.locator("article").evaluate("(node, html) => node.innerHTML = html", html)
    page.evaluate("async () => { await MathJax.typesetPromise() }")
    assert page.evaluate(CHECKS[fault])


def test_a_planted_wide_block_scrolls_a_phone_sideways(page, open_page):
    page.set_viewport_size(PHONE)
    open_page("genindex")
    assert not page.evaluate(SIDEWAYS_SCROLL)
    wide = '<div style="width: 600px">x</div>'
    page.locator("article").evaluate("(node, html) => node.innerHTML = html", wide)
    assert page.evaluate(SIDEWAYS_SCROLL)


@pytest.mark.parametrize(
    ("kind", "theme"), [("displayed", "light"), ("inline", "dark"), ("in a table", "dark")]
)
def test_a_formula_that_must_scroll_says_so_and_answers_keys(page, open_page, kind, theme):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme=theme)
    open_page("book/reference/scans")
    sum_ = "x + " * 15 + "y"
    inline = rf'<span class="math">\({sum_}\)</span>'
    html = rf'<div class="math">\[{sum_}\]</div>' if kind == "displayed" else inline
    host = page.locator("article td" if kind == "in a table" else "article p").first
    host.evaluate("(node, html) => node.innerHTML = html", html)
    page.evaluate("async () => { await MathJax.typesetPromise() }")
    page.set_viewport_size(PHONE | {"width": 388})
    page.evaluate(SETTLE)
    assert not page.evaluate(CUT_UNMARKED) and not page.evaluate(SIDEWAYS_SCROLL)
    size = "node => parseFloat(getComputedStyle(node).fontSize)"
    assert host.locator("mjx-math").evaluate(size) > 11

    frame = page.locator(".more-right", has=page.locator("mjx-math")).first.element_handle()
    scroller = frame.wait_for_selector(":scope > [tabindex='0']")
    for _ in range(200):
        scroller.press("ArrowRight")
        page.evaluate(SETTLE)
        if "more-right" not in frame.get_attribute("class"):
            break
    assert frame.evaluate("node => node.matches('.more-left:not(.more-right)')")
    assert not page.evaluate(CUT_UNMARKED)
    frame.evaluate("node => node.classList.remove('more-left')")
    assert page.evaluate(CUT_UNMARKED)
