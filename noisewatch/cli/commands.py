"""The tree of commands. Each is loaded when it is called, and given its examples.

Typer keeps the classes of contexts, formatters and commands private, hence `Any`.
"""

from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from noisewatch.cli.catalogue import ENTRIES, TASKS, Entry
from noisewatch.cli.completion import offer_values

_FUNCTIONS = {"import": "import_files"}
# Its arguments may be negative numbers.
_CONTEXT_SETTINGS = {"calc": {"ignore_unknown_options": True}}
_NAME_WIDTH = max(map(len, ENTRIES))


class Commands(TyperGroup):
    """Holds a placeholder for each command, which is enough to list, complete and suggest it."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, entry in ENTRIES.items():
            self.add_command(TyperCommand(name, short_help=entry.summary))

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in ENTRIES:
            self.add_command(load(ENTRIES[args[0]]))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        formatter.write("\nCommands:\n")
        for task, entries in TASKS.items():
            formatter.write(f"\n {task}\n")
            with formatter.indentation():
                formatter.write_dl(
                    [(each.name.ljust(_NAME_WIDTH), each.summary) for each in entries]
                )


def load(entry: Entry) -> Any:
    module = import_module(f"{__package__}.{entry.module}")
    holder = typer.Typer(add_completion=False, rich_markup_mode=None)
    holder.callback()(lambda: None)
    if hasattr(module, "app"):
        holder.add_typer(module.app, name=entry.name)
    else:
        function = getattr(module, _FUNCTIONS.get(entry.name, entry.name.replace("-", "_")))
        holder.command(entry.name, context_settings=_CONTEXT_SETTINGS.get(entry.name))(function)
    command = typer.main.get_group(holder).commands[entry.name]
    _complete(command, entry.name, [f"{entry.name} {example}" for example in entry.examples])
    return command


def _complete(command: Any, path: str, examples: list[str]) -> None:
    """Add to the command, and those under it, what their modules leave to the catalogue."""
    description = command.help or ""
    # Without this, a list of subcommands cuts each description short.
    command.short_help = " ".join(description.partition("\n\n")[0].split())
    own = [f"  noisewatch {line}" for line in examples if f"{line} ".startswith(f"{path} ")]
    # The backspace keeps the lines of a paragraph as they are.
    command.help = "\n".join([description, "", "\b", f"Example{'s' * (len(own) > 1)}:", *own])
    offer_values(command)
    for name, subcommand in getattr(command, "commands", {}).items():
        _complete(subcommand, f"{path} {name}", examples)
