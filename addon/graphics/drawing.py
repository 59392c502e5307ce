"""Decoding a picture with Blender's `gpu` module. Only `prepared` may run off the main thread."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import gpu
import numpy as np
from bpy.types import Image
from gpu_extras.batch import batch_for_shader

from ...nca_engine.arrays import Floats
from ...nca_engine.drawing import gpu_tables
from ...nca_engine.drawing.gpu_shader import fragment_source
from ...nca_engine.drawing.packing import display_packings
from ...nca_engine.drawing.pictures import Picture
from ...nca_engine.model import Decoder
from ...nca_engine.placement.surfaces import Placement
from ...nca_engine.timeline.snapshot import Snapshot

_VERTEX = "void main() { place = corner * 0.5 + 0.5; gl_Position = vec4(corner, 0.0, 1.0); }"

# Up to sixteen texels stand for the block under one of a mipmap's.
_COPY = """
void main() {
  ivec2 size = textureSize(source, 0);
  int taps = clamp(int(float(size.x) * width + 0.5), 1, 4);
  vec4 sum = vec4(0.0);
  for (int tap = 0; tap < taps * taps; tap++) {
    vec2 within = (vec2(tap % taps, tap / taps) + 0.5) / float(taps) - 0.5;
    vec4 own = texelFetch(source, ivec2((place + within * width) * vec2(size)), 0);
    vec3 curved = pow((own.rgb + 0.055) / 1.055, vec3(2.4));
    vec3 light = mix(own.rgb / 12.92, curved, step(0.04045, own.rgb));
    sum += vec4(mix(own.rgb, light, is_srgb), own.a);
  }
  image_0 = sum / float(taps * taps);
}"""


def _texture(table: Floats) -> Any:
    data = gpu.types.Buffer("FLOAT", table.size, table.ravel())
    return gpu.types.GPUTexture(table.shape[1::-1], format="RGBA32F", data=data)


def _program(source: str, samplers: tuple[str, ...], floats: tuple[str, ...], outputs: int) -> Any:
    """A shader that fills its target, and the batch to draw with it."""
    varyings, info = gpu.types.GPUStageInterfaceInfo("living"), gpu.types.GPUShaderCreateInfo()
    varyings.smooth("VEC2", "place")
    info.vertex_in(0, "VEC2", "corner")
    info.vertex_out(varyings)
    for slot, name in enumerate(samplers):
        info.sampler(slot, "FLOAT_2D", name)
    for name in floats:
        info.push_constant("FLOAT", name)
    for slot in range(outputs):
        info.fragment_out(slot, "VEC4", f"image_{slot}")
    info.vertex_source(_VERTEX)
    info.fragment_source(source)
    shader = gpu.shader.create_from_info(info)
    return shader, batch_for_shader(shader, "TRIS", {"corner": ((-1, -1), (3, -1), (-1, 3))})


@lru_cache(maxsize=8)
def _decoding(decoder: Decoder) -> Any:
    packings, samplers = display_packings(decoder.maps), ("texels", "frames", "grit", "features")
    return _program(fragment_source(decoder, packings), samplers, (), len(packings))


@cache
def _copying() -> Any:
    return _program(_COPY, ("source",), ("width", "is_srgb"), 1)


def _mipmap_buffer(texture: Any, level: int) -> Any:
    try:
        return gpu.types.GPUFrameBuffer(color_slots={"texture": texture, "mip": level})
    except TypeError:  # Debian's 4.3.2 takes each key for the first one that it is not
        return gpu.types.GPUFrameBuffer(color_slots={"mip": texture, "layer": level})


def _fill(buffer: Any, size: tuple[int, int], program: Any, **inputs: Any) -> None:
    shader, batch = program
    with buffer.bind():
        gpu.state.viewport_set(0, 0, *size)
        gpu.state.blend_set("NONE")
        shader.bind()
        for name, value in inputs.items():
            give = shader.uniform_float if isinstance(value, float) else shader.uniform_sampler
            give(name, value)
        batch.draw(shader)


def read_texture(texture: Any) -> Floats:
    """Its 8-bit levels as they are stored, from 0 to 1; (H, W, 4) with row 0 on top."""
    width, height = texture.width, texture.height
    buffer = gpu.types.GPUFrameBuffer(color_slots=texture)
    with buffer.bind():
        levels = buffer.read_color(0, 0, width, height, 4, 0, "UBYTE")
    levels.dimensions = width * height * 4  # with several, Blender's strides are back to front
    return (np.frombuffer(levels, np.uint8).reshape(height, width, 4) / np.float32(255))[::-1]


class Stock:
    """What stays on the card from frame to frame, for one size of one texture."""

    def __init__(self, cells: Placement, decoder: Decoder, size: int) -> None:
        assert cells.surface
        self.source, self.decoder, self.size = (cells, decoder, size), decoder, size
        self._tables = {
            "texels": gpu_tables.texel_table(cells.atlas.texels(size)),
            "frames": gpu_tables.frame_table(decoder, cells.surface.frames),
            "grit": gpu_tables.grit_table(decoder),
        }

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        return {name: _texture(self._tables.pop(name)) for name in list(self._tables)}

    @cached_property
    def _targets(self) -> dict[str, Any]:
        names = (packing.name for packing in display_packings(self.decoder.maps))
        return {name: gpu.types.GPUTexture((self.size,) * 2, format="RGBA8") for name in names}

    def drawn(self, features: Floats) -> dict[str, Any]:
        """Each image's texture, until the next frame is drawn."""
        inputs = self._inputs | {"features": _texture(features)}
        buffer = gpu.types.GPUFrameBuffer(color_slots=tuple(self._targets.values()))
        _fill(buffer, (self.size,) * 2, _decoding(self.decoder), **inputs)
        return self._targets


@dataclass(frozen=True)
class GpuFrame:
    stock: Stock
    features: Floats

    def pixels(self) -> dict[str, Floats]:
        return {name: read_texture(each) for name, each in self.stock.drawn(self.features).items()}

    def write_into(self, images: Mapping[str, Image]) -> None:
        """Only the viewport sees this: the images' own pixels stay as they were."""
        for name, source in self.stock.drawn(self.features).items():
            if name in images:
                target = gpu.texture.from_image(images[name])
                is_srgb = float(target.format.startswith("SRGB"))
                for level in range(max(target.width, target.height).bit_length()):
                    size = max(target.width >> level, 1), max(target.height >> level, 1)
                    inputs = {"source": source, "width": 1 / size[0], "is_srgb": is_srgb}
                    _fill(_mipmap_buffer(target, level), size, _copying(), **inputs)


def prepared(picture: Picture, cells: Placement, size: int, stock: Stock | None) -> GpuFrame | None:
    """None for what the card cannot draw. `stock` is reused if it fits."""
    decoder = gpu_tables.plain_decoder(picture)
    if not (decoder and cells.surface and size <= gpu_tables.LARGEST):
        return None
    assert isinstance(picture, Snapshot)
    if stock is None or stock.source != (cells, decoder, size):
        stock = Stock(cells, decoder, size)
    return GpuFrame(stock, gpu_tables.feature_table(picture, decoder))


def forget_programs() -> None:
    """They must not outlive Blender's graphics context."""
    _decoding.cache_clear()
    _copying.cache_clear()
