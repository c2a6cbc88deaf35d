import pytest
from playwright.sync_api import expect

import noisewatch


def test_the_site_that_exceeds_comes_first_and_opens(network, page):
    page.goto(network.url)
    row = page.locator("[data-station=piazza]")
    expect(row).to_contain_text("up to 68.0 against 50.0")
    first = page.locator("#sites tbody tr").first
    expect(first.locator(".verdict")).to_have_text("exceeds")
    expect(page.locator(".map").get_by_role("link", name="Parco <b>Nord</b>")).to_be_visible()
    first.get_by_role("link", name="Piazza Grande").click()
    assert "#/site/piazza" in page.url


def test_the_listed_standing_is_what_levels_and_comply_give(network, page):
    listed = {row["station"]: row for row in page.request.get(f"{network.url}api/stations").json()}
    with noisewatch.open(network.folder) as opened:
        for station in opened.stations():
            [total], row = station.levels(by="total"), listed[station.id]
            assert row["Lden"] == pytest.approx(total.Lden, abs=0.005)
            assert row["Lnight"] == pytest.approx(total.Lnight, abs=0.005)
            said = {each.verdict for each in station.comply()}
            assert row["verdict"] in said
            assert (row["verdict"] == "exceeds") == ("exceeds" in said)


def test_sites_are_compared_by_month_and_the_address_keeps_the_choice(network, page):
    page.goto(f"{network.url}#/compare?site=piazza")
    page.get_by_label("Another site").select_option("parco")
    page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_label("Indicator").select_option("Lnight")
    page.reload()
    expect(page.locator("#compared tbody tr").nth(1).locator("b")).to_have_text(["68.0", "38.0"])


def test_a_server_that_was_not_set_up_says_how_to_add_a_station(network, page):
    page.goto(f"{network.url}#/fleet")
    page.get_by_label("Its id").fill("via-roma")
    page.get_by_role("button", name="Get a join code").click()
    expect(page.get_by_role("alert")).to_contain_text("noisewatch setup")
