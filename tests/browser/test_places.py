"""A link lands on what it names, and Back returns to where the reader was."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PHONE = {"width": 390, "height": 800}


def follow(link):
    address = link.evaluate("link => link.href")
    link.click()
    link.page.wait_for_url(address)
    link.page.evaluate("async () => { await arrived }")


def test_a_link_lands_on_an_equation_of_another_chapter(page, open_page, problems):
    page.set_viewport_size(PHONE)
    follow(open_page("book/beyond/todays_limits").get_by_role("link", name="a thermal relic"))
    expect(page.locator("#equation-eq-counting-relic")).to_be_in_viewport(ratio=0.99)
    assert not problems


@pytest.mark.parametrize("model", ["millicharges", "B−L"])
def test_the_opening_page_leads_to_an_explorer(page, open_page, model):
    page.set_viewport_size(PHONE)
    offer = open_page("book/index").locator("p", has_text="wants to move a slider")
    follow(offer.get_by_role("link", name=model))
    expect(page.get_by_role("slider").first).to_be_in_viewport()


@pytest.mark.parametrize("href", ["[href*='.html']", "[href^='#equation']"])
def test_back_returns_to_the_same_line_of_a_solution(page, open_page, problems, href):
    page.set_viewport_size(PHONE)
    open_page("book/any_sector/leak_factors")
    link = page.locator(f".solution a{href}").last
    page.locator(".solution", has=page.locator(f"a{href}")).last.locator("button").first.click()
    link.evaluate("node => node.scrollIntoView({block: 'center', behavior: 'instant'})")
    before = link.bounding_box()["y"]
    follow(link)
    page.go_back()
    page.evaluate("async () => { await arrived }")
    expect(link).to_be_visible()
    near = "([node, y]) => Math.abs(node.getBoundingClientRect().top - y) < 30"
    page.wait_for_function(near, arg=[link.element_handle(), before])
    assert not problems


def test_a_link_into_a_solution_unfolds_it(page, book_url):
    page.goto(f"{book_url}/book/summary.html")
    solution = page.locator(".solution").last
    page.evaluate("id => location.hash = id", solution.get_attribute("id"))
    expect(solution.locator("p").nth(1)).to_be_visible()
