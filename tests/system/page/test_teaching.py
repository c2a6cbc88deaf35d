from playwright.sync_api import expect

from aggregator import api


def trams(network):
    with api.Network(network.folder) as opened:
        return len(opened.station("binario").events(source="tram"))


def test_a_group_is_taught_in_four_actions_and_taken_back(network, page):
    page.goto(network.url)
    page.locator("main td a[href*='/binario']").first.click()
    page.locator("#site-tabs").get_by_role("link", name="Teaching").click()
    expect(page.get_by_role("link", name="See it in the history")).to_be_visible()
    expect(page.get_by_text("error has not been measured")).to_be_visible()
    size = int(page.get_by_role("heading", name="Group of").inner_text().split()[-1])
    page.get_by_label("Or a name of your own").fill("tram")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name="tram (100%)")).to_be_visible()
    assert trams(network) == size > 0

    expect(page.locator("[aria-busy]")).to_have_count(0)
    page.get_by_role("button", name="Take it back").click()
    expect(page.get_by_text("The label was taken back.")).to_be_visible()
    assert trams(network) == 0
