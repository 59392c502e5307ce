/* Reading a decoder's grit at located points, and the gradient of that: the twin of grit.py. */
#include <string.h>

#include "export.h"
#include "space.h"

enum { CHANNELS = 8, LEVELS = 5, MOST_CELLS = 16 };

typedef float Texel __attribute__((vector_size(4 * CHANNELS), aligned(4)));

typedef struct {
    Point position, right, up;
} Frame;

/* This mirrors the structure in packing.py. `turns` and `widths` may be NULL. */
typedef struct {
    const Frame *frames;
    const float (*origins)[2], (*turns)[2];
    const int32_t *cells;
    const float *weights;
    const Point *points;
    const float *widths;
    int64_t cell_count, side;
    float zoom, least_weight, period_x, period_y;
} Reading;

typedef struct {
    int32_t texel;
    float weight;
} Tap;

static inline float wrapped(float x, float period) {
    return 2 * x > period ? x - period : 2 * x < -period ? x + period : x;
}

/* log₂ of the sample's width in texels, drawn straight between whole numbers. */
static inline float level_of(const Reading *r, int64_t sample) {
    float texels = r->widths ? least(most(r->widths[sample] * r->zoom, 1), 1 << (LEVELS - 1)) : 1;
    int32_t bits;
    memcpy(&bits, &texels, sizeof bits);
    return (float)(bits - (127 << 23)) * 0x1p-23f;
}

/* List the texels that a sample reads in any one level. Their weights are still to be multiplied
 * by `*gain`, which keeps the grit's strength where pieces overlap. */
static inline int taps_of(const Reading *r, int64_t sample, Tap *taps, float *gain) {
    const int32_t side = (int32_t)r->side, last = side - 1;
    int near[MOST_CELLS], count = 0;
    const float *weights = r->weights + sample * r->cell_count;
    for (int k = 0; k < r->cell_count; k++) near[count] = k, count += weights[k] > r->least_weight;

    float squares = 1e-30f;
    for (int i = 0; i < count; i++, taps += 4) {
        const int32_t cell = r->cells[sample * r->cell_count + near[i]];
        Point offset = minus(r->points[sample], r->frames[cell].position);
        offset.x = wrapped(offset.x, r->period_x), offset.y = wrapped(offset.y, r->period_y);
        float x = dot(offset, r->frames[cell].right), y = dot(offset, r->frames[cell].up);
        if (r->turns) {
            const float cosine = r->turns[cell][0], sine = r->turns[cell][1], unturned = x;
            x = cosine * x + sine * y, y = cosine * y - sine * unturned;
        }
        x = least(most(x * r->zoom + r->origins[cell][0], -1e6f), 1e6f);
        y = least(most(y * r->zoom + r->origins[cell][1], -1e6f), 1e6f);
        const int32_t column = rounded_down(x), row = rounded_down(y);
        const float excess = weights[near[i]] - r->least_weight, weight = excess * excess;
        const float across = x - (float)column, upper = weight * (y - (float)row);
        const int32_t left = column & last, right = (column + 1) & last;
        const int32_t below = (row & last) * side, above = ((row + 1) & last) * side;
        taps[0] = (Tap){below + left, (weight - upper) * (1 - across)};
        taps[1] = (Tap){below + right, (weight - upper) * across};
        taps[2] = (Tap){above + left, upper * (1 - across)};
        taps[3] = (Tap){above + right, upper * across};
        squares += weight * weight;
    }
    *gain = 1 / sqrtf(squares);
    return 4 * count;
}

/* Each row of `out` gets the grit's channels, and then the level that they were read at. */
EXPORT int grit_read(const Reading *r, const Texel *levels, float (*out)[CHANNELS + 1],
                     int64_t start, int64_t stop) {
    for (int64_t sample = start; sample < stop; sample++) {
        Tap taps[4 * MOST_CELLS];
        float gain;
        const int count = taps_of(r, sample, taps, &gain);
        const float level = level_of(r, sample), share = level - (float)(int)level;
        const Texel *fine = levels + (int)level * r->side * r->side;
        Texel sum = {0}, coarse = {0};
        for (int i = 0; i < count; i++) sum += taps[i].weight * fine[taps[i].texel];
        if (share > 0)
            for (int i = 0; i < count; i++)
                coarse += taps[i].weight * fine[r->side * r->side + taps[i].texel];
        *(Texel *)out[sample] = gain * (sum + share * (coarse - sum));
        out[sample][CHANNELS] = level;
    }
    return 0;
}

/* From the gradient of what `grit_read` gives, add to that of the levels. */
EXPORT int grit_backward(const Reading *r, const float (*d_out)[CHANNELS + 1], Texel *d_levels,
                         int64_t stop) {
    for (int64_t sample = 0; sample < stop; sample++) {
        Tap taps[4 * MOST_CELLS];
        float gain;
        const int count = taps_of(r, sample, taps, &gain);
        const float level = level_of(r, sample), share = level - (float)(int)level;
        Texel *fine = d_levels + (int)level * r->side * r->side;
        const Texel whole = gain * *(const Texel *)d_out[sample], coarse = share * whole;
        for (int i = 0; i < count; i++) fine[taps[i].texel] += taps[i].weight * (whole - coarse);
        if (share > 0)
            for (int i = 0; i < count; i++)
                fine[r->side * r->side + taps[i].texel] += taps[i].weight * coarse;
    }
    return 0;
}
