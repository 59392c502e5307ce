"""Making objects, and looking at what a scene holds."""

import bpy
import numpy as np


def add(kind, **options):
    """Add a mesh primitive, as the only selected object, with small images."""
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**options)
    return select_only(bpy.context.object)


def select_only(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
    for obj in objects:
        if not obj.nca.is_living:
            obj.nca.preview_size = obj.nca.render_size = 64
    return objects[0]


def pixels(image):
    """(H, W, 4), with row 0 at the bottom."""
    values = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(values.ravel())
    return values


def linked_image(material, input_name):
    """The first image upstream of an input of the Principled BSDF, found by links alone."""
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    sockets = [shader.inputs[input_name]]
    while sockets:
        for link in sockets.pop(0).links:
            if link.from_node.type == "TEX_IMAGE":
                return link.from_node.image
            sockets += link.from_node.inputs
    return None


def node_of_type(material, kind):
    return next(node for node in material.node_tree.nodes if node.type == kind)


def albedo(obj):
    return pixels(linked_image(obj.active_material, "Base Color"))[..., :3]


def inventory():
    """Enough of the file's contents to tell that an operator has changed nothing."""
    kinds = ("objects", "meshes", "materials", "images", "node_groups", "scenes")
    names = {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}
    slots = {o.name: [(s.link, s.name) for s in o.material_slots] for o in bpy.data.objects}
    return names, slots, {mesh.name: mesh.uv_layers.keys() for mesh in bpy.data.meshes}


def render(path, *, size=64, samples=1):
    """A Cycles render in linear light, (size, size, 4), with row 0 at the bottom."""
    scene = bpy.context.scene
    scene.render.engine, scene.render.filepath = "CYCLES", str(path.with_suffix(".exr"))
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.cycles.samples, scene.cycles.use_denoising = samples, False
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    values = pixels(image)
    bpy.data.images.remove(image)
    return values


def plays_as_saved(path):
    """Append a file that was saved on frame 5 with its pictures packed, and count those."""
    with bpy.data.libraries.load(str(path)) as (own, wanted):
        wanted.objects = own.objects
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    saved = {image: pixels(image) for image in bpy.data.images if "nca_image" in image}
    for frame in (2, 5):
        bpy.context.scene.frame_set(frame)
        gaps = [np.abs(pixels(image) - own).mean() for image, own in saved.items()]
        assert (max(gaps) < 1e-4) == (frame == 5), gaps
    return len(saved)
