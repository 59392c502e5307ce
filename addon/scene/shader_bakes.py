"""Asking Cycles what a material's nodes give at each texel, in a scene of its own."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Image, Material, NodeSocket, NodeTree, Object, Scene

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...shader_nodes.layers import is_layer_node, uncover
from ...shader_nodes.named_nodes import input_of
from .rest_mesh import evaluated_rest

_MARGIN = 4  # pixels


@dataclass(frozen=True)
class Oven:
    """A copy of an object's faces that wears a copy of its material, with or without the layers."""

    scene: Scene
    obj: Object
    material: Material
    image: Image
    layers: tuple[NodeTree, ...]  # copies too

    def bake(self, kind: str, **options: object) -> Floats:
        """A pass, (size, size, 4) with row 0 at the bottom. Alpha is 0 away from the faces."""
        members = {"active_object": self.obj, "object": self.obj, "selected_objects": [self.obj]}
        members["selected_editable_objects"], layer = [self.obj], self.scene.view_layers[0]
        options |= {"type": kind, "margin": _MARGIN, "margin_type": "EXTEND", "use_clear": True}
        try:
            with bpy.context.temp_override(scene=self.scene, view_layer=layer, **members):
                bpy.ops.object.bake(target="IMAGE_TEXTURES", **options)
        except RuntimeError as error:
            raise UserError(f"Cycles cannot bake the material. {str(error).strip()}") from error
        pixels = np.empty((*self.image.size, 4), np.float32)
        self.image.pixels.foreach_get(pixels.ravel())
        return pixels

    def values(self, sources: Sequence[NodeSocket]) -> Floats:
        """What one colour or vector, or up to three numbers, of `material` give. As `bake`."""
        tree = self.material.node_tree
        emission, colour = tree.nodes.new("ShaderNodeEmission"), sources[0]
        if len(sources) > 1:
            joined = tree.nodes.new("ShaderNodeCombineXYZ")
            for source, target in zip(sources, joined.inputs, strict=False):
                tree.links.new(source, target)
            colour = joined.outputs[0]
        tree.links.new(colour, emission.inputs[0])
        tree.links.new(emission.outputs[0], input_of(tree.get_output_node("CYCLES"), "Surface"))
        return self.bake("EMIT")


def _faces(obj: Object, loops: Ints, uvs: Floats) -> bpy.types.Mesh:
    """The object's rest mesh, with a new active UV map on which only `loops` have any area."""
    with evaluated_rest(obj) as twin:
        data = bpy.data.meshes.new_from_object(
            twin, preserve_all_data_layers=True, depsgraph=bpy.context.view_layer.depsgraph
        )
    rendered = next((layer.name for layer in data.uv_layers if layer.active_render), "")
    if loops.max() >= len(data.loops) or (layer := data.uv_layers.new(do_init=False)) is None:
        bpy.data.meshes.remove(data)
        raise UserError(f"Baking the material of {obj.name} needs room for a UV map. Delete one.")
    # Cycles misses texels whose centres lie exactly on an edge, as a tidy layout's often do.
    all_uvs = np.full((len(data.loops), 2), -1, np.float32)
    all_uvs[loops] = uvs + np.array([1e-6, 2e-6], np.float32)
    layer.uv.foreach_set("vector", all_uvs.ravel())
    data.uv_layers.active = layer
    if rendered:
        data.uv_layers[rendered].active_render = True
    data.use_auto_texspace = False
    data.texspace_location, data.texspace_size = obj.data.texspace_location, obj.data.texspace_size
    data.materials.clear()
    data.polygons.foreach_set("material_index", np.zeros(len(data.polygons), np.int32))
    return data


@contextmanager
def oven(
    obj: Object,
    material: Material,
    loops: Ints,
    uvs: Floats,
    size: int,
    *,
    with_layers: bool = False,
) -> Iterator[Oven]:
    """For the corners `loops` (T, 3) of the object's rest mesh, laid out by `uvs` (T, 3, 2)."""
    made: list[bpy.types.ID] = []
    with ExitStack() as finish:
        finish.callback(lambda: bpy.data.batch_remove(made))
        made.append(data := _faces(obj, loops, uvs))
        made.append(copy := material.copy())
        made.append(twin := bpy.data.objects.new(obj.name, data))
        made.append(scene := bpy.data.scenes.new("Bake"))
        made.append(image := bpy.data.images.new("Bake", size, size, alpha=True, float_buffer=True))
        image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
        if not with_layers:
            uncover(copy)
        layers = [node for node in copy.node_tree.nodes if is_layer_node(node) and node.node_tree]
        for node in layers:
            node.node_tree = node.node_tree.copy()
            made.append(node.node_tree)
        target = copy.node_tree.nodes.active = copy.node_tree.nodes.new("ShaderNodeTexImage")
        target.image, target.select = image, True
        data.materials.append(copy)
        twin.matrix_world, twin.color, twin.pass_index = obj.matrix_world, obj.color, obj.pass_index
        try:
            scene.render.engine = "CYCLES"
        except TypeError as error:
            raise UserError("Cycles is needed to read the material. Enable its add-on.") from error
        scene.frame_current = bpy.context.scene.frame_current
        scene.cycles.samples, scene.cycles.use_denoising = 1, False
        scene.collection.objects.link(twin)
        twin.select_set(True, view_layer=scene.view_layers[0])
        scene.view_layers[0].objects.active = twin
        yield Oven(scene, twin, copy, image, tuple(node.node_tree for node in layers))
