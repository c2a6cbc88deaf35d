import json
import subprocess
from pathlib import Path

import pytest

from tests.support.servers import program

ROOT = Path(__file__).parents[3]
WIDTHS = 1280, 390
FAULTS = """async () => {
    const isTooWide = () => document.documentElement.scrollWidth > innerWidth;
    // A plot takes its new width a moment later.
    for (let tries = 0; tries < 100 && isTooWide(); tries++) {
        await new Promise((go) => setTimeout(go, 50));
    }
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    const found = violations.filter(({ impact }) => ["serious", "critical"].includes(impact))
        .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 160)}`);
    return isTooWide() ? [...found, "the page scrolls sideways"] : found;
}"""


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    version = json.loads((ROOT / "package.json").read_text())["devDependencies"]["axe-core"]
    folder = tmp_path_factory.mktemp("axe")
    install = [program("npm"), "install", "--prefix", folder, "--ignore-scripts", "--no-audit"]
    install += ["--no-update-notifier", "--prefer-offline", f"axe-core@{version}"]
    subprocess.run(install, check=True)
    return (folder / "node_modules/axe-core/axe.min.js").read_text()


def test_no_view_has_a_serious_fault_at_either_width(network, page, axe):
    page.goto(network.url)
    page.evaluate(axe)
    views, found = page.evaluate("import('./views.js').then((module) => module.VIEWS)"), {}
    assert len(views) > 5
    for view in views:
        address = f"#/{view['name']}" + "/binario" * view.get("site", False)
        page.set_viewport_size({"width": WIDTHS[0], "height": 900})
        page.evaluate("document.getElementById('view').replaceChildren()")
        page.goto(f"{network.url}{address}?at={network.tuesday}T03:00")
        page.wait_for_selector("#view > div:not([aria-busy]) h1")
        assert page.locator("#problem").all_text_contents() == [""], address
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 900})
            found[address, width] = page.evaluate(FAULTS)
    assert {place: faults for place, faults in found.items() if faults} == {}

    page.evaluate("document.body.append(document.createElement('button'))")
    assert page.evaluate(FAULTS) == ["button-name: <button></button>"]
