"""A program written against the first release keeps working."""

import ast
import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import aggregator

ROOT = Path(__file__).resolve().parents[2]
CHECK = ROOT.parent / "shared" / "released" / "interface.py"
PACKAGES = "aggregator", "noisecore", "station"
# In a process of its own, since an earlier import of one form can hide a fault of the other.
IMPORTING = """
import importlib, json, sys
form, names = sys.argv[1], json.loads(sys.argv[2])
for name in names:
    package, _, last = name.rpartition(".")
    scope = {}
    statement = f"from {package} import {last}" if form == "from" and package else f"import {name}"
    exec(f"{statement} as module", scope)
    module = scope["module"]
    assert module is importlib.import_module(name), name
    assert module is importlib.import_module(module.__name__), name
    place = module.__file__.removesuffix(".py").removesuffix("/__init__")
    assert place.endswith(module.__name__.replace(".", "/")), name
    if form == "import":
        exec(f"import {name}; assert {name} is module, {name!r}", scope)
"""


def modules_of(root):
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for package in PACKAGES
        for path in sorted((root / package).rglob("*.py"))
    }


def defined(body):
    """The public names that these statements define, each with its statement."""
    for node in body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
        names = [n.id for t in targets if t for n in ast.walk(t) if isinstance(n, ast.Name)]
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif not isinstance(node, ast.Assign | ast.AnnAssign):
            continue
        yield from ((name, node) for name in names if name[0] != "_" or name == "__init__")


def takes_the_same_calls(old, function):
    """The shortest and the longest call, by position and by name."""
    placed = [argument.arg for argument in (*old.posonlyargs, *old.args)]
    if inspect.ismethod(function):
        placed = placed[1:]
    named = dict(zip((argument.arg for argument in old.kwonlyargs), old.kw_defaults, strict=True))
    needed = placed[: len(placed) - len(old.defaults)]
    signature = inspect.signature(function)
    try:
        signature.bind(*needed, **{name: 0 for name, default in named.items() if default is None})
        bound = signature.bind(*placed, **named).arguments
    except TypeError:
        return False
    return all(bound.get(name, name) == name for name in placed) and (
        set(placed) <= bound.keys() or any(isinstance(v, tuple) for v in bound.values())
    )


def losses(owner, body, where):
    fields = getattr(owner, "model_fields", None) or getattr(owner, "__dataclass_fields__", {})
    for name, node in defined(body):
        if not hasattr(owner, name):
            if name not in fields and name not in getattr(owner, "__annotations__", {}):
                yield f"{where}.{name} is gone"
        elif isinstance(node, ast.ClassDef):
            yield from losses(getattr(owner, name), node.body, f"{where}.{name}")
        elif isinstance(node, ast.FunctionDef):
            function = getattr(owner, name)
            if callable(function) and not takes_the_same_calls(node.args, function):
                yield f"{where}.{name} takes other arguments"


@pytest.mark.parametrize("form", ["import", "from"])
def test_every_released_module_is_the_same_object_as_at_its_new_path(release, form):
    names = json.dumps(list(modules_of(release.source)))
    result = subprocess.run(
        [sys.executable, "-c", IMPORTING, form, names], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_every_public_name_is_still_there_and_takes_the_same_calls(release):
    found = [
        loss
        for name, path in modules_of(release.source).items()
        for loss in losses(import_module(name), ast.parse(path.read_text()).body, name)
    ]
    assert not found, "\n".join(found)


def test_no_file_of_ours_uses_an_old_path():
    old = tuple(f"aggregator.{key.replace(':', '.')}." for key in aggregator.MOVED)
    found = []
    for folder in (*PACKAGES, "noisewatch", "tests", "benchmarks", "deploy"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    names = [f"{package}{alias.name}." for alias in node.names]
                else:
                    names = [f"{node.value}."] if isinstance(node, ast.Constant) else []
                found += [f"{path}: {name}" for name in names if name.startswith(old)]
    assert not found


def test_the_recorded_names_commands_and_routes_are_all_offered():
    if not CHECK.is_file():
        pytest.skip("the record of the released interface, in ../shared/released, is absent")
    result = subprocess.run([sys.executable, CHECK, "check"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
