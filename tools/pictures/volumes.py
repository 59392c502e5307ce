"""Render docs/images/volume-*.jpg: python -m tools.pictures.volumes [PRESET...]"""

import math
import os
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.meshes.mesh import Mesh
from nca_engine.presets import find_model
from shader_nodes.volume import build_volume_material, set_volume_look

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "images"
PIXELS, SAMPLES = 360, 4

# The scale in metres, Density and Glow, in a ball 2 m across.
CLOUDS = {"fire": (2.0, 1.0, 2.0), "smoke": (3.0, 1.5, 0.5), "coral": (4.5, 12.0, 0.02)}


def ball(cut: tuple[float, float, float] | None = None) -> Mesh:
    """A ball, or the half of it that lies behind the direction `cut`."""
    import bmesh  # it exists only once bpy is loaded

    shape = bmesh.new()
    bmesh.ops.create_icosphere(shape, subdivisions=5, radius=1)
    if cut:
        whole = [*shape.verts, *shape.edges, *shape.faces]
        bmesh.ops.bisect_plane(shape, geom=whole, plane_no=cut, clear_outer=True)
        bmesh.ops.holes_fill(shape, edges=shape.edges)
    vertices = np.array([vertex.co for vertex in shape.verts])
    shape.verts.index_update()
    triangles = np.array([[loop.vert.index for loop in t] for t in shape.calc_loop_triangles()])
    normals = vertices[triangles]
    if cut:
        normals[(np.abs(normals @ cut) < 1e-4).all(axis=1)] = cut
    return Mesh(vertices, triangles, normals=normals)


def add_cloud(name: str, folder: Path) -> None:
    scale, density, glow = CLOUDS[name]
    bake(find_model(name), ball(), folder, BakeSettings(128, scale, preview=False))
    bpy.ops.object.volume_import(filepath=str(folder / "volume.vdb"))
    material = bpy.data.materials.new(name)
    build_volume_material(material)
    set_volume_look(material, density=density, glow=glow)
    bpy.context.object.data.materials.append(material)


def add_halves(name: str, folder: Path) -> None:
    """Each half is baked alone, and then they are opened like a book."""
    for side in (-1, 1):
        bake(find_model(name), ball((-side, 0, 0)), folder, BakeSettings(768, scale=2.4))
        bpy.ops.import_scene.gltf(filepath=str(folder / "mesh.glb"))
        half = bpy.context.selected_objects[0]
        half.rotation_mode, half.scale = "XYZ", (0.68,) * 3
        half.location, half.rotation_euler.z = (0.56 * side, 0, -0.32), side * math.radians(50)


def stage() -> None:
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=200, location=(0, 0, -1))
    floor = bpy.data.materials.new("floor")
    floor.use_nodes = True
    shader = next(node for node in floor.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = (0.012, 0.014, 0.02, 1)
    shader.inputs["Specular IOR Level"].default_value = 0.05
    bpy.context.object.data.materials.append(floor)
    for tilt, turn, energy in ((50, -45, 3.2), (65, 140, 1.5)):
        bpy.ops.object.light_add(type="SUN", rotation=(math.radians(tilt), 0, math.radians(turn)))
        bpy.context.object.data.energy, bpy.context.object.data.angle = energy, 0.2
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.16, 0.18, 0.22)
    bpy.ops.object.camera_add(location=(0, -6, 2.05), rotation=(math.radians(70), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 88
    scene.render.engine, scene.cycles.samples, scene.cycles.volume_bounces = "CYCLES", SAMPLES, 1
    scene.cycles.volume_step_rate, scene.cycles.filter_width = 1.5, 1
    scene.render.resolution_x = scene.render.resolution_y = PIXELS
    scene.view_settings.view_transform = "Standard"
    scene.render.image_settings.file_format = "JPEG"


def main(names: list[str]) -> None:
    for name in names or [*CLOUDS, "marble"]:
        bpy.ops.wm.read_homefile(use_empty=True)
        with tempfile.TemporaryDirectory() as folder:
            (add_cloud if name in CLOUDS else add_halves)(name, Path(folder))
            stage()
            bpy.context.scene.render.filepath = str(FOLDER / f"volume-{name}.jpg")
            bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main(sys.argv[1:])
    os._exit(0)  # the bpy 4.2 module crashes in Python's own shutdown once an add-on has run
