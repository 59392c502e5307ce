"""Building a private Python environment that holds PyTorch. Blender's own is never changed."""

import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

from ...nca_engine.errors import Cancelled, UserError
from ...nca_engine.files import ensure_writable, move
from . import folders
from .builds import Build, numpy_for
from .children import last_line, start_python
from .downloads import fetch

# Importing both is not enough: a PyTorch that was built for another numpy only warns.
_CHECK = "import numpy, torch; torch.from_numpy(numpy.ones(2)).numpy()"
_OWN_PYTHON = "choose a Python that has PyTorch in the preferences"


class Installation:
    """Builds the environment on a thread. Its attributes may be read at any time.

    Unless it succeeds, `folder` is left as it was, and the downloads are kept for the next one.
    """

    def __init__(self, folder: Path, build: Build) -> None:
        self.folder, self.build = folder, build
        self.stage = "Starting"
        self.error = ""
        self._staging = folders.staging_folder(folder)
        self._downloads = folders.downloads_folder(folder)
        self._megabytes = build.download_mb + build.disk_mb
        self._fraction = 0.0
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def fraction(self) -> float:
        """The space taken so far: the pip that Blender bundles reports no progress."""
        fetched = folders.bytes_under(self._downloads / "torch") / folders.MEGABYTE
        return min(self._fraction + fetched / self._megabytes, 0.98) if self.running else 1.0

    def wait(self) -> None:
        self._thread.join()

    def cancel(self, *, wait: bool = True) -> None:
        self._cancelled.set()
        self.stage = "Stopping"
        if wait:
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
            shutil.rmtree(self._staging, ignore_errors=True)

    def _install(self) -> None:
        folders.check_length(self.folder)
        shutil.rmtree(self._staging, ignore_errors=True)
        folders.check_space(self.folder, self._megabytes)
        ensure_writable(self._staging / "tmp")

        self._create()
        version, link, index_options = self._choose_version()
        self._begin("Downloading")
        wheel = fetch(link, self._downloads / "torch", self._cancelled) if link else None
        # "==" would also match the same version of another build.
        wanted = [str(wheel or f"torch==={version}"), numpy_for(version)]
        # The cache keeps each wheel that pip has finished, of which a GPU build needs many.
        options = ["--no-user", "--no-input", "--cache-dir", str(self._downloads / "pip")]
        options += ["--only-binary", ":all:", *index_options]
        self._step("Installing", "-m", "pip", "install", *options, *wanted)
        self._step("Checking", "-c", _CHECK)
        self._put_in_place(version)

    def _create(self) -> None:
        """This is never killed, since the process that it starts would go on writing."""
        self._begin("Creating the environment")
        arguments = ("-m", "venv", str(self._staging))
        child = start_python(Path(sys.executable), arguments, folder=self._staging, variables={})
        output, _ = child.communicate()
        self._check(child.returncode, output)

    def _put_in_place(self, version: str) -> None:
        """An environment may be moved as long as its scripts are not used."""
        shutil.rmtree(self._staging / "tmp", ignore_errors=True)
        (self._staging / folders.READY).write_text(version, "utf-8")
        replaced = self._downloads / "replaced"
        shutil.rmtree(replaced, ignore_errors=True)
        self._downloads.mkdir(exist_ok=True)
        if self.folder.exists():
            move(self.folder, replaced)
        try:
            move(self._staging, self.folder)
        finally:
            if replaced.exists() and not self.folder.exists():
                move(replaced, self.folder)
        shutil.rmtree(self._downloads, ignore_errors=True)

    def _choose_version(self) -> tuple[str, str, list[str]]:
        """The version, its wheel's web address if pip tells, and the options that find it.

        What pip is configured to see comes first, so that mirrors and wheel folders work.
        """
        self._begin("Looking for PyTorch")
        choices = [[], ["--extra-index-url", self.build.index]] if self.build.index else [[]]
        for options in choices:
            _, output = self._call("-m", "pip", "index", "versions", "torch", "-vv", *options)
            listed = re.search(r"^Available versions: (.*)$", output, re.MULTILINE)
            if listed and (version := self.build.best(listed[1].strip().split(", "))):
                found = rf"Found link (https?://\S+\.whl(?:#\S+)?) .*version: {re.escape(version)}$"
                link = re.search(found, output, re.MULTILINE)
                return version, link[1] if link else "", options
        errors = re.findall(r"^ERROR: .*", output, re.MULTILINE)
        reason = "only other builds are offered" if listed else last_line("\n".join(errors))
        raise UserError(
            f"pip found no suitable PyTorch ({reason}), so nothing was downloaded. Check the "
            f"connection and pip's configuration and try again, or {_OWN_PYTHON}."
        )

    def _begin(self, stage: str) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.stage = stage

    def _check(self, code: int, output: str) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        if code:
            reason = last_line(output)
            raise UserError(f"{self.stage} failed ({reason}). Try again, or {_OWN_PYTHON}.")

    def _step(self, stage: str, *arguments: str) -> None:
        self._begin(stage)
        self._check(*self._call(*arguments))

    def _call(self, *arguments: str) -> tuple[int, str]:
        python, folder = folders.python_in(self._staging), self._staging
        variables = {"TMPDIR": str(folder / "tmp"), "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
        with start_python(python, arguments, folder=folder, variables=variables) as process:
            while not self._cancelled.is_set():
                try:
                    output, _ = process.communicate(timeout=1)
                    return process.returncode, output
                except subprocess.TimeoutExpired:
                    taken = folders.bytes_under(folder) / folders.MEGABYTE
                    self._fraction = max(self._fraction, taken / self._megabytes)
            process.kill()
        raise Cancelled
