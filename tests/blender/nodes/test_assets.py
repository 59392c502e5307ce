"""The presets as an asset library."""

import bpy
import numpy as np
import pytest

from nca_engine.model_file import save_model
from tests.blender.looking import aim, glow, levels, shot, use_engine
from tests.blender.scenes import inventory
from tests.random_kinds import random_growth
from tests.random_models import random_model


@pytest.fixture(autouse=True)
def presets(module, monkeypatch, tmp_path):
    """Small models in the place of the shipped ones."""
    folder = tmp_path / "presets"
    save_model(random_model(credit="CC0"), folder / "mossy_wall.nca")
    save_model(random_growth(), folder / "sprout.nca")
    monkeypatch.setattr(module("nca_engine.presets"), "presets_folder", lambda: folder)


def write(folder, **options):
    bpy.ops.nca.write_asset_library(
        directory=str(folder), size=64, **{"add_to_preferences": False} | options
    )


def test_assets_have_previews_and_render_on_any_object(cube, tmp_path):
    before = inventory()
    write(tmp_path / "library")
    assert inventory() == before
    file = str(tmp_path / "library" / "living_textures.blend")
    with bpy.data.libraries.load(file, assets_only=True, link=True) as (listed, wanted):
        assert sorted(listed.materials) == ["Mossy Wall", "Sprout"]
        wanted.materials = ["Mossy Wall"]
    (material,) = wanted.materials
    assert material.asset_data.description == "CC0"
    catalogues = (tmp_path / "library" / "blender_assets.cats.txt").read_text()
    assert f"{material.asset_data.catalog_id}:Living Textures" in catalogues
    assert np.reshape(material.preview.image_pixels_float, (-1, 4))[:, :3].std(axis=0).min() > 0.01
    cube.material_slots[0].material = material.make_local()
    glow(cube.active_material, "Base Color")
    aim(width=1.5)
    use_engine("cycles", 32)
    assert levels(shot(tmp_path / "render")).std(axis=(0, 1)).min() > 4


def test_it_joins_an_existing_library_once(tmp_path):
    own = "VERSION 1\n1f0c6a52-7d1e-4b8a-9c43-2e6f1b7a90d0:Mine:Mine"
    (tmp_path / "blender_assets.cats.txt").write_text(own)
    libraries = bpy.context.preferences.filepaths.asset_libraries
    count = len(libraries)
    write(tmp_path, add_to_preferences=True)
    write(tmp_path, add_to_preferences=True)
    lines = (tmp_path / "blender_assets.cats.txt").read_text().splitlines()
    assert lines[:2] == own.splitlines()
    assert len(lines) == 3
    assert len(libraries) == count + 1
    libraries.remove(libraries[-1])


def test_a_file_of_the_users_is_not_replaced(tmp_path):
    (tmp_path / "living_textures.blend").write_text("mine")
    with pytest.raises(RuntimeError, match="will not be replaced"):
        write(tmp_path)
    assert (tmp_path / "living_textures.blend").read_text() == "mine"
