"""What can be held of the tutorial and the page of symptoms without a guest."""

import ast
import re
import shlex

import pytest
from typer.testing import CliRunner

from noisewatch.cli.main import build_app
from tests.rehearsal.image import REPOSITORY
from tests.rehearsal.tutorial import commands


@pytest.mark.parametrize("line", [line for line in commands() if "sudo noisewatch" in line])
def test_the_tutorial_names_commands_and_options_that_exist(line):
    words = shlex.split(line)[2:]
    name = words[:2] if words[0] in ("fleet", "station") else words[:1]
    shown = CliRunner().invoke(build_app(name[0]), [*name, "--help"])
    assert shown.exit_code == 0
    assert {word for word in words if word.startswith("--")} <= set(shown.output.split())


def test_the_readme_starts_a_network_as_the_tutorial_does():
    readme = (REPOSITORY / "README.md").read_text()
    assert re.findall(r"(?m)^(sudo .*?) *(?:#.*)?$", readme) == commands()[:5]


def test_each_quoted_symptom_is_part_of_a_real_message():
    messages = [(REPOSITORY / "deploy/install.sh").read_text()]
    for package in ("noisecore", "station", "aggregator", "noisewatch"):
        for path in (REPOSITORY / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text()))
            messages += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    said = "\n".join(messages)
    quoted = re.findall(r'"(.+?)"', (REPOSITORY / "docs/troubleshooting.md").read_text())
    assert quoted
    assert [text for text in quoted if text not in said] == []
