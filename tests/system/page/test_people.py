from playwright.sync_api import expect

from tests.aggregator.outputs.test_web_people import PASSWORD, fill, running


def test_the_public_sees_one_site_and_an_administrator_logs_in_works_and_logs_out(tmp_path, page):
    fill(tmp_path)
    with running(tmp_path, token="", sites={"open": {"public": True}}) as served:
        url, main = f"http://127.0.0.1:{served.port}/", page.get_by_role("main")
        page.goto(url)
        main.get_by_role("link", name="open").first.click()
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        expect(page.locator("[aria-busy]")).to_have_count(0)
        expect(page.locator("#problem")).to_be_hidden()
        assert "secret" not in page.content()
        page.goto(f"{url}#/accounts")
        page.get_by_label("Account name").fill("secret-administrator")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Accounts")).to_be_visible()
        assert page.evaluate("document.cookie") == ""
        page.get_by_label("Account name").fill("night-desk")
        page.get_by_label("Password", exact=True).fill(PASSWORD)
        page.get_by_role("button", name="Add the account").click()
        expect(page.get_by_label("Role of night-desk")).to_have_value("viewer")
        page.get_by_role("link", name="Public reports").click()
        with page.expect_response("**/published/2025.pdf"):
            page.get_by_label("Shown to the public: open").check()
        page.get_by_role("button", name="Log out").click()
        expect(page.get_by_role("link", name="Log in")).to_be_visible()
        page.get_by_role("link", name="Public reports").click()
        expect(main.get_by_role("link")).to_have_text(["2025.pdf"])
