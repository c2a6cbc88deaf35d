"""`noisewatch tagger`"""

from pathlib import Path
from typing import Annotated

import typer

from noisewatch.cli.output import say

app = typer.Typer(no_args_is_help=True, help="The optional sound tagger.")


# What the station's unit hides from it.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


@app.command()
def install(
    source: Annotated[
        Path | None,
        typer.Argument(help="An .onnx file, its folder or zip. Default: download CED-tiny."),
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(
            help="The folder. Default: noisewatch/tagger in /usr/local/share for root, else in"
            " ~/.local/share."
        ),
    ] = None,
    endpoint: Annotated[
        str | None, typer.Option(envvar="HF_ENDPOINT", help="A mirror of Hugging Face.")
    ] = None,
) -> None:
    """Get a YAMNet or CED model, try it, and print its path."""
    from station.tagger import installing, model_files

    folder = (to or model_files.default_folder()).absolute()
    name = installing.install(source, folder, endpoint)
    print(folder / model_files.MODEL_NAME)
    say(f"Installed {name}.")
    say("Give this path as tagger.model in the station's config, or to `import --tagger`.")
    if any(folder.resolve().is_relative_to(hidden) for hidden in _HIDDEN):
        say("The station's service cannot read this folder. For it, use sudo and no --to.")
