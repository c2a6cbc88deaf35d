"""The commands of docs/tutorial.md, so that the rehearsal types what a reader would."""

import re

from tests.rehearsal.image import REPOSITORY


def commands() -> list[str]:
    page = (REPOSITORY / "docs/tutorial.md").read_text()
    blocks = re.findall(r"^```sh\n(.*?)^```", page, re.M | re.S)
    return [line for block in blocks for line in block.replace("\\\n", "").splitlines()]


def command(words: str) -> str:
    [found] = [line for line in commands() if words in line]
    return found
