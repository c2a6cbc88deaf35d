import re
from datetime import datetime, timedelta
from urllib.parse import parse_qs

import pytest
from playwright.sync_api import expect

import noisewatch
from tests.support.data import ms


def visit(page, network, station="binario", query=""):
    page.goto(f"{network.url}#/site/{station}{query}")
    expect(page.locator("#history")).to_have_attribute("data-drawn", re.compile("."))


def drawn_ms(page):
    return [int(each) for each in page.locator("#history").get_attribute("data-drawn").split()]


def test_the_passage_at_three_last_tuesday_is_named_whatever_the_browsers_zone(network, page):
    page.context.new_cdp_session(page).send(
        "Emulation.setTimezoneOverride", {"timezoneId": "America/Denver"}
    )
    visit(page, network)
    page.get_by_label("Date and time").fill(f"{network.tuesday}T03:00")
    page.keyboard.press("Enter")
    named = re.compile(rf"{network.tuesday} 03:00:\d\d · .*train")
    expect(page.locator("#passage h3")).to_have_text(named)

    kept = parse_qs(page.url.partition("?")[2])
    start_ms = ms(f"{network.tuesday}T02:45")
    assert datetime.fromisoformat(kept["from"][0]).timestamp() * 1000 == start_ms
    page.reload()
    expect(page.locator("#passage h3")).to_have_text(named)
    assert drawn_ms(page) == [start_ms, start_ms + 1_800_000]


def test_road_works_are_masked_by_a_drag_and_a_resident_sees_no_note(network, page):
    span = f"?from={network.tuesday}T12:00&to={network.tuesday}T13:00"
    visit(page, network, query=span)
    box = page.locator("#history .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100, steps=3)
    page.mouse.up()
    expect(page.locator("#selection table")).to_contain_text("100%")
    page.get_by_label("Reason").fill("<b>road works</b>")
    page.get_by_role("button", name="Mask", exact=True).click()

    expect(page.locator("#history .annotation")).to_have_text("masked: <b>road works</b>")
    with noisewatch.open(network.folder) as opened:
        [mask] = opened.station("binario").masks()
    quarters_s = [ms(f"{network.tuesday}T12:{minute}") / 1000 for minute in (15, 30)]
    assert [mask.start.timestamp(), mask.end.timestamp()] == pytest.approx(quarters_s, abs=10)

    page.goto(f"{network.url}#/moment/binario{span}")
    expect(page.locator(".moment")).to_contain_text("set aside by the operator")
    expect(page.locator(".moment .annotation")).to_have_text("masked")
    assert "road works" not in page.content()
    page.go_back()
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("No mask is in force.")).to_be_visible()


def test_an_hourly_log_opens_whole_and_keys_select_and_zoom(network, page):
    visit(page, network, "piazza")
    first_ms, last_ms = drawn_ms(page)
    assert round(timedelta(milliseconds=last_ms - first_ms) / timedelta(days=1)) == 70
    page.locator("#history").press("Shift+ArrowRight")
    expect(page.locator("#selection td").first).to_have_text("68.0")
    page.keyboard.press("Enter")
    expect(page.locator("#shown")).to_contain_text("in steps of 1 h")


def test_the_axis_shows_the_hour_that_autumn_repeats_twice_and_not_that_which_spring_skips(
    network, page
):
    page.goto(f"{network.url}icon.svg")
    labels = """async (span) => (await import("./site/clock.js"))
        .ticks(span.map(Date.parse), "Europe/Rome", 4).map(([, text]) => text)"""
    assert page.evaluate(labels, ["2025-10-25T23:00Z", "2025-10-26T02:00Z"]) == [
        *("01:00<br>2025-10-26", "02:00<br>(UTC+02:00)", "02:00<br>(UTC+01:00)", "03:00<br>")
    ]
    assert page.evaluate(labels, ["2025-03-29T23:00Z", "2025-03-30T02:00Z"]) == [
        *("00:00<br>2025-03-30", "01:00<br>", "03:00<br>", "04:00<br>")
    ]


def test_a_source_is_marked_and_a_typed_selection_exported(network, page):
    visit(page, network)
    page.get_by_label("From", exact=True).fill(f"{network.tuesday}T20:00")
    page.get_by_label("To", exact=True).fill(f"{network.tuesday}T20:02")
    page.keyboard.press("Enter")
    with page.expect_download() as download:
        page.get_by_role("link", name="Records").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 120
    page.get_by_label("Reason").fill("seen running")
    page.get_by_text("Or say which source").click()
    page.get_by_label("Name of the source").fill("fan")
    page.keyboard.press("Enter")
    page.get_by_role("row", name="fan: seen running").get_by_role("button").click()
    expect(page.get_by_text("Marked sources")).to_be_hidden()
