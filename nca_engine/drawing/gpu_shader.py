"""The decoder, the grit and the packing as the body of one fragment shader, in GLSL.

It is given the samplers `texels`, `frames`, `grit` and `features`, the varying `place` from 0 to 1,
and an output `image_N` for each packing.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from ..grit import LEAST_WEIGHT, LEVELS
from ..model import Decoder
from .gpu_tables import COLUMNS, PLANES, feature_entries
from .packing import Packing

_START = """\
#define ENTRY(table, index) texelFetch(table, ivec2((index) % {columns}, (index) / {columns}), 0)
#define PLANE(index) texelFetch(texels, ivec2(at.x, at.y + (index) * size.y), 0)

vec2 turned(vec2 by, vec2 v) {{ return vec2(by.x * v.x - by.y * v.y, by.y * v.x + by.x * v.y); }}

void main() {{
  ivec2 size = textureSize(texels, 0) / ivec2(1, {planes});
  ivec2 at = ivec2(place * vec2(size));
  vec4 point = PLANE(4), uv_turn = PLANE(5);
  vec4 low = vec4(0.0), high = vec4(0.0);
  vec2 turn = vec2(0.0);
  float squares = 1e-30;
  float across = clamp(point.w * {zoom}, 1.0, {widest});
  float octave = floor(log2(across)), level = octave + across / exp2(octave) - 1.0;
{sums}
  for (int k = 0; k < 8; k++) {{
    int cell = int(PLANE(k / 4)[k % 4]), first = cell * {entries};
    float weight = PLANE(2 + k / 4)[k % 4];
    vec2 own_turn = ENTRY(features, first + {entries} - 1).xy;
    turn += weight * own_turn;
{additions}
{grit}
  }}
  low *= inversesqrt(squares);
  high *= inversesqrt(squares);
"""

_GRIT = """\
    if (weight > {least}) {{
      vec4 position = ENTRY(frames, 3 * cell), right = ENTRY(frames, 3 * cell + 1);
      vec3 offset = point.xyz - position.xyz;
      vec2 spot = vec2(dot(offset, right.xyz), dot(offset, ENTRY(frames, 3 * cell + 2).xyz));
      spot = turned(own_turn * vec2(1.0, -1.0), spot) * {zoom} + vec2(position.w, right.w);
      float share = (weight - {least}) * (weight - {least});
      squares += share * share;
      for (int tap = 0; tap < 8; tap++) {{
        ivec3 side = ivec3(tap % 2, tap / 2 % 2, tap / 4);
        vec3 parts = abs(vec3(1 - side) - fract(vec3(spot, level)));
        ivec2 texel = (ivec2(floor(spot)) + side.xy) & {last};
        int sheet = min(int(level) + side.z, {coarsest});
        int index = 2 * ((sheet * {side} + texel.y) * {side} + texel.x);
        low += share * parts.x * parts.y * parts.z * ENTRY(grit, index);
        high += share * parts.x * parts.y * parts.z * ENTRY(grit, index + 1);
      }}
    }}"""


def _numbers(kind: str, values: Floats) -> str:
    return f"{kind}({', '.join(f'{value:.8e}' for value in values.ravel())})"


def _padded(array: Floats) -> Floats:
    return np.pad(array, [(0, -side % 4) for side in array.shape])


def _products(weights: Floats, inputs: Sequence[str], column: int) -> list[str]:
    """What four outputs, from `column`, get of each four inputs."""
    blocks = (
        _padded(weights)[4 * row : 4 * row + 4, column : column + 4] for row in range(len(inputs))
    )
    return [
        f"{_numbers('mat4', block)} * {name}" for block, name in zip(blocks, inputs, strict=True)
    ]


def _layers(decoder: Decoder) -> Iterator[str]:
    """They leave the outputs in fours, named after the last layer."""
    coordinates = decoder.weights[0][decoder.cell_inputs :]
    inputs = ["low", "high", "vec4(level, 0.0, 0.0, 0.0)"] if len(coordinates) else []
    layers = zip((coordinates, *decoder.weights[1:]), map(_padded, decoder.biases), strict=True)
    for number, (weights, biases) in enumerate(layers):
        names = [f"layer{number}_{at}" for at in range(len(biases) // 4)]
        for at, name in enumerate(names):
            terms = [
                _numbers("vec4", biases[4 * at : 4 * at + 4]),
                *_products(weights, inputs, 4 * at),
            ]
            total = " + ".join(terms + [f"sum{at}"] * (number == 0))
            yield f"  vec4 {name} = {'sin' * (number < len(decoder.weights) - 1)}({total});"
        inputs = names


def _outputs(decoder: Decoder, packings: Sequence[Packing]) -> Iterator[str]:
    def output(column: int) -> str:
        return f"layer{len(decoder.weights) - 1}_{column // 4}[{column % 4}]"

    if normal := map_columns(decoder.maps).get("normal"):
        x, y = output(normal.start), output(normal.start + 1)
        yield f"  vec2 lean = turned(turn / max(length(turn), 1e-6), vec2({x}, {y}) - 0.5);"
        yield "  lean = turned(uv_turn.xy, lean) * vec2(1.0, uv_turn.z) + 0.5;"
        yield f"  {x} = lean.x;\n  {y} = lean.y;"
    for number, packing in enumerate(packings):
        channels = (
            f"{offset:e} + {gain:e} * {output(at)}" for at, gain, offset in packing.channels
        )
        yield f"  image_{number} = clamp(vec4({', '.join(channels)}), 0.0, 1.0);"


def fragment_source(decoder: Decoder, packings: Sequence[Packing]) -> str:
    """Each packing has four channels."""
    entries, zoom, grit = feature_entries(decoder), f"{decoder.grit_zoom:e}", ""
    if decoder.grit is not None:
        side = len(decoder.grit)
        grit = _GRIT.format(
            least=LEAST_WEIGHT, zoom=zoom, side=side, last=side - 1, coarsest=LEVELS - 1
        )
    fours = range(entries - 1)
    start = _START.format(
        columns=COLUMNS,
        planes=PLANES,
        zoom=zoom,
        widest=f"{2.0 ** (LEVELS - 1):e}",
        entries=entries,
        sums="\n".join(f"  vec4 sum{at} = vec4(0.0);" for at in fours),
        additions="\n".join(
            f"    sum{at} += weight * ENTRY(features, first + {at});" for at in fours
        ),
        grit=grit,
    )
    return "\n".join([start, *_layers(decoder), *_outputs(decoder, packings), "}\n"])
