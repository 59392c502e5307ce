"""Quick ways to the point at which a test starts to click."""

import sys
import tempfile
from pathlib import Path

import pytest

from nca_engine.model_file import save_model
from tests.random_models import random_model
from tools.environments import ROOT

COBBLES = ROOT / "sample_assets" / "exemplars" / "cobbles"


def add_to_library(ui, name, model=None):
    """Load and choose a model. The default ones grow at once, and are relatives."""
    model = model or random_model(len(name), ancestor="family")
    with tempfile.TemporaryDirectory() as folder:
        save_model(model, path := Path(folder, f"{name}.nca"))
        ui.run("bpy.ops.nca.load_model(filepath=path)", path=path)
    return name


def make_living(ui, model=None):
    """Give the active object a small, quick texture."""
    ui.run(
        """
        C.object.nca.preview_size = C.object.nca.render_size = C.scene.nca_bake.size = 64
        bpy.ops.nca.apply(model=name)
        """,
        name=add_to_library(ui, "small", model),
    )


def add_slots(ui, count):
    ui.run(
        """
        C.object.data.materials.clear()
        for index in range(count):
            C.object.data.materials.append(D.materials.new(f"Plain {index}"))
        for face in C.object.data.polygons:
            face.material_index = face.index % count
        """,
        count=count,
    )


def give_pytorch(ui):
    """Train with this Python, and with no feature network to download."""
    pytest.importorskip("torch")
    ui.run("preferences.python, preferences.features = python, 'none'", python=sys.executable)


def choose_exemplar(ui, path=COBBLES):
    ui.run("bpy.ops.nca.choose_exemplar(filepath=path)", path=path)


def shown(ui, socket="Base Color"):
    """A number that stands for the active material's picture."""
    return ui.eval(f"hash(pixels(linked_image(C.object.active_material, {socket!r})).tobytes())")
