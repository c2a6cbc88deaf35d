"""`noisewatch completion`, and the values that Tab offers beyond an option's choices."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any

import typer

from noisecore.errors import NoisewatchError

Given = Mapping[str, Any]


class Shell(StrEnum):
    BASH = "bash"
    ZSH = "zsh"
    FISH = "fish"


def completion(shell: Annotated[Shell, typer.Argument(case_sensitive=False)]) -> None:
    """Print the script that makes Tab complete commands, options, stations and limits.

    `noisewatch --install-completion` sets it up for good in the shell that you are in.
    """
    from typer.completion import get_completion_script  # type: ignore[attr-defined]

    variable = "_NOISEWATCH_COMPLETE"
    print(get_completion_script(prog_name="noisewatch", complete_var=variable, shell=shell.value))


def offer_values(command: Any) -> None:
    for parameter in command.params:
        if source := _SOURCES.get(parameter.opts[0]):
            parameter.shell_complete = partial(_matches, source)


def _matches(
    source: Callable[[Given], Iterable[str]], context: typer.Context, begun: str
) -> list[SimpleNamespace]:
    # A message would land in the middle of the line that is being typed.
    with suppress(NoisewatchError, OSError):
        values = [value for value in source(context.params) if value.startswith(begun)]
        return [SimpleNamespace(value=value, type="plain", help=None) for value in values]
    return []


def _station_ids(given: Given) -> Iterable[str]:
    from aggregator.model.config import AggregatorConfig
    from aggregator.store.peek import station_ids
    from noisecore.config import load

    if folder := given.get("data"):
        return station_ids(Path(folder).expanduser())
    path = given.get("config")
    config = load(Path(path).expanduser(), AggregatorConfig) if path else AggregatorConfig()
    return station_ids(config.aggregator.data_dir)


def _limit_names(_: Given) -> Iterable[str]:
    from aggregator.model.limits import LIMITS

    return LIMITS


def _scheme_names(_: Given) -> Iterable[str]:
    from aggregator.model.schemes import SCHEMES

    return SCHEMES


_SOURCES = {"--station": _station_ids, "--limit": _limit_names, "--scheme": _scheme_names}
