import bpy
import pytest

from tests.blender.scenes import add


@pytest.fixture
def sheet(scene, relatives):
    """A living 2 m grid that fills the camera's view, with u along x and v along y."""
    bpy.data.objects.remove(scene.objects["Cube"])
    obj = add("grid", x_subdivisions=8, y_subdivisions=8)
    obj.nca.scale, obj.nca.preview_size, obj.nca.render_size = 1, 32, 48
    bpy.ops.nca.apply(model=relatives[0])
    camera = scene.camera
    camera.location, camera.rotation_euler = (0, 0, 3), (0, 0, 0)
    camera.data.type, camera.data.ortho_scale = "ORTHO", 2
    scene.frame_end = 6
    scene.render.engine = "CYCLES"
    scene.render.resolution_x = scene.render.resolution_y = 24
    scene.render.dither_intensity = 0
    scene.cycles.samples, scene.cycles.use_denoising, scene.eevee.taa_render_samples = 1, False, 1
    return obj
