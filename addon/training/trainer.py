"""The trainer, as a child process that reports in lines of JSON."""

import dataclasses
import json
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...nca_engine.errors import UserError
from ...nca_engine.exemplars.exemplar import Exemplar, save_exemplar
from ...nca_engine.exemplars.scanning import trained_scan
from ...nca_engine.files import ensure_writable
from ...nca_engine.model_file import check_model_name, load_model, save_model
from ...nca_engine.train_settings import TrainSettings
from .children import last_line, start_python

_ROOT = Path(__file__).parents[2]
_KILLED = (-9, 137)
_VARIABLES = {
    "PYTHONPATH": str(_ROOT),
    "PYTHONSAFEPATH": "1",
    "PYTORCH_ENABLE_MPS_FALLBACK": "1",  # what Apple's cards lack then runs on the processor
}


def _cause_of_death(python: Path, code: int, log: str) -> str:
    if any(f"No module named '{name}'" in log for name in ("torch", "numpy")):
        return (
            f"{python} lacks PyTorch or numpy. In the add-on's preferences, choose a Python that "
            "has both, or clear that field and press Get PyTorch."
        )
    if code in _KILLED:
        return (
            "The trainer was killed, which usually means that memory ran out. "
            "Close other programs and train again."
        )
    return (
        f"The trainer stopped with exit code {code} ({last_line(log)}). "
        "Train again with Options > Device set to CPU; if it stops again, reinstall PyTorch in "
        "the add-on's preferences."
    )


class Trainer:
    """One run. A thread keeps the attributes up to date; when it ends, `error` or `path` is set.

    The child exits when its standard input closes, so it cannot outlive Blender.
    """

    def __init__(
        self,
        python: Path,
        exemplars: Sequence[Exemplar],
        settings: TrainSettings,
        *,
        output: Path,
        cache: Path,
        online: bool,
    ) -> None:
        check_model_name(output)
        ensure_writable(output.parent)
        self.fraction = 0.0
        self.seconds_left: float | None = None
        self.previews = 0  # how many times the picture at `preview` has been rewritten
        self.notes: list[str] = []
        self.stopping = False
        self.error = ""
        self.path: Path | None = None

        self._python = python
        self._scanned = exemplars[0] if exemplars and settings.keeps_scan else None
        self._scratch = tempfile.TemporaryDirectory(prefix="nca-", ignore_cleanup_errors=True)
        folder = Path(self._scratch.name)
        self.preview, self._log = folder / "preview.png", folder / "log.txt"
        files = [folder / f"exemplar{index}.npz" for index in range(len(exemplars))]
        for exemplar, file in zip(exemplars, files, strict=True):
            save_exemplar(exemplar, file)
        job = {
            "exemplars": files,
            "output": output.absolute(),
            "preview": self.preview,
            "cache": cache,
            "online": online,
            "settings": dataclasses.asdict(settings) | {"no_scan": True},
        }
        (folder / "job.json").write_text(json.dumps(job, default=str))
        with self._log.open("wb") as log:
            self.process = start_python(
                python,
                ["-m", "nca_engine.training.child", str(folder / "job.json")],
                folder=Path.cwd(),  # settings may name files by relative paths
                variables=_VARIABLES,
                errors=log,
            )
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def stop(self) -> None:
        """Ask the trainer to finish now and keep the best model so far."""
        self.stopping = True
        assert self.process.stdin
        with suppress(OSError, ValueError):  # it has already ended
            self.process.stdin.write("stop\n")
            self.process.stdin.flush()

    def abandon(self) -> None:
        self.error = "Training was ended before a model was saved."
        self.process.kill()

    def close(self) -> None:
        """End the process if it still runs, and delete its scratch files."""
        self.process.kill()
        self.wait()
        self._scratch.cleanup()

    def _listen(self) -> None:
        assert self.process.stdout
        with suppress(BrokenPipeError), self.process:
            for line in self.process.stdout:
                with suppress(ValueError, LookupError, TypeError):  # libraries print things too
                    self._handle(json.loads(line))
        if not self.path and not self.error:
            log = self._log.read_text("utf-8", "replace")
            self.error = _cause_of_death(self._python, self.process.wait(), log)

    def _handle(self, event: dict[str, Any]) -> None:
        match event["event"]:
            case "progress":
                self.fraction, self.seconds_left = event["fraction"], event["seconds_left"]
                self.previews += bool(event.get("preview"))
            case "note":
                self.notes.append(event["message"])
            case "error":
                self.error = event["message"]
            case "done":
                self._attach_scan(path := Path(event["path"]))
                self.path = path

    def _attach_scan(self, path: Path) -> None:
        """The child has only the pixels that it trains on, and no library to compress them."""
        if self._scanned is None:
            return
        try:
            scan = trained_scan(self._scanned, self.notes.append)
            save_model(dataclasses.replace(load_model(path), scan=scan), path)
        except (UserError, MemoryError) as error:
            self.notes.append(f"The model has no scan; Attach Scan gives it one. {error}")
