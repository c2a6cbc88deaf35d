"""Puts the files that MANIFEST.in names into the wheel, where `noisewatch setup` finds them."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.egg_info import FileList


class BuildWithDeployFiles(build_py):
    def run(self):
        super().run()
        if self.editable_mode:
            return
        named = FileList()
        for line in Path("MANIFEST.in").read_text().splitlines():
            named.process_template_line(line)
        folder = Path(self.build_lib, "noisewatch/setup/files")
        shutil.rmtree(folder, ignore_errors=True)
        for name in named.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(name, folder / name)


setup(cmdclass={"build_py": BuildWithDeployFiles})
