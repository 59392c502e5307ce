"""Render docs/images/meshes.jpg from the bakes' own GLB files: python -m tools.pictures.meshes"""

import math
import tempfile
from pathlib import Path

import bpy

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.meshes.loading import load_mesh
from nca_engine.presets import find_model
from tools.blender_module import ROOT, leave

SUBJECTS = (("vase", "pebbles"), ("knot", "lava"), ("boulder", "moss"))


def main() -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    for place, (name, preset) in enumerate(SUBJECTS, -1):
        with tempfile.TemporaryDirectory() as folder:
            mesh = load_mesh(ROOT / "sample_assets" / "meshes" / f"{name}.obj")
            bake(find_model(preset), mesh, Path(folder), BakeSettings(size=1024, scale=1))
            bpy.ops.import_scene.gltf(filepath=str(Path(folder, "mesh.glb")))
        bpy.context.selected_objects[0].location.x = 1.15 * place - 0.1

    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(55), 0, math.radians(-40)))
    bpy.context.object.data.energy = 4
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.25, 0.25, 0.27)
    bpy.ops.object.camera_add(location=(0, -6, 2.1), rotation=(math.radians(75), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 62

    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_x, scene.render.resolution_y = 1100, 420
    scene.view_settings.view_transform = "Standard"
    scene.render.image_settings.file_format = "JPEG"
    scene.render.filepath = str(ROOT / "docs" / "images" / "meshes.jpg")
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()
    leave()
