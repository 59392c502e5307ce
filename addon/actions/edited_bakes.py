"""Baking what the artist has added to one of our materials.

The material keeps the texture's plain maps under their nodes. Cycles then reads what comes out, for
the files that they take away.
"""

from pathlib import Path

from ...nca_engine.baking.frames import FrameLoop
from ...nca_engine.baking.images import UnderlayWriter
from ...nca_engine.drawing.packing import file_packings
from ...nca_engine.errors import UserError
from ...shader_nodes.reading import hand_edits, has_own_shaders
from ..live.players import cells_of
from ..scene.rest_mesh import object_mode
from ..scene.stacks import Stack
from ..scene.underlays import edited_maps, tile_layouts, underlays_of
from .bake_choices import BakeChoices


def can_bake_edits(stack: Stack, choices: BakeChoices) -> bool:
    """Layers would pass through the artist's nodes too, and a sequence would take hours."""
    if not stack.texture or stack.layers or choices.frames or cells_of(stack.texture).spacing.decal:
        return False
    return bool(hand_edits(stack.live_material)) and not has_own_shaders(stack.live_material)


def bake_edits(stack: Stack, folder: Path, choices: BakeChoices) -> list[str]:
    """For a stack that already shows its bake. Returns notes."""
    assert stack.texture
    cells, material, size = cells_of(stack.texture), stack.live_material, choices.size
    try:
        with object_mode():
            bases = {
                tile: edited_maps(stack.obj, material, cells.rest.loops, uvs, size)
                for tile, uvs in tile_layouts(cells).items()
            }
    except UserError as error:
        return [f"The baked files leave out your changes to {material.name}. {error}"]
    brightest = max(base.peak("emission") for base in bases.values()) or 1
    underlays = underlays_of(bases, brightest=brightest, height=1)
    packings = file_packings(next(iter(underlays.values())).maps, choices.files)
    writer = UnderlayWriter(folder, [cells], size, packings, underlays=underlays)
    FrameLoop([], [writer], range(1), numbered=False).run()
    return []
