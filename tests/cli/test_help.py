import os
import re
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from noisewatch.cli.catalogue import ENTRIES
from noisewatch.cli.commands import load
from noisewatch.cli.main import build_app
from tests.support import cli
from tests.support.data import log_records, ms, put


def leaves(command, path):
    if not hasattr(command, "commands"):
        return {path: command}
    parts = [leaves(under, (*path, name)) for name, under in command.commands.items()]
    return {path: leaf for part in parts for path, leaf in part.items()}


def help_of(*words):
    result = CliRunner().invoke(build_app(), [*words, "-h"], prog_name="noisewatch")
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("name", ENTRIES)
def test_every_command_shows_an_example_that_its_parser_takes(name):
    for path, command in leaves(load(ENTRIES[name]), (name,)).items():
        examples = re.findall(r"^ +noisewatch (.*)", help_of(*path), re.MULTILINE)
        assert examples, f"{path} has no example in the catalogue"
        for words in map(shlex.split, examples):
            with command.make_context(name, words[len(path) :]) as context:
                assert not context.args
        if len(path) > 1:
            assert command.short_help in " ".join(help_of(*path[:-1]).split())


def test_the_help_lists_every_command_whole_and_loads_none():
    listed = help_of().partition("Commands:")[2]
    rows = dict(re.findall(r"^  ([a-z-]+) +(.*)", listed, re.MULTILINE))
    assert rows == {name: entry.summary for name, entry in ENTRIES.items()}
    script = (
        "import sys; from noisewatch.cli.main import build_app\n"
        "build_app()(['-h'], standalone_mode=False); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_misspelt_command_gets_a_suggestion():
    assert "'levels'" in cli.refusal("levles")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("exc", ["exclusions"]),
        ("feed w", ["weather"]),
        ("levels --sch", ["--scheme"]),
        ("levels --by w", ["week"]),
        ("levels --data data --station ''", ["s"]),
        ("levels --data nowhere --station ''", []),
        ("comply --limit class-IV-e", ["class-IV-emission"]),
    ],
)
def test_bash_completes(tmp_path, typed, offered):
    put(tmp_path / "data", log_records(ms("2025-06-02T06:00"), [60], 1000))
    program = tmp_path / "noisewatch"
    program.write_text(f'#!/bin/sh\nexec {shlex.join(cli.COMMAND)} "$@"\n')
    program.chmod(0o755)
    script = (
        f'eval "$(noisewatch completion bash)"; COMP_WORDS=(noisewatch {typed});'
        " COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _noisewatch_completion noisewatch;"
        ' echo "${COMPREPLY[@]}"'
    )
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    result = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, check=True
    )
    assert (result.stdout.decode().split(), result.stderr) == (offered, b"")
    assert not (tmp_path / "nowhere").exists()
