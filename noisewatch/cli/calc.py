"""`noisewatch calc`: any function of `aggregator.formulas`, on numbers that are typed in."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
import typer

from aggregator import formulas
from noisecore.config import suggestion
from noisecore.errors import InputError
from noisewatch.cli.options import numbers
from noisewatch.cli.output import Format, FormatOption, print_rows


def calc(
    name: Annotated[str | None, typer.Argument(help="Leave it out for the list.")] = None,
    values: Annotated[
        list[str] | None, typer.Argument(help="In order, or as NAME=VALUE. Lists have commas.")
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Evaluate one formula, as in `calc lden 70 60 50` or `calc schultz ldn_db=65`."""
    known = dict(_functions())
    if name is None:
        rows = [
            {
                "formula": key,
                "takes": _takes(function),
                "gives": (function.__doc__ or "").split("\n")[0],
            }
            for key, function in known.items()
        ]
        print_rows(rows, list(rows[0]), output)
        return
    function = known.get(name.replace("-", "_"))
    if function is None:
        raise InputError(f"no formula {name!r}; {suggestion(name, known)}")
    try:
        with np.errstate(all="ignore"):
            result = function(**_arguments(function, values or []))
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, IndexError, ArithmeticError) as error:
        raise InputError(f"{name} takes {_takes(function)} ({error})") from error
    results = (
        [result] if isinstance(result, dict) else [{name: v} for v in np.ravel(result).tolist()]
    )
    print_rows(results, list(results[0]), output)


def _functions() -> Iterator[tuple[str, Callable[..., Any]]]:
    for found in pkgutil.iter_modules(formulas.__path__):
        module = importlib.import_module(f"{formulas.__name__}.{found.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not name.startswith("_"):
                yield name, function


def _takes(function: Callable[..., Any]) -> str:
    parameters = inspect.signature(function).parameters.values()
    return " ".join(p.name if p.default is p.empty else f"[{p.name}]" for p in parameters)


def _arguments(function: Callable[..., Any], texts: list[str]) -> dict[str, Any]:
    signature = inspect.signature(function)
    named = dict(text.split("=", 1) for text in texts if "=" in text)
    given = signature.bind(*(text for text in texts if "=" not in text), **named).arguments
    return {
        name: _value(text, name, signature.parameters[name].annotation)
        for name, text in given.items()
    }


def _value(text: str, name: str, kind: object) -> Any:
    if kind is str:
        return text
    if kind is bool:
        return {"true": True, "yes": True, "false": False, "no": False}[text.lower()]
    if kind in (float, int):
        [number] = numbers(text, name, (1,))
        return int(number) if kind is int else number
    if "Sequence[collections.abc.Sequence" in str(kind):
        return [numbers(row, name) for row in text.split("/")]
    return numbers(text, name) if "Sequence[float]" in str(kind) else np.array(numbers(text, name))
