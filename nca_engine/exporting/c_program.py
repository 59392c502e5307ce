"""A micro or texture model as one C99 file."""

from string import Template

from ..arrays import Floats
from ..micro import channel_filters
from ..model import MicroCode, Model, Rule
from .source import colour_read_out, listed, literal, settings

_PROGRAM = Template(r"""/* $title
 * $credit
 *
 *     cc this.c -lm && ./a.out [WIDTH [HEIGHT [STEPS [SEED]]]] > picture.ppm
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

enum { C = $channels };

static float within(float x, float low, float high) { return x < low ? low : x > high ? high : x; }

$update
$colour
static uint32_t scramble(uint32_t x) {
    x = (x ^ x >> 16) * 0x85EBCA6Bu;
    x = (x ^ x >> 13) * 0xC2B2AE35u;
    return x ^ x >> 16;
}

/* A number in [0, 1) that depends only on its arguments. */
static float uniform(uint64_t seed, int step, uint32_t index) {
    uint64_t key = seed * 0x9E3779B97F4A7C15u + (uint64_t)step * 0xD1B54A32D192ED03u + 1;
    key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9u;
    key = (key ^ key >> 27) * 0x94D049BB133111EBu >> 32;
    return (scramble(scramble(index + (uint32_t)key) ^ (uint32_t)key) >> 8) / 16777216.0f;
}

/* z is the state, d/dx, d/dy (upwards) and the Laplacian. The grid wraps around. */
static void perceive(const float *state, int width, int height, int x, int y, float z[4][C]) {
    const float *own = state + (y * width + x) * C;
    for (int c = 0; c < C; c++) z[0][c] = own[c], z[1][c] = z[2][c] = z[3][c] = 0;
    for (int j = -1; j <= 1; j++)
        for (int i = -1; i <= 1; i++) {
            int other = (y + j + height) % height * width + (x + i + width) % width;
            float weight = (float)((2 - abs(i)) * (2 - abs(j)));
            for (int c = 0; c < C; c++) {
                float difference = weight * (state[other * C + c] - own[c]);
                z[1][c] += ${gain_x}f / 8 * i * difference;
                z[2][c] -= ${gain_y}f / 8 * j * difference;
                z[3][c] += ${gain_laplacian}f / 4 * difference;
            }
        }
}

static void step(const float *state, float *next, int width, int height, uint64_t seed, int index) {
    for (int cell = 0; cell < width * height; cell++) {
        float z[4][C], change[C] = {0};
        if (uniform(seed, index, cell) < ${rate}f) {
            perceive(state, width, height, cell % width, cell / width, z);
            update(z, change);
        }
        for (int c = 0; c < C; c++)
            next[cell * C + c] = within(state[cell * C + c] + change[c], -${limit}f, ${limit}f);
    }
}

int main(int argc, char **argv) {
    int width = argc > 1 ? atoi(argv[1]) : $size, height = argc > 2 ? atoi(argv[2]) : width;
    int steps = argc > 3 ? atoi(argv[3]) : $steps;
    uint64_t seed = argc > 4 ? strtoull(argv[4], NULL, 10) : 0;
    int sound = width > 0 && height > 0 && width <= 4096 && height <= 4096;
    float *memory = sound ? calloc((size_t)width * height, 2 * C * sizeof(float)) : NULL;
    if (!memory) {
        fputs("The width and height must be 1 to 4096, and must fit in memory.\n", stderr);
        return 2;
    }
    float *state = memory, *next = memory + width * height * C;
    for (int i = 0; i < width * height * C; i++)
        state[i] = (2 * uniform(seed, -1, i) - 1) * ${seed_noise}f;
    for (int index = 0; index < steps; index++) {
        float *previous = state;
        step(state, next, width, height, seed, index);
        state = next, next = previous;
    }
#ifdef _WIN32
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    printf("P6\n%d %d\n255\n", width, height);
    for (int i = 0; i < width * height * 3; i++) {
        float value = COLOUR_BIAS[i % 3];
        for (int c = 0; c < C; c++) value += state[i / 3 * C + c] * COLOUR[c * 3 + i % 3];
        putchar((int)lrintf(255 * within(value, 0, 1)));
    }
    free(memory);
    return 0;
}
""")

_MICRO_UPDATE = Template("""/* The same bytes as the .bin file: the 4 C rows of W, then b. */
static const signed char PARAMETERS[(4 * C + 1) * C] = {
$codes};
static const float WEIGHT_SCALE = ${weight_scale}f, BIAS_SCALE = ${bias_scale}f;
static const int FILTER[C] = {$filters};

/* [p, |p|] W + b, where p is the state and one filter of each channel. */
static void update(float z[4][C], float change[C]) {
    for (int c = 0; c < C; c++) change[c] = BIAS_SCALE * PARAMETERS[4 * C * C + c];
    for (int i = 0; i < 2 * C; i++) {
        float p = WEIGHT_SCALE * (i < C ? z[0][i] : z[FILTER[i - C]][i - C]);
        for (int c = 0; c < C; c++)
            change[c] += p * PARAMETERS[i * C + c] + fabsf(p) * PARAMETERS[(2 * C + i) * C + c];
    }
}
""")

_LAYERS_UPDATE = Template("""enum { HIDDEN = $hidden };
$arrays
/* relu(z W1 + b1) W2 + b2 */
static void update(float z[4][C], float change[C]) {
    const float limit = ${inner_limit}f;
    float hidden[HIDDEN];
    for (int h = 0; h < HIDDEN; h++) hidden[h] = B1[h];
    for (int i = 0; i < 4 * C; i++) {
        float input = within(z[i / C][i % C], -limit, limit);
        for (int h = 0; h < HIDDEN; h++) hidden[h] += input * W1[i * HIDDEN + h];
    }
    for (int h = 0; h < HIDDEN; h++) {
        float input = within(hidden[h], 0, limit);
        for (int c = 0; c < C; c++) change[c] += input * W2[h * C + c];
    }
    for (int c = 0; c < C; c++) change[c] = within(change[c] + B2[c], -limit, limit);
}
""")


def _arrays(**arrays: Floats) -> str:
    return "".join(
        f"static const float {name}[] = {{\n{listed([f'{literal(x)}f' for x in array.flat])}}};\n"
        for name, array in arrays.items()
    )


def _micro_update(code: MicroCode) -> str:
    return _MICRO_UPDATE.substitute(
        codes=listed([str(byte) for byte in code.codes.flat]),
        weight_scale=literal(code.weight_scale),
        bias_scale=literal(code.bias_scale),
        filters=", ".join(str(1 + each) for each in channel_filters(code.codes.shape[1])),
    )


def _layers_update(rule: Rule) -> str:
    return _LAYERS_UPDATE.substitute(
        hidden=len(rule.b1),
        arrays=_arrays(W1=rule.w1, B1=rule.b1, W2=rule.w2, B2=rule.b2),
        inner_limit=literal(rule.inner_limit),
    )


def c_program(model: Model) -> str:
    weights, bias = colour_read_out(model, ".c")
    rule = model.rule
    update = _layers_update(rule) if rule.micro is None else _micro_update(rule.micro)
    colour = _arrays(COLOUR=weights, COLOUR_BIAS=bias)
    return _PROGRAM.substitute(settings(model), update=update, colour=colour)
