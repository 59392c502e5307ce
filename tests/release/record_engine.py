"""Record the fixtures in `engine/` from a release. They are never recorded from later code.

In a checkout of the release that has its kernels built, and with PyTorch installed:

    PYTHONPATH=.:THIS_CHECKOUT python -m tests.release.record_engine
"""

import json
import shutil
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from nca_engine.timeline.ledger import Ledger

from nca_engine.batch import keys
from nca_engine.cli.main import main
from nca_engine.images.png import png_bytes
from nca_engine.model_file import save_model
from tests.batches import studio
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import PBR_MAPS, random_model
from tests.random_volumes import random_cloud, random_solid
from tests.release import interface, pictures
from tests.release.pictures import FIXTURES

_JOBS = """
[defaults]
size = 8

[[job]]
model = "small.nca"
mesh = "props/square.obj"
output = "out/{name}"
seed = 3
direction = 33.3
orm = true

[[job]]
model = "small.nca"
output = "out/loop"
frames = "16-17"
loop = true

[[job]]
model = "brick"
output = "out/preset"

[[job]]
exemplar = "noise.png"
output = "out/trained"
kind = "micro"
parameters = 68
features = "none"
iterations = 1
cells = 16
crop = [0, 0, 1, 0.9]

[[job]]
exemplar = "noise.png"
output = "out/continued"
from = "micro-lava"
kind = "micro"
features = "none"
minutes = 2
iterations = 1
cells = 16
"""


def _models():
    surface = random_model(maps=(*PBR_MAPS, "metallic", "emission", "relief"))
    surface = replace(
        surface,
        rule=replace(surface.rule, waves=((0.125, 0.0), (0.0, 0.25))),
        decoder=replace(surface.decoder, grain=(0.5,) * 16),
    )
    others = {kind: RANDOM_KINDS[kind]() for kind in pictures.FLAT_KINDS[1:]}
    return {"surface": surface, **others, "cloud": random_cloud(), "solid": random_solid()}


def _box(udim):
    """An OBJ of a box whose six faces are UV islands, in one square or in two."""
    lines = [f"v {x} {y} {z}" for x in (0, 1.2) for y in (0, 1) for z in (0, 0.8)]
    faces = ((1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4))
    for index, face in enumerate(faces):
        row, column = divmod(index, 3)
        left, bottom = 0.02 + column / 3 + udim * row, 0.02 + row / 2
        corners = ((0, 0), (0.29, 0), (0.29, 0.45), (0, 0.45))
        lines += [f"vt {left + u:.3f} {bottom + v:.3f}" for u, v in corners]
        lines.append("f " + " ".join(f"{v}/{4 * index + k}" for k, v in enumerate(face, 1)))
    return "\n".join(lines) + "\n"


def _write_json(name, table):
    """One entry to a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    (FIXTURES / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def _zip(folder, name):
    with zipfile.ZipFile(FIXTURES / name, "w") as archive:
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            entry = zipfile.ZipInfo(path.relative_to(folder).as_posix())
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)


def _record_batch(folder):
    jobs = studio(folder, _JOBS)
    noise = np.random.default_rng(0).integers(0, 4, (16, 16, 3), np.uint8) * 80
    (folder / "noise.png").write_bytes(png_bytes(noise.repeat(8, 0).repeat(8, 1)))
    assert main(["batch", str(jobs), "--workers", "1"]) == 0
    _zip(folder, "batch.zip")


def _record_interrupted_sequence(folder):
    add = Ledger.add

    def stop_after_two(ledger, frame, files):
        add(ledger, frame, files)
        if frame == 2:
            raise KeyboardInterrupt

    with patch.object(Ledger, "add", stop_after_two):
        assert main([*pictures.command_words(pictures.SEQUENCE), "-o", str(folder)]) == 130
    _zip(folder, "interrupted.zip")


def record(scratch):
    shutil.rmtree(FIXTURES, ignore_errors=True)
    for kind, model in _models().items():
        save_model(model, FIXTURES / f"{kind}.nca")
    for name in ("box", "udim"):
        (FIXTURES / f"{name}.obj").write_text(_box(udim=name == "udim"))
    names = interface.public_names()
    entries = {
        f"{module}:{name}": names[module][name] for module in names for name in names[module]
    }
    _write_json("names.json", {f"{module}:": {} for module in names} | entries)
    _write_json("flags.json", {command: interface.flags(command) for command in interface.COMMANDS})
    pixels = {f"thumbnail/{kind}": pictures.thumbnail_pixels(kind) for kind in pictures.KINDS}
    pixels |= {f"control/{name}": pictures.control_pixels(name) for name in pictures.CONTROLS}
    for case in pictures.COMMANDS:
        made = pictures.command_pixels(case, scratch / case)
        pixels |= {f"{case}/{name}": array for name, array in made.items()}
    np.savez_compressed(FIXTURES / "pixels.npz", **pixels)
    baking, training = (list(options.actions) for options in keys._options())
    _write_json("job-keys.json", {"own": keys._OWN_KEYS, "bake": baking, "train": training})
    _record_batch(scratch / "batch")
    _record_interrupted_sequence(scratch / "interrupted")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(temporary))
