"""What a layer knows of the material beneath it and of other objects.

Finding that out evaluates meshes or runs Cycles, which no render may do. So it is stored with the
layer, beside a digest of what it came from, and renewed between renders.
"""

from collections.abc import Iterator
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import NodeTree, Object

from ...nca_engine.arrays import Floats, arrays_digest
from ...nca_engine.baking.beds import drawn_bed
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.spreading.contact import contact
from ...nca_engine.spreading.shapes import usual_distance
from ...nca_engine.spreading.sheets import bed_size
from ...nca_engine.timeline.player import Player
from ...nca_engine.timeline.shot import shot_digest
from ...shader_nodes.reading import relief_of, upstream
from ..controls.control import COVERAGE
from ..properties.layers import MaskOptions
from ..properties.texture import LayerSettings, TextureSettings
from ..scene.cells import Cells
from ..scene.fingerprints import mesh_digest, motion_digest
from ..scene.node_digests import RELEASE, nodes_digest
from ..scene.placing import into_mesh
from ..scene.rest_mesh import engine_mesh, evaluated_rest
from ..scene.roster import SURFACE_TYPES
from ..scene.stacks import Stack, layer_materials, stack_of
from ..scene.storage import digest, replace_stored, store_arrays
from ..scene.underlays import baked_bed
from .players import cells_of
from .records import player_lock, record_of
from .shots import shot_of
from .tracks import keys_of


def _touched(obj: Object, mask: MaskOptions) -> list[Object]:
    scene = next(iter(obj.users_scene), bpy.context.scene)
    others = (
        [mask.mask_object] if mask.mask_object else [o for o in scene.objects if not o.hide_render]
    )
    return sorted((o for o in others if o != obj and o.type in SURFACE_TYPES), key=lambda o: o.name)


def _meshes(
    layer: LayerSettings, cells: Cells, others: list[Object], reach: float
) -> Iterator[Mesh]:
    low, high = cells.rest.mesh.bounds
    for other in others:
        matrix = into_mesh(layer, cells.rest, other)
        box = np.array(other.bound_box) @ matrix[:3, :3].T + matrix[:3, 3]
        if (box.min(axis=0) > high + reach).any() or (box.max(axis=0) < low - reach).any():
            continue
        with evaluated_rest(other) as twin, suppress(RuntimeError):  # an empty curve has no mesh
            mesh = (data := twin.to_mesh()) and engine_mesh(data, matrix, "", None)[0]
            twin.to_mesh_clear()
            if mesh:
                yield mesh


def _renew_contact(layer: LayerSettings, mask: MaskOptions, cells: Cells) -> None:
    assert cells.surface
    obj, others = layer.id_data, _touched(layer.id_data, mask)
    distance = mask.mask_distance or usual_distance(cells.surface)
    shapes, places = [*map(mesh_digest, others)], motion_digest(obj, [], [obj, *others])
    source = arrays_digest(
        digest(layer.stored_surface), distance, layer.start_frame, shapes, places
    )
    if source != mask.mask_source:
        bpy.context.view_layer.update()  # for the bounding boxes
        values = contact(cells.surface, list(_meshes(layer, cells, others, 2 * distance)), distance)
        levels = np.rint(values[None] * 255).astype(np.uint8)
        replace_stored(mask, "mask_stored", store_arrays("mask", values=levels, first=np.array(1)))
        mask.mask_source = source


def _covers_all(layer: LayerSettings) -> bool:
    is_masked = any(mask.mask_mode != "ALL" or mask.mask_invert for mask in layer.masks)
    end = bpy.context.scene.frame_end
    return not is_masked and keys_of(layer, COVERAGE, end, most=1).values == (1,)


def _texture_beneath(layer: LayerSettings, stack: Stack) -> TextureSettings | None:
    lower = stack.layers[: stack.layers.index(layer)] if layer in stack.layers else ()
    return next((each for each in lower[::-1] if _covers_all(each)), stack.texture)


def _texture_source(texture: TextureSettings) -> str:
    cells = cells_of(texture)
    shot = shot_of(texture, cells, texture.start_frame, spreads=False)
    return arrays_digest(cells.digest, shot_digest(shot))


