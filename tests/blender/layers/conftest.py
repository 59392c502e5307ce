import bpy
import pytest

from tests.blender.looking import aim, use_engine


@pytest.fixture
def add_layer(cube, relatives):
    """Add a layer to the active object, with these settings, and return it."""

    def add(model=relatives[0], all_slots=False, **values):
        assert bpy.ops.nca.add_layer(model=model, all_slots=all_slots) == {"FINISHED"}
        layer = bpy.context.object.nca.layers[-1]
        for name, value in values.items():
            setattr(layer, name, value)
        return layer

    return add


@pytest.fixture
def lit(scene):
    """A view whose renders have no noise: one sharp sun, and nothing else."""
    aim()
    use_engine("cycles", 96)
    scene.cycles.max_bounces, scene.world = 0, None
    light = scene.objects["Light"]
    light.data.type = "SUN"
    light.data.energy, light.data.angle, light.rotation_euler = 3, 0, (0.8, 0.5, 0.3)
