"""Fuzz the readers of .nca files and checkpoints: `python -m tools.fuzz_parsers [SECONDS]`.

Needs atheris and torch. A finding is any exception but UserError. A zip's checksums would stop
nearly every mutation, so most inputs are one entry, which is put into a sound archive.
"""

import contextlib
import io
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris
import torch

with atheris.instrument_imports(include=["nca_engine"]):
    from nca_engine.errors import UserError
    from nca_engine.importing.checkpoints import Checkpoint
    from nca_engine.model_file import model_from_bytes

FIXTURES = Path(__file__).resolve().parents[1] / "tests" / "fixtures"


def _checkpoint() -> bytes:
    buffer = io.BytesIO()
    torch.save(torch.nn.Linear(3, 2).state_dict(), buffer)
    return buffer.getvalue()


def _entries(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _zipped(entries: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return buffer.getvalue()


SOUND = [_checkpoint(), *(path.read_bytes() for path in sorted(FIXTURES.glob("*.nca")))]
CHECKPOINT, MODEL = _entries(SOUND[0]), _entries(SOUND[-1])


def _read(data: bytes) -> None:
    if data.startswith(b"{"):
        data = _zipped(MODEL | {"model.json": data})
    elif not data.startswith(b"PK"):
        data = _zipped(CHECKPOINT | {"archive/data.pkl": data})
    with contextlib.suppress(UserError):
        model_from_bytes(data)
    with contextlib.suppress(UserError):
        Checkpoint(data, "The input")


if __name__ == "__main__":
    headers = [_entries(data)["model.json"] for data in SOUND[1:]]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate([*SOUND, *headers, CHECKPOINT["archive/data.pkl"]]):
            Path(corpus, str(number)).write_bytes(seed)
        seconds = sys.argv[1] if len(sys.argv) > 1 else "60"
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=20"], _read)
        atheris.Fuzz()
