from playwright.sync_api import expect

LOG = b"Time,LAeq\n10:00:00,55.0\n10:00:01,56.0\n10:00:02,57.0\n"


def test_a_refusal_opens_the_field_that_it_asks_for_and_a_files_name_stays_text(network, page):
    page.goto(f"{network.url}#/import")
    file = {"name": "<b>a.csv", "mimeType": "text/csv", "buffer": LOG}
    page.get_by_label("Log file").set_input_files(file)
    page.get_by_label("Station, known or new").fill("nuova")
    page.get_by_role("button", name="Check the log").click()
    expect(page.locator("main .banner")).to_contain_text("<b>a.csv")
    expect(page.get_by_label("Date of the first row")).to_be_focused()
    expect(page.get_by_role("button", name="Confirm")).to_have_count(0)
