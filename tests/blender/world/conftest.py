from dataclasses import replace

import bpy
import pytest

from nca_engine.model import Suggestions
from nca_engine.model_file import save_model
from tests.blender.scenes import add
from tests.random_models import random_model


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("world") / f"model {seed}.nca" for seed in range(2)]
    for seed, path in enumerate(paths):
        save_model(
            replace(random_model(seed, cells_across=16), suggestions=Suggestions(scale=2.0)), path
        )
    return [*map(str, paths)]


@pytest.fixture
def empty(scene):
    """No objects but the camera, and a white sky."""
    bpy.data.batch_remove([obj for obj in scene.objects if obj != scene.camera])
    scene.cycles.filter_width, scene.cycles.pixel_filter_type = 0.01, "GAUSSIAN"
    return scene


@pytest.fixture
def ground(empty, models):
    """1 km², with no UV map. A tile is 2 m and 32 pixels wide."""
    obj = add("plane", size=1000, calc_uvs=False)
    obj.nca.mapping, obj.nca.variation, obj.nca.speed = "WORLD", 0, 0
    bpy.ops.nca.apply(model=models[0])
    return obj
