"""Keeps modules importable under the names that an earlier release gave them."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


class MovedModules:
    """An import hook. An old name yields the very module that the new name does.

    `paths` maps a released module or package to where it is now. A package brings its modules
    with it, but for those that are listed themselves. `module:name` is a name that has left its
    module for another, and is put back for whoever imports the module by its old path.
    """

    def __init__(self, paths: Mapping[str, str]) -> None:
        self._paths = {old: new for old, new in paths.items() if ":" not in old}
        self._names = {old: new for old, new in paths.items() if ":" in old}
        # `from old_package import module` looks under the new name of the package.
        self._strays = {}
        for old in self._paths:
            package, _, name = old.rpartition(".")
            if package in self._paths and f"{self._paths[package]}.{name}" != self._paths[old]:
                self._strays[f"{self._paths[package]}.{name}"] = old

    def install(self) -> None:
        # First, or a moved package would load its modules a second time under the old name.
        sys.meta_path.insert(0, self)

    def new_path(self, name: str) -> str | None:
        """None for a module that has not moved."""
        head, tail = self._strays.get(name, name), ""
        while head not in self._paths and "." in head:
            head, _, last = head.rpartition(".")
            tail = f".{last}{tail}"
        return self._paths[head] + tail if head in self._paths else None

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if (new := self.new_path(name)) is None:
            return None
        from importlib.util import find_spec

        return ModuleSpec(name, self) if find_spec(new) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: ModuleType) -> None:
        old = self._strays.get(stand_in.__name__, stand_in.__name__)
        module = sys.modules[stand_in.__name__] = import_module(self.new_path(old) or old)
        for key, home in self._names.items():
            if key.partition(":")[0] == old:
                name = key.partition(":")[2]
                setattr(module, name, getattr(import_module(home), name))
