"""A private Python environment that holds PyTorch. Blender's own Python is never changed."""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...nca_engine.errors import Cancelled, UserError
from .children import last_line, start_python

_READY = "ready.txt"  # written last, so that an environment without it is known to be unfinished
_CPU_INDEX = "https://download.pytorch.org/whl/cpu"
_CUDA_INDEX = "https://download.pytorch.org/whl/cu126"
_MEGABYTE = 10**6


@dataclass(frozen=True)
class Build:
    """One of PyTorch's builds for one system."""

    labels: tuple[str, ...]  # patterns for what follows "+" in its versions, the best first
    index: str  # where to look when pip's own configuration does not offer it
    download_mb: int
    disk_mb: int

    def best(self, versions: list[str]) -> str | None:
        """The first of `versions` that is this build."""
        for label in self.labels:
            for version in versions:
                if re.fullmatch(label, version.partition("+")[2]):
                    return version
        return None


def torch_build(*, gpu: bool, system: str = sys.platform) -> Build:
    """An unlabelled version is a CUDA build on Linux, and a CPU build on Windows."""
    if system == "darwin":
        return Build((".*",), "", 110, 550)  # the one build also drives Apple's GPUs
    if system == "win32":
        if gpu:
            return Build((r"cu\d+",), _CUDA_INDEX, 2700, 4500)
        return Build(("cpu", ""), "", 150, 700)
    if gpu:
        return Build((r"cu\d+|rocm.*", ""), "", 3500, 7000)
    return Build(("cpu",), _CPU_INDEX, 220, 1000)


def _python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def installed_python(folder: Path) -> Path | None:
    python = _python_in(folder)
    return python if (folder / _READY).exists() and python.exists() else None


def installed_version(folder: Path) -> str:
    return (folder / _READY).read_text("utf-8")


def _bytes_under(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # pip is moving files meanwhile
                total += os.lstat(os.path.join(parent, name)).st_size
    return total


class Installation:
    """Builds the environment on a thread. Its attributes may be read at any time."""

    def __init__(self, folder: Path, build: Build) -> None:
        self.folder, self.build = folder, build
        self.stage = "Starting"
        self.fraction = 0.0
        self.error = ""
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def wait(self) -> None:
        self._thread.join()

    def cancel(self) -> None:
        self._cancelled.set()
        self.wait()

    def _run(self) -> None:
        try:
            self._install()
        except Cancelled:
            pass
        except UserError as error:
            self.error = str(error)
        except OSError as error:
            self.error = f"Cannot write to {self.folder}: {error.strerror}. Free it and try again."
        finally:
            finished = installed_python(self.folder)
            shutil.rmtree(self.folder / "downloads" if finished else self.folder, True)

    def _install(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        (self.folder / "downloads").mkdir(parents=True)
        needed = self.build.download_mb + self.build.disk_mb
        if shutil.disk_usage(self.folder).free < needed * _MEGABYTE:
            raise UserError(f"PyTorch needs {needed} MB in {self.folder}. Free some space.")

        python = _python_in(self.folder)
        self._step("Creating the environment", Path(sys.executable), "-m", "venv", str(self.folder))
        version, index_options = self._choose_version(python)
        options = ["--no-user", "--no-input", "--no-cache-dir", "--only-binary", ":all:"]
        # "==" would also match the same version of another build.
        wanted = [f"torch==={version}", "numpy"]
        pip_install = ["-m", "pip", "install", *options, *index_options]
        self._step("Downloading and installing", python, *pip_install, *wanted)
        self._step("Checking", python, "-c", "import numpy, torch")
        (self.folder / _READY).write_text(version, "utf-8")
        self.fraction = 1.0

    def _choose_version(self, python: Path) -> tuple[str, list[str]]:
        """What pip is configured to see comes first, so that mirrors and wheel folders work."""
        self.stage = "Looking for PyTorch"
        choices = [[], ["--extra-index-url", self.build.index]] if self.build.index else [[]]
        for options in choices:
            _, output = self._call(python, "-m", "pip", "index", "versions", "torch", *options)
            listed = re.search(r"^Available versions: (.*)$", output, re.MULTILINE)
            if listed and (version := self.build.best(listed[1].strip().split(", "))):
                return version, options
        reason = "only other builds are offered" if listed else last_line(output)
        raise UserError(
            f"pip found no suitable PyTorch ({reason}). Check the connection and pip's "
            "configuration and try again, or choose a Python that has PyTorch in the preferences."
        )

    def _step(self, stage: str, python: Path, *arguments: str) -> None:
        self.stage = stage
        code, output = self._call(python, *arguments)
        if code:
            raise UserError(
                f"{stage} failed ({last_line(output)}). "
                "Try again, or choose a Python that has PyTorch in the preferences."
            )

    def _call(self, python: Path, *arguments: str) -> tuple[int, str]:
        """Progress is the space taken so far: the pip that Blender bundles reports none."""
        downloads = str(self.folder / "downloads")
        variables = {"TMPDIR": downloads, "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
        expected = (self.build.download_mb + self.build.disk_mb) * _MEGABYTE
        with start_python(python, arguments, folder=self.folder, variables=variables) as process:
            while not self._cancelled.is_set():
                try:
                    output, _ = process.communicate(timeout=1)
                    return process.returncode, output
                except subprocess.TimeoutExpired:
                    taken = _bytes_under(self.folder) / expected
                    self.fraction = min(max(self.fraction, taken), 0.98)
            process.kill()
        raise Cancelled
