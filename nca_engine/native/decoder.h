/* The parts of the LPPN that the forward and the backward pass share. */
#pragma once

#include "vector.h"

enum { MAX_LAYERS = 8 };

/* These two mirror the structures in packing.py. weights[0] holds only the rows for the local
 * coordinates, since the rest of the first layer has been applied to the cells. */
typedef struct {
    int64_t layers, outputs, coordinate_count, widths[MAX_LAYERS];
    const float *weights[MAX_LAYERS], *biases[MAX_LAYERS];
} Decoder;

typedef struct {
    int64_t cell_count;
    const int32_t *cells;
    const float *weights, *coordinates;
} Samples;

INLINE int64_t total_width(const Decoder *decoder) {
    int64_t total = 0;
    for (int layer = 0; layer < decoder->layers; layer++) total += decoder->widths[layer];
    return total;
}

/* sin x to 3e-7 for moderate x: subtract the nearest multiple of π, then an odd polynomial. */
INLINE vec sine(vec x) {
    const vec rounder = splat(0x1.8p23f);
    vec shifted = fused(x, splat(0.318309886f), rounder), turns = shifted - rounder;
    vec r = fused(turns, splat(8.74227766e-8f), fused(turns, splat(-3.14159274f), x)), r2 = r * r;
    vec series = fused(r2, splat(2.60005481e-6f), splat(-1.98066152e-4f));
    series = fused(r2, fused(r2, series, splat(8.33301729e-3f)), splat(-1.66666571e-1f));
    return (vec)((bits)fused(r * r2, series, r) ^ (bits)shifted << 31);
}

INLINE void first_layer_part(int vectors, const Decoder *decoder, const Samples *samples,
                             const float *features, int64_t sample, int64_t j, float *restrict x) {
    const int64_t width = decoder->widths[0], cells = samples->cell_count;
    const int64_t coordinates = decoder->coordinate_count;
    vec sum[4];
    UNROLLED for (int v = 0; v < vectors; v++) sum[v] = load(decoder->biases[0] + j + v * LANES);
    for (int64_t k = sample * cells; k < (sample + 1) * cells; k++)
        UNROLLED for (int v = 0; v < vectors; v++)
            sum[v] = fused(splat(samples->weights[k]),
                           load(features + samples->cells[k] * width + j + v * LANES), sum[v]);
    for (int64_t k = 0; k < coordinates; k++)
        UNROLLED for (int v = 0; v < vectors; v++)
            sum[v] = fused(splat(samples->coordinates[sample * coordinates + k]),
                           load(decoder->weights[0] + k * width + j + v * LANES), sum[v]);
    UNROLLED for (int v = 0; v < vectors; v++) store(x + j + v * LANES, sum[v]);
}

/* The first layer at `count` samples: the cells' features interpolated, plus the coordinates'. */
static inline void first_layer(const Decoder *decoder, const Samples *samples,
                               const float *features, int64_t start, int64_t count, float *x) {
    const int64_t width = decoder->widths[0];
    for (int64_t j = 0, vectors; j < width; j += vectors * LANES) {
        vectors = j + 4 * LANES <= width ? 4 : j + 2 * LANES <= width ? 2 : 1;
        for (int64_t i = 0; i < count; i++) {
            if (vectors == 4)
                first_layer_part(4, decoder, samples, features, start + i, j, x + i * width);
            else if (vectors == 2)
                first_layer_part(2, decoder, samples, features, start + i, j, x + i * width);
            else
                first_layer_part(1, decoder, samples, features, start + i, j, x + i * width);
        }
    }
}

/* Run a block from the first layer's results in `x`, which is followed by room for each later
 * layer. Each layer but the last is left holding its sines, and `slopes`, laid out like `x`,
 * gets their derivatives unless it is NULL. Returns the last layer. */
INLINE float *later_layers(const Decoder *decoder, float *x, float *slopes) {
    for (int layer = 1; layer < decoder->layers; layer++) {
        const int64_t inputs = decoder->widths[layer - 1], size = BLOCK * inputs;
        for (int64_t i = 0; i < size; i += LANES) {
            if (slopes) store(slopes + i, sine(load(x + i) + 1.57079633f));
            store(x + i, sine(load(x + i)));
        }
        product(BLOCK, inputs, decoder->widths[layer], rows_of(x, inputs), decoder->weights[layer],
                decoder->biases[layer], 0, x + size);
        x += size;
        if (slopes) slopes += size;
    }
    return x;
}