def _material_source(stack: Stack) -> str | None:
    relief = relief_of(stack.live_material)
    return relief and arrays_digest(relief[0], nodes_digest(upstream([relief[1]])))


def _texture_bed(texture: TextureSettings, cells: Cells, size: int) -> dict[str, Floats]:
    """The image lies on the texture's own UV map, which the layer finds by its loops."""
    own = cells_of(texture)
    shot, live = (
        shot_of(texture, own, texture.start_frame, spreads=False),
        record_of(texture).player,
    )
    with player_lock:
        player = live.branch() if live else Player(shot, memory=0)
    player.update(shot)
    image = drawn_bed(own, player.snapshot(shot.start_frame), size)
    uvs = np.zeros((max(own.rest.loops.max(), cells.rest.loops.max()) + 1, 2), np.float32)
    uvs[own.rest.loops] = own.atlas.mesh.uvs
    return {} if image is None else {"image": image, "uvs": uvs[cells.rest.loops]}


def _stack_bed(layer: LayerSettings, stack: Stack, cells: Cells) -> dict[str, Floats]:
    size, mesh = bed_size(cells.lattice.cells), cells.atlas.mesh
    assert mesh and mesh.uvs is not None
    if texture := _texture_beneath(layer, stack):
        return {} if cells_of(texture).spacing.tiles else _texture_bed(texture, cells, size)
    if not _material_source(stack):
        return {}
    image = baked_bed(stack.obj, stack.live_material, cells.rest.loops, mesh.uvs, size)
    return {} if image is None else {"image": image, "uvs": mesh.uvs}


def _joined_beds(layer: LayerSettings, stacks: list[Stack], cells: Cells) -> NodeTree | None:
    """One image, with each material's beside the last. A flat one's triangles read a pale strip."""
    beds = [(stack, bed) for stack in stacks if (bed := _stack_bed(layer, stack, cells))]
    if not beds:
        return None
    images = [bed["image"] for _, bed in beds]
    height = max(len(image) for image in images)
    padded = [np.pad(image, ((height - len(image), 0), (1, 1)), "edge") for image in images]
    whole = np.hstack([np.full((height, 2), 255, np.uint8), *padded])
    uvs, left = np.full((*cells.rest.loops.shape, 2), 1.0, np.float32), 2
    for (stack, bed), image in zip(beds, images, strict=True):
        own = stack.triangles(cells.rest) if len(stacks) > 1 else slice(None)
        uvs[own] = bed["uvs"][own] * image.shape[::-1] + (left + 1, 0)
        left += image.shape[1] + 2
    return store_arrays("bed", image=whole, uvs=uvs / np.array(whole.shape[::-1], np.float32))


def _renew_bed(layer: LayerSettings, cells: Cells, *, may_bake: bool) -> None:
    """Even at full coverage, since a script may add keyframes and go straight on to render."""
    stacks = [stack_of(layer.id_data, material) for material in layer_materials(layer)]
    if not (stacks and layer.low_ground):
        return
    textures = [_texture_beneath(layer, stack) for stack in stacks]
    pairs = zip(textures, stacks, strict=True)
    sources = [_texture_source(own) if own else _material_source(stack) for own, stack in pairs]
    layout = arrays_digest(cells.rest.mesh.digest, bed_size(cells.lattice.cells))
    source, before = f"{layout} {RELEASE} {arrays_digest(sources)}", layer.bed_source.split()
    if before[:1] == [layout] and before[1:2] != [RELEASE] and not all(textures):
        layer.bed_source = source  # another Cycles would bake it a little differently
    if source != layer.bed_source and (may_bake or all(textures)):
        replace_stored(layer, "stored_bed", _joined_beds(layer, stacks, cells))
        layer.bed_source = source


def renew_surroundings(layer: LayerSettings, *, may_bake: bool = True) -> None:
    """For the layer's stored cells. Without `may_bake`, a bed that needs Cycles stays as it is."""
    cells = cells_of(layer)
    if cells.surface is None:
        raise UserError("The layer's cells are not on the surface. Remove it, and add it again.")
    for mask in (each for each in layer.masks if each.mask_mode == "CONTACT"):
        _renew_contact(layer, mask, cells)
    _renew_bed(layer, cells, may_bake=may_bake)
