/* Reading the cells' values at located points: the twin of `Samples.interpolate`. */
#include <stdint.h>

#include "export.h"

static inline void blend(const int32_t *cells, const float *weights, int64_t taps,
                         const float *values, int64_t width, float *restrict out) {
    for (int64_t j = 0; j < width; j++) out[j] = 0;
    for (int64_t k = 0; k < taps; k++)
        for (int64_t j = 0; j < width; j++) out[j] += weights[k] * values[cells[k] * width + j];
}

/* The cells' `values`, `width` to a row, at located points. */
EXPORT int samples_blend(const int32_t *cells, const float *weights, int64_t taps,
                         const float *values, int64_t width, float *out, int64_t start,
                         int64_t stop) {
    for (int64_t i = start; i < stop; i++)
        if (width == 3) /* normals, which a drift needs at every texel of every frame */
            blend(cells + i * taps, weights + i * taps, taps, values, 3, out + i * 3);
        else
            blend(cells + i * taps, weights + i * taps, taps, values, width, out + i * width);
    return 0;
}
