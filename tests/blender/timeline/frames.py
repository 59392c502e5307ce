"""Animating objects, and looking at their frames."""

import bpy
import numpy as np

from tests.blender.scenes import albedo, pixels


def keyframe(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def shown(obj, frame):
    bpy.context.scene.frame_set(frame)
    return albedo(obj)


def paint_group(obj, name, weight_at):
    group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
    for vertex in obj.data.vertices:
        group.add([vertex.index], float(weight_at(vertex.co)), "REPLACE")
    return name


def read(path):
    image = bpy.data.images.load(str(path))
    values = pixels(image)[..., :3]
    bpy.data.images.remove(image)
    return values


def render_animation(folder, scene=None):
    scene = scene or bpy.context.scene
    scene.render.filepath = str(folder / "####")
    bpy.ops.render.render(animation=True, scene=scene.name)
    return [read(folder / f"{n:04}.png") for n in range(scene.frame_start, scene.frame_end + 1)]


def render_still(folder, frame):
    scene = bpy.context.scene
    scene.frame_current, scene.render.filepath = frame, str(folder / "still.png")
    bpy.ops.render.render(write_still=True)
    return read(folder / "still.png")


def all_differ(pictures):
    return len({picture.tobytes() for picture in pictures}) == len(pictures)


same = np.array_equal
