"""Run the command line as a user does, in a process of its own."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "noisewatch"]


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )


def succeed(*arguments, **options):
    result = run(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result


def rows(*arguments):
    return json.loads(succeed(*arguments, "--format", "json").stdout)


def refusal(*arguments):
    """The message of a command that must refuse its input."""
    result = run(*arguments)
    assert result.returncode in (1, 2), result.stderr
    assert "Traceback" not in result.stderr
    assert result.stdout == ""
    return result.stderr
