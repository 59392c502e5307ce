"""A micro or texture model as a Shadertoy shader (GLSL ES 3.00).

A texel holds four channels, so the state is laid out as planes side by side in one buffer.
"""

from string import Template

import numpy as np

from ..arrays import Floats
from ..micro import channel_filters
from ..model import MicroCode, Model, Rule
from .source import colour_read_out, literal, settings

_SHADER = Template("""// $title
// $credit
//
// On Shadertoy, paste this file into both Buffer A and Image, and set iChannel0 of both to
// Buffer A. Then, in Image only, remove the slashes from the next line.
// #define IMAGE

const int SIZE = $size;  // cells along each side of the grid, which wraps around
const int ZOOM = 2;  // pixels to a cell
const uint SEED = 0u;
const int CHANNELS = $channels, PLANES = $planes;

ivec2 gridSize() { return min(ivec2(SIZE), ivec2(iResolution.xy) / ivec2(PLANES, 1)); }

vec4 fetch(ivec2 cell, int plane) {
    ivec2 size = gridSize();
    return texelFetch(iChannel0, (cell + size) % size + ivec2(plane * size.x, 0), 0);
}

#ifdef IMAGE

void mainImage(out vec4 fragColor, in vec2 fragCoord) {
    vec4 s[PLANES];
    for (int p = 0; p < PLANES; p++) s[p] = fetch(ivec2(fragCoord) / ZOOM, p);
    fragColor = vec4(clamp(($colour).rgb, 0.0, 1.0), 1.0);
}

#else

// 64-bit arithmetic on (low, high) pairs, so that the random numbers are Living Textures' own.
uvec2 add(uvec2 a, uvec2 b) { return a + b + uvec2(0u, a.x + b.x < a.x ? 1u : 0u); }

uvec2 multiply(uvec2 a, uvec2 b) {
    uint a0 = a.x & 0xFFFFu, a1 = a.x >> 16, b0 = b.x & 0xFFFFu, b1 = b.x >> 16;
    uint middle = a1 * b0 + (a0 * b0 >> 16), other = a0 * b1 + (middle & 0xFFFFu);
    return uvec2(a.x * b.x, a1 * b1 + (middle >> 16) + (other >> 16) + a.x * b.y + a.y * b.x);
}

uvec2 fold(uvec2 a, int bits) { return a ^ uvec2(a.x >> bits | a.y << (32 - bits), a.y >> bits); }

uint scramble(uint x) {
    x = (x ^ x >> 16) * 0x85EBCA6Bu;
    x = (x ^ x >> 13) * 0xC2B2AE35u;
    return x ^ x >> 16;
}

float random(int index) {
    uvec2 time = uvec2(uint(iFrame - 1), iFrame > 0 ? 0u : 0xFFFFFFFFu);
    uvec2 key = multiply(uvec2(SEED, 0u), uvec2(0x7F4A7C15u, 0x9E3779B9u));
    key = add(add(key, multiply(time, uvec2(0xD192ED03u, 0xD1B54A32u))), uvec2(1u, 0u));
    key = multiply(fold(key, 30), uvec2(0x1CE4E5B9u, 0xBF58476Du));
    key = multiply(fold(key, 27), uvec2(0x133111EBu, 0x94D049BBu));
    return float(scramble(scramble(uint(index) + key.y) ^ key.y) >> 8) / 16777216.0;
}

vec4 update(vec4 s[PLANES], vec4 dx[PLANES], vec4 dy[PLANES], vec4 lap[PLANES], int plane) {
$update
    return vec4(0.0);
}

void mainImage(out vec4 fragColor, in vec2 fragCoord) {
    ivec2 size = gridSize(), cell = ivec2(fragCoord);
    int plane = cell.x / size.x;
    cell.x -= plane * size.x;
    fragColor = vec4(0.0);
    if (plane >= PLANES || cell.y >= size.y) return;
    int index = (size.y - 1 - cell.y) * size.x + cell.x;
    if (iFrame == 0) {
        for (int c = 0; c < 4 && 4 * plane + c < CHANNELS; c++)
            fragColor[c] = (2.0 * random(index * CHANNELS + 4 * plane + c) - 1.0) * $seed_noise;
        return;
    }
    fragColor = fetch(cell, plane);
    if (random(index) >= $rate) return;

    vec4 s[PLANES], dx[PLANES], dy[PLANES], lap[PLANES];
    for (int p = 0; p < PLANES; p++) {
        s[p] = fetch(cell, p);
        dx[p] = dy[p] = lap[p] = vec4(0.0);
        for (int j = -1; j <= 1; j++)
            for (int i = -1; i <= 1; i++) {
                float weight = float((2 - abs(i)) * (2 - abs(j)));
                vec4 difference = weight * (fetch(cell + ivec2(i, j), p) - s[p]);
                dx[p] += $gain_x / 8.0 * float(i) * difference;
                dy[p] += $gain_y / 8.0 * float(j) * difference;
                lap[p] += $gain_laplacian / 4.0 * difference;
            }
    }
    fragColor = clamp(fragColor + update(s, dx, dy, lap, plane), -$limit, $limit);
}

#endif
""")

