from playwright.sync_api import expect


def test_the_language_is_switched_and_the_view_stays(network, page):
    page.goto(f"{network.url}#/review/binario")
    page.get_by_role("button", name="Italiano").click()
    expect(page.get_by_role("link", name="Rete", exact=True)).to_be_visible()
    expect(page.locator("html")).to_have_attribute("lang", "it")
    assert "#/review/binario" in page.url


def test_an_unknown_address_says_so(network, page):
    page.goto(f"{network.url}#/station/nobody")
    expect(page.get_by_role("heading")).to_contain_text("no such page")
