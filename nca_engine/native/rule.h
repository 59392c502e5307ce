/* The parts of a step that the forward and the backward pass share. */
#pragma once

#include "vector.h"

enum { MAX_FILTERS = 4 };

/* These two mirror the structures in packing.py. */
typedef struct {
    int64_t channels, hidden;
    const float *w1, *b1, *w2, *b2;
    float gains[MAX_FILTERS], rate, limit, inner_limit;
} Rule;

typedef struct {
    int64_t neighbour_count, filters, stencil_stride;
    const int32_t *neighbours;
    const float *stencils;
} Lattice;

INLINE int64_t perception_width(const Rule *rule, const Lattice *lattice) {
    return (1 + lattice->filters) * rule->channels;
}

/* The twin of `_scramble` in randomness.py. */
INLINE uint32_t scramble(uint32_t x) {
    x = (x ^ x >> 16) * 0x85EBCA6Bu;
    x = (x ^ x >> 13) * 0xC2B2AE35u;
    return x ^ x >> 16;
}

/* List the next cells that update, at most BLOCK, and move `*next` past them. */
static inline int updating_cells(const Rule *rule, const float *rates, uint32_t key, int64_t *next,
                                 int64_t stop, int64_t *cells) {
    int count = 0;
    int64_t cell = *next;
    for (; cell < stop && count < BLOCK; cell++) {
        float draw = (float)(scramble(scramble((uint32_t)cell + key) ^ key) >> 8) * 0x1p-24f;
        cells[count] = cell;
        count += draw < (rates ? rule->rate * rates[cell] : rule->rate);
    }
    *next = cell;
    return count;
}

INLINE void perceive_through(int filters, const Rule *rule, const Lattice *lattice,
                             const float *state, int64_t cell, float *restrict z) {
    const int64_t channels = rule->channels, count = lattice->neighbour_count;
    const int32_t *neighbours = lattice->neighbours + cell * count;
    const float *stencil = lattice->stencils + cell * lattice->stencil_stride;
    const float limit = rule->inner_limit;
    for (int64_t c = 0; c < channels; c += LANES) {
        vec own = load(state + cell * channels + c), sum[MAX_FILTERS] = {{0}};
        for (int64_t k = 0; k < count; k++) {
            vec difference = load(state + neighbours[k] * channels + c) - own;
            UNROLLED for (int f = 0; f < filters; f++)
                sum[f] = fused(splat(stencil[k * filters + f]), difference, sum[f]);
        }
        store(z + c, clamp(own, -limit, limit));
        UNROLLED for (int f = 0; f < filters; f++)
            store(z + (1 + f) * channels + c, clamp(sum[f] * rule->gains[f], -limit, limit));
    }
}

/* z = [s, gain₁·filter₁(s), …] of one cell. */
INLINE void perceive(const Rule *rule, const Lattice *lattice, const float *state, int64_t cell,
                     float *z) {
    if (lattice->filters == 3)
        perceive_through(3, rule, lattice, state, cell, z);
    else
        perceive_through(4, rule, lattice, state, cell, z);
}

/* z and relu(z·W₁ + b₁) for a block of cells. Rows past `count` hold stale numbers. */
static inline void hidden_layer(const Rule *rule, const Lattice *lattice, const float *state,
                                const int64_t *cells, int count, float *z, float *hidden) {
    const int64_t inputs = perception_width(rule, lattice), size = BLOCK * rule->hidden;
    const float limit = rule->inner_limit;
    for (int i = 0; i < count; i++) perceive(rule, lattice, state, cells[i], z + i * inputs);
    product(BLOCK, inputs, rule->hidden, rows_of(z, inputs), rule->w1, rule->b1, 0, hidden);
    for (int64_t i = 0; i < size; i += LANES) store(hidden + i, clamp(load(hidden + i), 0, limit));
}
