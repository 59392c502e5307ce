/* One pass of the blur that makes a guide: the twin of `_blurred` in guides.py. */
#include "export.h"
#include "space.h"

static inline __attribute__((always_inline)) void blur(const int32_t *neighbours,
                                                       const float *weights, int64_t count,
                                                       const Four *field, Four *restrict out,
                                                       int64_t start, int64_t stop) {
    for (int64_t cell = start; cell < stop; cell++) {
        Four sum = field[cell];
        for (int64_t k = 0; k < count; k++)
            sum += weights[cell * count + k] * (field[neighbours[cell * count + k]] - field[cell]);
        out[cell] = sum;
    }
}

EXPORT int guides_blur(const int32_t *neighbours, const float *weights, int64_t count,
                       const Four *field, Four *out, int64_t start, int64_t stop) {
    if (count == 8) blur(neighbours, weights, 8, field, out, start, stop); /* which is unrolled */
    else blur(neighbours, weights, count, field, out, start, stop);
    return 0;
}