_FILTERS = ("dx", "dy", "lap")


def _planes(channels: int) -> range:
    return range(-(-channels // 4))


def _fours(array: Floats, axis: int) -> list[Floats]:
    """`array` cut into fours along `axis`, the last one filled with zeros."""
    padding = [(0, -size % 4 if at == axis else 0) for at, size in enumerate(array.shape)]
    return np.split(np.pad(array, padding), _planes(array.shape[axis]).stop, axis)


def _constant(array: Floats) -> str:
    text = str if array.dtype.kind == "i" else literal
    return f"{'mat4' if array.ndim == 2 else 'vec4'}({', '.join(map(text, array.flat))})"


def _products(weights: Floats, blocks: int, inputs: list[str]) -> list[str]:
    """x W as one expression for each four outputs. The rows of W are `blocks` equal blocks."""
    rows = [four for block in np.split(weights, blocks) for four in _fours(block, 0)]
    expressions = []
    for matrices in zip(*(_fours(four, 1) for four in rows), strict=True):
        terms = [f"{_constant(m)} * {x}" for m, x in zip(matrices, inputs, strict=True) if m.any()]
        expressions.append("\n        + ".join(terms or ["vec4(0.0)"]))
    return expressions


def _layer(weights: Floats, bias: Floats, blocks: int, inputs: list[str]) -> list[str]:
    pairs = zip(_fours(bias, 0), _products(weights, blocks, inputs), strict=True)
    return [f"{_constant(four)}\n        + {product}" for four, product in pairs]


def _micro_update(code: MicroCode) -> list[str]:
    channels = code.codes.shape[1]
    seen = [
        f"{_FILTERS[which]}[{channel // 4}].{'xyzw'[channel % 4]}"
        for channel, which in enumerate(channel_filters(channels))
    ] + ["0.0"] * (-channels % 4)
    lines = [f"vec4 f{p} = vec4({', '.join(seen[4 * p : 4 * p + 4])});" for p in _planes(channels)]
    inputs = [name.format(p) for name in ("s[{}]", "f{}") for p in _planes(channels)]
    products = _products(code.codes[:-1], 4, inputs + [f"abs({name})" for name in inputs])
    for plane, bias in enumerate(_fours(code.codes[-1], 0)):
        lines.append(
            f"if (plane == {plane}) return {literal(code.bias_scale)} * {_constant(bias)}"
            f" + {literal(code.weight_scale)} * (\n        {products[plane]});"
        )
    return lines


def _layers_update(rule: Rule) -> list[str]:
    inputs = [f"{name}[{p}]" for name in ("s", *_FILTERS) for p in _planes(rule.channels)]
    hidden = _layer(rule.w1, rule.b1, 4, inputs)
    outputs = _layer(rule.w2, rule.b2, 1, [f"h{h}" for h in range(len(hidden))])
    return [
        f"const float L = {literal(rule.inner_limit)};",
        *(f"{name} = clamp({name}, -L, L);" for name in inputs),
        *(f"vec4 h{h} = clamp({text}, 0.0, L);" for h, text in enumerate(hidden)),
        *(f"if (plane == {p}) return clamp({text}, -L, L);" for p, text in enumerate(outputs)),
    ]


def glsl_shader(model: Model) -> str:
    weights, bias = colour_read_out(model, ".glsl")
    rule, planes = model.rule, _planes(model.rule.channels)
    lines = _layers_update(rule) if rule.micro is None else _micro_update(rule.micro)
    return _SHADER.substitute(
        settings(model),
        planes=len(planes),
        update="\n".join(f"    {line}" for line in lines),
        colour=_layer(weights, bias, 1, [f"s[{p}]" for p in planes])[0],
    )
