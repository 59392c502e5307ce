/* One pass of the blur that makes a guide: the twin of `_blurred` in guides.py. */
#include "export.h"
#include "space.h"

EXPORT int guides_blur(const int32_t *neighbours, const float *weights, int64_t count,
                       const Four *field, Four *out, int64_t start, int64_t stop) {
    for (int64_t cell = start; cell < stop; cell++) {
        Four sum = field[cell];
        for (int64_t k = cell * count; k < (cell + 1) * count; k++)
            sum += weights[k] * (field[neighbours[k]] - field[cell]);
        out[cell] = sum;
    }
    return 0;
}
