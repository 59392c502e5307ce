/* Vectors and the matrix product, for the instruction set that this file is compiled for.
 *
 * The automaton is chaotic, so every path must give the same bits. Vectors therefore run across
 * outputs only: each output is one chain of fused multiply-adds in a fixed order.
 * Every row of numbers is padded to a multiple of PAD, and work goes BLOCK rows at a time.
 */
#pragma once

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "export.h"

#define JOIN_(name, path) name##_##path
#define JOIN(name, path) JOIN_(name, path)
#define KERNEL(name) EXPORT int JOIN(name, KERNEL_PATH)
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

enum { PAD = 16, BLOCK = 64 };
enum { DONE = 0, OUT_OF_MEMORY = 1 };

#if defined(__AVX512F__)
enum { LANES = 16, TILE_ROWS = 8 };
#elif defined(__AVX2__)
enum { LANES = 8, TILE_ROWS = 4 };
#else
enum { LANES = 4, TILE_ROWS = 4 };
#endif

typedef float vec __attribute__((vector_size(4 * LANES)));
typedef uint32_t bits __attribute__((vector_size(4 * LANES)));

INLINE vec load(const float *from) {
    vec value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store(float *to, vec value) { memcpy(to, &value, sizeof value); }

INLINE vec splat(float value) { return value - (vec){0}; }

#if defined(__AVX512F__)
#include <immintrin.h>
#define fused _mm512_fmadd_ps
#define larger _mm512_max_ps
#define smaller _mm512_min_ps
#elif defined(__AVX2__)
#include <immintrin.h>
#define fused _mm256_fmadd_ps
#define larger _mm256_max_ps
#define smaller _mm256_min_ps
#elif defined(__aarch64__)
#include <arm_neon.h>
#define fused(a, b, c) vfmaq_f32(c, a, b)
#define larger vmaxq_f32
#define smaller vminq_f32
#else
#include <xmmintrin.h>
#define larger _mm_max_ps
#define smaller _mm_min_ps

/* a·b + c rounded once, without the instruction. The product is exact as a double. Rounding the
 * sum to odd keeps enough of what it lost for the rounding to float to come out right. */
static inline float fused_scalar(float a, float b, float c) {
    double product = (double)a * b, sum = product + c, part = sum - product;
    double lost = (product - (sum - part)) + (c - part);
    uint64_t word;
    memcpy(&word, &sum, sizeof word);
    if ((lost < 0 || lost > 0) && !(word & 1)) word = (lost > 0) == (sum > 0) ? word + 1 : word - 1;
    memcpy(&sum, &word, sizeof word);
    return (float)sum;
}

static __attribute__((noinline)) vec fused(vec a, vec b, vec c) {
    for (int lane = 0; lane < LANES; lane++) c[lane] = fused_scalar(a[lane], b[lane], c[lane]);
    return c;
}
#endif

INLINE vec clamp(vec x, float low, float high) {
    return smaller(larger(x, splat(low)), splat(high));
}

/* A matrix read through two strides, so that a transpose costs nothing. */
typedef struct {
    const float *at;
    int64_t row, column;
} View;

INLINE View rows_of(const float *at, int64_t width) { return (View){at, width, 1}; }
INLINE View columns_of(const float *at, int64_t width) { return (View){at, 1, width}; }

INLINE void product_tile(int vectors, int64_t depth, int64_t width, View a, const float *b,
                         const float *start, int64_t start_row, float *out) {
    vec sum[TILE_ROWS][3];
    UNROLLED for (int i = 0; i < TILE_ROWS; i++)
        UNROLLED for (int j = 0; j < vectors; j++)
            sum[i][j] = start ? load(start + i * start_row + j * LANES) : splat(0);
    for (int64_t k = 0; k < depth; k++, b += width, a.at += a.column)
        UNROLLED for (int i = 0; i < TILE_ROWS; i++)
            UNROLLED for (int j = 0; j < vectors; j++)
                sum[i][j] = fused(splat(a.at[i * a.row]), load(b + j * LANES), sum[i][j]);
    UNROLLED for (int i = 0; i < TILE_ROWS; i++)
        UNROLLED for (int j = 0; j < vectors; j++) store(out + i * width + j * LANES, sum[i][j]);
}

/* out = start + a·b, where a is rows × depth and b is depth × width. `start` is NULL for zero, a
 * bias with start_row 0, or a matrix (which may be `out`) with start_row equal to width. */
static inline void product(int64_t rows, int64_t depth, int64_t width, View a, const float *b,
                           const float *start, int64_t start_row, float *out) {
    for (int64_t j = 0, vectors; j < width; j += vectors * LANES) {
        /* A tile one vector wide waits for its loads, so the last three go together. */
        vectors = (width - j) / LANES > 3 ? 2 : (width - j) / LANES;
        for (int64_t i = 0; i < rows; i += TILE_ROWS) {
            View part = {a.at + i * a.row, a.row, a.column};
            const float *first = start ? start + i * start_row + j : NULL;
            if (vectors == 3)
                product_tile(3, depth, width, part, b + j, first, start_row, out + i * width + j);
            else if (vectors == 2)
                product_tile(2, depth, width, part, b + j, first, start_row, out + i * width + j);
            else
                product_tile(1, depth, width, part, b + j, first, start_row, out + i * width + j);
        }
    }
}

/* Zeroed room for BLOCK rows of `width`, on a cache line. Release it with free(*handle). */
static inline float *block_memory(int64_t width, void **handle) {
    *handle = calloc((size_t)(BLOCK * width + PAD), sizeof(float));
    return *handle ? (float *)(((uintptr_t)*handle + 63) & ~(uintptr_t)63) : NULL;
}
