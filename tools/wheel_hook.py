"""Compile the kernels into the wheel. Hatchling runs this; see pyproject.toml."""

import runpy
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        script = runpy.run_path(str(Path(self.root, "nca_engine", "native", "build.py")))
        self._scratch = TemporaryDirectory()
        if version == "editable":
            script["build"](script["host_platform"]())
            return
        kernels = script["build"](script["host_platform"](), folder=Path(self._scratch.name))
        build_data["force_include"][str(kernels)] = f"nca_engine/native/lib/{kernels.name}"
        # The library is loaded with ctypes, so one wheel fits every Python on its platform.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
