"""Keeping the nodes of World mapping at the settings. They do all that cells would do on a surface:
turn the pattern, carry it along, and spread a layer."""

from functools import cache

from bpy.types import Image, Scene
from mathutils import Vector

from ...nca_engine.drawing.layouts import layout_picture
from ...nca_engine.errors import UserError
from ...nca_engine.images.png import png_bytes
from ...shader_nodes.graph import remove_unused_groups
from ...shader_nodes.world import (
    Projection,
    follow_origin,
    set_projection,
    unwire_world,
    wire_world,
)
from ...shader_nodes.world_covers import Covering, NodeMask, set_coverage, set_covering
from ..controls.control import COVERAGE, DIRECTION, VARIATION
from ..controls.drift import DRIFT_SPEED, frames_a_second
from ..materials.images import discard_images, packed_bytes
from ..properties.changes import quietly
from ..properties.layers import MaskOptions
from ..properties.texture import LayerSettings, TextureSettings, copy_settings
from ..scene.channels import Channel
from ..scene.curves import held
from ..scene.peers import peers_of
from ..scene.storage import discard
from .players import cells_of
from .tracks import values_at

# What belongs to the object, or says how it wears the texture, and so is not a peer's to copy.
_OWN = (
    "mapping", "material", "slot_only", "axes_at_apply", "uv_map", "copies_repeat", "slots",
    "other_slots", "replaced", "added_slot", "volume", "layers", "layer_index",
)  # fmt: skip

_layout_file = cache(lambda: png_bytes(layout_picture()))


def _layout_image() -> Image:
    return packed_bytes("layout", "Living World Layout", ".png", _layout_file())


def pass_on(settings: TextureSettings, peers: list[TextureSettings] | None = None) -> None:
    """Give its peers the same settings."""
    for peer in peers_of(settings) if peers is None else peers:
        before = peer.stored_model, peer.stored_surface, peer.stored_track
        with quietly():
            copy_settings(settings, peer, but=_OWN)
        for block in before:
            discard(block)


def _heights(layer: LayerSettings) -> tuple[float, float]:
    objects = (each.id_data for each in (layer, *peers_of(layer)))
    heights = [(o.matrix_world @ Vector(corner)).z for o in objects for corner in o.bound_box]
    low, high = round(min(heights), 3), round(max(heights), 3)
    return (low, high) if high > low else (low - 2, low - 1)  # a level surface is all high


def _node_mask(layer: LayerSettings, mask: MaskOptions) -> NodeMask:
    mode, name = mask.mask_mode.lower(), mask.mask_attribute
    if mode in ("cavity", "edges", "contact"):
        raise UserError(
            f"The {mode.title()} mask needs Surface mapping. Choose that, or another mask."
        )
    if mode == "attribute" and name in layer.id_data.vertex_groups:
        raise UserError(
            f"World mapping cannot read the vertex group {name}. Paint a colour attribute."
        )
    source = {"attribute": name, "image": mask.mask_image}.get(mode, True)
    if not source:
        raise UserError(f"The mask has no {mode}. Choose one, or another kind of mask.")
    source = _heights(layer) if mode == "height" else None if source is True else source
    blend = getattr(mask, "mask_blend", "multiply").lower()
    return NodeMask(mode, mask.mask_invert, (mask.mask_from, mask.mask_to), blend, source)


def covering_of(layer: LayerSettings) -> Covering:
    masks = [_node_mask(layer, mask) for mask in layer.masks]
    return Covering(masks, layer.softness, layer.confine, layer.seed)


def _travel(settings: TextureSettings, frame: int) -> tuple[tuple[float, float, float], float]:
    """How far the pattern has gone in a direction, and how far downhill."""
    drift, frames = settings.drift, range(settings.start_frame + 1, frame + 1)
    speeds = values_at(settings, DRIFT_SPEED, frames) if frames else [0]
    if not any(speeds):
        return (0, 0, 0), 0
    if drift.mode not in ("DOWNHILL", "DIRECTION"):
        raise UserError("With World mapping, a drift goes Downhill or in a Direction. Choose one.")
    way = (sum(speeds) + held(speeds, len(frames)) * (len(frames) - len(speeds))) / frames_a_second(
        settings.id_data
    )
    return (
        ((0, 0, 0), way)
        if drift.mode == "DOWNHILL"
        else ((drift.direction.normalized() * way)[:], 0)
    )


def follow_world(settings: TextureSettings, scene: Scene) -> None:
    """Set the values of the scene's frame."""
    cells, frame = cells_of(settings), scene.frame_current
    if not (cells.spacing.tiles and settings.holder.is_editable):
        return

    def value(channel: Channel) -> float:
        return float(values_at(settings, channel, range(frame, frame + 1))[0])

    width, canvas = cells.spacing.scale, cells.canvas
    size, travel = (width, width * canvas.height / canvas.width), _travel(settings, frame)
    is_regular, variation = bool(cells.model.rule.waves), min(max(value(VARIATION), 0), 2)
    projection = Projection(size[0], size[1], is_regular, value(DIRECTION), variation, *travel)
    set_projection(settings.holder, projection)
    if settings.is_layer:
        set_coverage(settings.holder, min(max(value(COVERAGE), 0), 1))


def show_mapping(settings: TextureSettings, scene: Scene) -> None:
    """Wire the texture's images for the cells that it has."""
    holder, is_world, unused = settings.holder, cells_of(settings).spacing.tiles, []
    if is_world:
        wire_world(holder, _layout_image)
        follow_origin(holder, settings.world_origin)
    if settings.is_layer:
        unused += set_covering(holder, covering_of(settings) if is_world else None, _layout_image)
    if not is_world:
        unused += unwire_world(holder)
    discard_images(remove_unused_groups(set(unused)))
    follow_world(settings, scene)
