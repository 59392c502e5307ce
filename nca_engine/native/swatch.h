/* A scan's pixels at every size, and reading them with a filter. */
#pragma once

#include <string.h>

#include "quilt.h"

enum { CHANNELS = 16, MOST_LEVELS = 13 };

static const float MOST_SNAP = 0.7f;

typedef float Values __attribute__((vector_size(4 * CHANNELS), aligned(4)));
typedef int32_t Wholes __attribute__((vector_size(4 * CHANNELS)));
typedef uint8_t Bytes __attribute__((vector_size(CHANNELS), aligned(1)));

/* A pixel is a byte for each output, and then the height's low byte. Each is read as CHANNELS
 * bytes, so an image ends with that many to spare. Row 0 is at the bottom. */
typedef struct {
    const uint8_t *pixels;
    int64_t columns, rows;
} Level;

typedef struct {
    Level levels[MOST_LEVELS];
    int64_t level_count, outputs, tiles;
    int64_t height_column, normal_column; /* -1 for a map that the scan lacks */
    int64_t rank_column;                  /* what decides a contest between two pieces */
    float rank_mean, rank_gain;
    float width, height; /* in cells */
    Values tint_gains, tint_offsets;
} Pyramid;

/* What a tint of 1 adds to `values`. A colour's is a share of it, so that black stays black. */
#define TINT_UNIT(p, values) ((p)->tint_gains * (values) + (p)->tint_offsets)

/* Past the border of a scan that does not tile lies its mirror image. */
static inline int64_t inside(int64_t index, int64_t count, int64_t tiles) {
    if (index >= 0 && index < count) return index;
    if (tiles) return wrapped_index(index, count);
    index = wrapped_index(index, 2 * count);
    return index < count ? index : 2 * count - 1 - index;
}

/* Keys' cubic, a little sharper than Catmull and Rom's, with `t` drawn to its nearer end. */
static inline Four cubic_weights(float t, float snap) {
    t += snap * ((float)(t > 0.5f) - t);
    const float a = -0.7f, s = 1 - t;
    return (Four){a * t * s * s, 1 + t * t * ((a + 2) * t - a - 3),
                  1 + s * s * ((a + 2) * s - a - 3), a * s * t * t};
}

/* Half-way between two pixels any filter loses the finest grit. So where a texel is about one
 * pixel wide, and such a shift cannot be seen, it is read nearer to a pixel's middle. */
static inline float snap_for(float pixels) {
    return MOST_SNAP * clamped(least(pixels - 0.6f, 1.4f - pixels) / 0.3f);
}

/* Add `weight` times a level's values at a place, from 0 to 255, to `sum`. */
static inline void add_cubic(const Pyramid *p, int level, float u, float v, float side,
                             float weight, Values *sum) {
    const Level *image = p->levels + level;
    const float zoom = (float)image->columns / p->width, snap = snap_for(side * zoom);
    const float x = u * zoom - 0.5f;
    const float y = v * ((float)image->rows / p->height) - 0.5f;
    const int32_t column = pixel_at(x), row = pixel_at(y);
    const Four across = cubic_weights(clamped(x - (float)column), snap);
    const Four up = cubic_weights(clamped(y - (float)row), snap) * weight;
    const int64_t stride = p->outputs + 1;
    int64_t columns[4];
    for (int i = 0; i < 4; i++)
        columns[i] = inside(column + i - 1, image->columns, p->tiles) * stride;
    for (int j = 0; j < 4; j++) {
        const uint8_t *line =
            image->pixels + inside(row + j - 1, image->rows, p->tiles) * image->columns * stride;
        Values taps[4];
        for (int i = 0; i < 4; i++) {
            const Wholes bytes =
                __builtin_convertvector(*(const Bytes *)(line + columns[i]), Wholes);
            taps[i] = across[i] * __builtin_convertvector(bytes, Values);
        }
        *sum += up[j] * ((taps[0] + taps[1]) + (taps[2] + taps[3]));
    }
}

/* The maps at a place, from 0 to 1, blurred to a texel `side` cells wide. */
static inline void read_filtered(const Pyramid *p, float u, float v, float side, Values *values) {
    const float pixels = most(side * (float)p->levels->columns / p->width, 1);
    int32_t bits;
    memcpy(&bits, &pixels, sizeof bits);
    const int last = (int)p->level_count - 1, whole = (bits >> 23) - 127;
    const int level = whole < last ? whole : last;
    /* Near a level's own size it is read alone, which is sharper and twice as quick. */
    const float share =
        clamped(((float)(bits & 0x7fffff) * 0x1p-23f - 0.2f) / 0.7f) * (level < last);
    *values = (Values){0};
    if (share < 1) add_cubic(p, level, u, v, side, (1 - share) / 255, values);
    if (share > 0) add_cubic(p, level + 1, u, v, side, share / 255, values);
    if (p->height_column >= 0)
        (*values)[p->height_column] =
            (256 * (*values)[p->height_column] + (*values)[p->outputs]) / 257;
}
