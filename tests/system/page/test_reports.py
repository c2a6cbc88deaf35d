from datetime import datetime, timedelta

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.data import ROME


def test_last_months_report_is_had_in_italian_in_five_actions(network, page):
    month = datetime.now(ROME).date().replace(day=1) - timedelta(1)
    page.goto(network.url)
    page.locator("main a[href*='/piazza']").first.click()
    page.locator("#site-tabs").get_by_role("link", name="Reports").click()
    page.get_by_label("Language").select_option("Italiano")
    page.get_by_role("button", name="Make the report").click()
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("link", name="Download").click(timeout=120_000)
    assert download.value.suggested_filename == f"piazza-{month:%Y-%m}.it.e1.pdf"
    text = PdfReader(download.value.path()).pages[0].extract_text()
    assert "Relazione di monitoraggio acustico" in text
    assert "68,0" in text.replace("\u200b", "")
    expect(page.locator("[data-report]")).to_contain_text("inputs unchanged")
