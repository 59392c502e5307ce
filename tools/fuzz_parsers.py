"""Fuzz the readers of models or meshes: `python -m tools.fuzz_parsers [SECONDS] [--meshes]`.

Needs atheris and torch. A finding is any exception but UserError, or an input that takes over 20
seconds or 2 GB. A zip's checksums would stop nearly every mutation, so most inputs for the model
readers are one entry, which is put into a sound archive.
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
    from nca_engine.meshes.loading import load_mesh
    from nca_engine.model_file import model_from_bytes
    from tests.mesh_files import sound_mesh_files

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


def _read_mesh(folder: str, data: bytes) -> None:
    suffix = {b"p": "ply", b"{": "gltf", b"g": "glb", b"v": "obj"}.get(data[:1], "stl")
    (path := Path(folder, f"mesh.{suffix}")).write_bytes(data)
    with contextlib.suppress(UserError):
        load_mesh(path)


if __name__ == "__main__":
    seconds = next((word for word in sys.argv[1:] if word.isdecimal()), "60")
    headers = [_entries(data)["model.json"] for data in SOUND[1:]]
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as scratch:
        read, seeds = _read, [*SOUND, *headers, CHECKPOINT["archive/data.pkl"]]
        if "--meshes" in sys.argv:
            read, seeds = lambda data: _read_mesh(scratch, data), sound_mesh_files().values()
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=20"], read)
        atheris.Fuzz()
