"""The pictures that are pinned, each made by a command or by a released function."""

import io
import re
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import OpenEXR
from nca_engine.baking.packing import FileOptions, file_packings
from nca_engine.baking.painting import paint
from nca_engine.baking.texels import mesh_texels

from nca_engine.cli.main import main
from nca_engine.lattices.surface import scattered_surface
from nca_engine.meshes.loading import load_mesh
from nca_engine.model_file import load_model
from nca_engine.thumbnails import with_thumbnail
from nca_engine.timeline.damage import Wipe
from nca_engine.timeline.flow import flow_along, uv_directions
from nca_engine.timeline.sequence import Sequence
from nca_engine.timeline.shot import Cue, Graft, Shot

FIXTURES = Path(__file__).parent / "engine"
FLAT_KINDS = ("surface", "grid", "texture", "micro", "multi", "growth")
KINDS = (*FLAT_KINDS, "cloud", "solid")

_FILES = "--directx --orm --depth"
COMMANDS = {
    **{f"{kind}-tile": f"bake {kind}.nca --size 16" for kind in FLAT_KINDS},
    **{f"{kind}-mesh": f"bake {kind}.nca box.obj --size 16 --no-glb" for kind in FLAT_KINDS},
    "surface-glb": "bake surface.nca box.obj --size 16 --seed 3 --scale 1.5 --direction 30",
    "surface-own-vertices": "bake surface.nca box.obj --size 16 --own-vertices --no-glb",
    "surface-udim": "bake surface.nca udim.obj --size 12 --frames 2-3 --no-glb",
    "surface-loop": "bake surface.nca box.obj --size 8 --frames 3-8 --loop --speed 1.5",
    "surface-grow": "bake surface.nca --size 12 --grow --frame 4 --speed 0.5 --seed 2",
    "surface-16": f"bake surface.nca box.obj --size 12 {_FILES} 16",
    "surface-exr": f"bake surface.nca --size 12 {_FILES} exr",
    "texture-hex": "bake texture.nca --size 16 --grid hex",
    "multi-genome": "bake multi.nca --size 16 --genome 1:2:0.25",
    "cloud-box": "bake cloud.nca --size 6",
    "cloud-mesh": "bake cloud.nca box.obj --size 6 --scale 1.5",
    "cloud-loop": "bake cloud.nca --size 4 --frames 1-4 --loop",
    "solid-box": "bake solid.nca --size 4",
    "solid-slice": "bake solid.nca --size 16 --slice z",
    "solid-mesh": "bake solid.nca box.obj --size 16 --no-glb",
    "solid-udim": "bake solid.nca udim.obj --size 12 --scale 3 --no-glb",
    "texture-print": "print texture.nca --columns 6 --rows 70",
    "grid-print": "print grid.nca --columns 4 --rows 66 --zoom 2 --seed 1",
    "multi-print": "print multi.nca --columns 4 --rows 8 --genome 2",
}

SEQUENCE = "bake surface.nca box.obj --size 8 --frames 1-4 --loop"
CONTROLS = ("plain", "flow", "speed-map", "graft", "morph", "mix", "genomes", "damage")


def _png_levels(data):
    """Decoded here, since Pillow narrows 16-bit colour. Our files use the Up filter alone."""
    width, height, bits = struct.unpack(">IIB", data[16:25])
    stream, at = b"", 8
    while (kind := data[at + 4 : at + 8]) != b"IEND":
        length = int.from_bytes(data[at : at + 4])
        stream += data[at + 8 : at + 8 + length] * (kind == b"IDAT")
        at += length + 12
    rows = np.frombuffer(zlib.decompress(stream), np.uint8).reshape(height, -1)
    assert (rows[:, 0] == 2).all()
    levels = rows[:, 1:].cumsum(axis=0, dtype=np.uint8).view(f">u{bits // 8}")
    return levels.reshape(height, width, -1).astype(f"u{bits // 8}")


def _decoded(path):
    """{name: array} of the pixels in a file. A .vdb is not compressed, so it stands as it is."""
    data = path.read_bytes()
    if path.suffix == ".glb":
        starts = [match.start() for match in re.finditer(b"\x89PNG\r\n", data)]
        return {f"{path.name}-{n}": _png_levels(data[at:]) for n, at in enumerate(starts)}
    if path.suffix == ".exr":
        channels = OpenEXR.File(io.BytesIO(data), separate_channels=True).channels()
        return {f"{path.name}-{name}": channel.pixels for name, channel in channels.items()}
    if path.suffix == ".vdb":
        return {path.name: np.frombuffer(data, np.uint8)}
    return {path.name: _png_levels(data)}


def command_words(command):
    words = command.split()
    return [str(FIXTURES / word) if word.endswith((".nca", ".obj")) else word for word in words]


def command_pixels(case, folder):
    """Run one of COMMANDS into the empty `folder`, and decode all that it shows there."""
    words = command_words(COMMANDS[case])
    output = folder / "print.png" if words[0] == "print" else folder
    assert main([*words, "-o", str(output)]) == 0
    files = sorted(folder.glob("[!.]*"))
    return {name: array for file in files for name, array in _decoded(file).items()}


def thumbnail_pixels(kind):
    """Every seventh row and column."""
    return _png_levels(with_thumbnail(load_model(FIXTURES / f"{kind}.nca")).thumbnail)[::7, ::7]


def box_surface():
    return scattered_surface(load_mesh(FIXTURES / "box.obj"), scale=1.5, cells_across=16)


def directed_shot(control, surface):
    """A shot that uses one of CONTROLS, as the release's add-on made them."""
    model = load_model(FIXTURES / ("multi.nca" if control == "genomes" else "surface.nca"))
    decoder = replace(model.decoder, biases=tuple(b + 0.125 for b in model.decoder.biases))
    rule = replace(model.rule, b2=model.rule.b2 + 0.0625)
    relative = replace(model, rule=rule, decoder=decoder, ancestor=model.id)
    ramp = surface.positions[:, 0].clip(0, 1)
    wiped = Cue(wipes=(Wipe.ball((0.0, 0.0, 0.0), 0.75),))
    fields = {
        "plain": {},
        "flow": {"flow": flow_along(surface, uv_directions(surface)), "cues": (Cue(angle=0.5),)},
        "speed-map": {"rates": ramp, "cues": (Cue(), Cue(speed=2.5))},
        "graft": {"grafts": (Graft(relative, ramp),)},
        "morph": {"morph_target": relative, "cues": (Cue(), Cue(morph=0.5))},
        "mix": {"detail": relative},
        "genomes": {"genomes": (1, 2), "genome_mask": ramp, "cues": (Cue(genome_blend=0.25),)},
        "damage": {"positions": surface.positions, "cues": (Cue(), wiped, Cue())},
    }
    return Shot(model, surface.lattice, seed=1, **fields[control])


def control_pixels(control):
    """Every map of frame 3, side by side."""
    surface = box_surface()
    picture = Sequence(directed_shot(control, surface)).snapshot(3)
    images = paint(picture, mesh_texels(surface, 16), file_packings(picture.maps, FileOptions()))
    return np.dstack(list(images.values()))
