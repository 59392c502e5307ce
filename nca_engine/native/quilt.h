/* A quilt: whole pieces of a scan, laid over the cells. quilting/structures.py mirrors this.
 *
 * Lengths are in cells, on the scan too. Choices are made in whole numbers, or in floats that are
 * added in one order, so every machine lays the same quilt.
 */
#pragma once

#include <stdlib.h>
#ifdef __aarch64__
#include <arm_neon.h>
#else
#include <emmintrin.h>
#endif

#include "export.h"
#include "space.h"

enum { TRAITS = 16, MOST_CELLS = 8192, MOST_NEIGHBOURS = 16, UNCOVERED = -1 };

typedef struct {
    Point position, right, normal;
} Site;

/* Where a cell lies on the scan, and the gradients of that in space. */
typedef struct {
    float u, v;
    Point along, up;
} Place;

typedef struct {
    const Site *sites;
    const int32_t *neighbours;
    const int8_t *opposite; /* where a neighbour lists the cell in turn, or -1 if it does not */
    int64_t degree;
    float period_x, period_y;
} Ground;

typedef struct {
    int32_t *pieces;
    Place *places;
} Patchwork;

/* What a spot looks like, for comparing. */
typedef struct {
    uint8_t values[TRAITS];
} Traits;

/* The scan's traits at one size, with row 0 at the bottom. */
typedef struct {
    const Traits *traits;
    const uint8_t *plainness; /* how much a seam would show: little on edges and in hollows */
    int64_t columns, rows;
    float per_u, per_v;
} Chart;

/* The piece that is being laid. `slots` gives each cell's index in it, and is otherwise -1. */
typedef struct {
    int32_t *cells, *slots;
    Place *places;
    int64_t count;
} Piece;

static const Point HERE = {0, 0, 0};

static inline float shortest(float x, float period) {
    return 2 * x > period ? x - period : 2 * x < -period ? x + period : x;
}

static inline Point between(const Ground *ground, Point from, Point to) {
    const Point gap = minus(to, from);
    return (Point){shortest(gap.x, ground->period_x), shortest(gap.y, ground->period_y), gap.z};
}

/* The way from one cell to another, laid flat in the first one's plane. */
static inline Point step_to(const Ground *ground, int32_t from, int32_t to) {
    const Site *a = ground->sites + from, *b = ground->sites + to;
    return transported(between(ground, a->position, b->position), b->normal, a->normal);
}

static inline int64_t wrapped_index(int64_t index, int64_t count) {
    return index >= 0 && index < count ? index : (index % count + count) % count;
}

static inline int32_t pixel_at(float x) { return rounded_down(least(most(x, -1e6f), 1e6f)); }

static inline float fraction(float x) { return x - (float)pixel_at(x); }

/* The chart's pixel at a `step` from a cell. */
static inline int64_t spot(const Chart *chart, const Place *place, Point step) {
    const int32_t column = pixel_at((place->u + dot(step, place->along)) * chart->per_u);
    const int32_t row = pixel_at((place->v + dot(step, place->up)) * chart->per_v);
    return wrapped_index(row, chart->rows) * chart->columns + wrapped_index(column, chart->columns);
}

/* The summed differences of two spots' traits, in two halves. Compilers miss the instruction. */
typedef int64_t Halves __attribute__((vector_size(16), aligned(8)));

static inline Halves differences(const Traits *a, const Traits *b) {
#ifdef __aarch64__
    const uint8x16_t each = vabdq_u8(vld1q_u8(a->values), vld1q_u8(b->values));
    return (Halves)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(each)));
#else
    return (Halves)_mm_sad_epu8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b));
#endif
}

static inline int32_t unlikeness(const Traits *a, const Traits *b) {
    const Halves halves = differences(a, b);
    return (int32_t)(halves[0] + halves[1]);
}
