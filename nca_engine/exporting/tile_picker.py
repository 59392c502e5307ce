"""The shader that goes with a set of tiles: it picks one for each place, as `layout` does."""

from ..lattices.tileset import ACROSS, LAYOUT_SIDE, PLACES, layout_key

FILE_NAME = "tiles.glsl"

_SOURCE = """\
// Picks a tile of the set for each place, so that the pattern never visibly repeats.
// GLSL 3.30 or GLSL ES 3.00. `place` counts tiles: pass a position in metres divided by
// TILE_METRES, with y up the picture. Set the images to repeat, with v = 0 at their bottom row.

const vec2 TILE_METRES = vec2({width}, {height});

uint tile_scramble(uint x) {{
    x = (x ^ (x >> 16)) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return x ^ (x >> 16);
}}

// Each corner of the grid is of one of two kinds.
int tile_corner(ivec2 at) {{
    uint number = uint((at.y & {last}) * {side} + (at.x & {last}));
    return int(tile_scramble(tile_scramble(number + {key}u) ^ {key}u) >> 31);
}}

vec2 tile_uv(vec2 place) {{
    const int PLACES[16] = int[16]({places});
    ivec2 at = ivec2(floor(place));
    int tile = PLACES[tile_corner(at) + 2 * tile_corner(at + ivec2(1, 0))
                      + 4 * tile_corner(at + ivec2(0, 1)) + 8 * tile_corner(at + ivec2(1, 1))];
    return (vec2(tile % {across}, tile / {across}) + fract(place)) / {across}.0;
}}

// The uv jumps from tile to tile, so the mipmap is chosen by the place.
vec4 tile_texture(sampler2D image, vec2 place) {{
    return textureGrad(image, tile_uv(place), dFdx(place) / {across}.0, dFdy(place) / {across}.0);
}}
"""


def picker_source(width: float, height: float) -> str:
    """For tiles of this size in metres."""
    sizes = {"width": f"{width:#.6g}", "height": f"{height:#.6g}", "across": ACROSS}
    places = ", ".join(map(str, PLACES))
    return _SOURCE.format(
        **sizes, places=places, key=layout_key(), side=LAYOUT_SIDE, last=LAYOUT_SIDE - 1
    )
