/* From a decoder's outputs to an image's pixels: the twin of baking/packing.py. */
#include "export.h"
#include "space.h"

typedef struct {
    int32_t column;
    float gain, offset;
} Channel;

/* `normals` points at the first texel's x, and rows are `stride` floats apart. */
EXPORT int pixels_turn_normals(float *normals, int64_t stride, const Point *turns, int64_t start,
                               int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        float *normal = normals + i * stride, x = normal[0] - 0.5f, y = normal[1] - 0.5f;
        normal[0] = 0.5f + (turns[i].x * x - turns[i].y * y);
        normal[1] = 0.5f + (turns[i].y * x + turns[i].x * y) * turns[i].z;
    }
    return 0;
}

typedef int32_t Levels __attribute__((vector_size(16)));

static inline Four clamped_four(Four x) {
    x = (Four)((Levels)x & (x > 0));
    Levels over = x > 1;
    return (Four)(((Levels)x & ~over) | ((Levels)(Four){1, 1, 1, 1} & over));
}

static inline __attribute__((always_inline)) void
pack(const float *outputs, int64_t stride, const int32_t *pixels, const Channel c[4], int64_t count,
     int64_t bytes, const float *curve, void *image, int64_t start, int64_t stop) {
    Four gain = {c[0].gain, c[1].gain, c[2].gain, c[3].gain};
    Four offset = {c[0].offset, c[1].offset, c[2].offset, c[3].offset};
    int32_t r = c[0].column, g = c[1].column, b = c[2].column, a = c[3].column;
    for (int64_t i = start; i < stop; i++) {
        const float *row = outputs + i * stride;
        Four value = clamped_four(offset + gain * (Four){row[r], row[g], row[b], row[a]});
        Levels level =
            __builtin_convertvector(value * (bytes == 1 ? 255.f : 65535.f) + 0.5f, Levels);
        if (bytes == 4 && curve)
            value = (Four){curve[level[0]], curve[level[1]], curve[level[2]], value[3]};
        for (int64_t k = 0, at = pixels[i] * count; k < count; k++)
            if (bytes == 1) ((uint8_t *)image)[at + k] = (uint8_t)level[k];
            else if (bytes == 2) ((uint16_t *)image)[at + k] = (uint16_t)level[k];
            else ((float *)image)[at + k] = value[k];
    }
}

/* Writes `count` of the four `channels` at each of `pixels`, as uint8, uint16 or float by `bytes`.
   A float image's colours go through `curve`, of 65,536 entries, unless that is NULL. */
EXPORT int pixels_pack(const float *outputs, int64_t stride, const int32_t *pixels,
                       const Channel channels[4], int64_t count, int64_t bytes, const float *curve,
                       void *image, int64_t start, int64_t stop) {
#define PACK(COUNT, BYTES)                                                                         \
    pack(outputs, stride, pixels, channels, COUNT, BYTES, curve, image, start, stop)
    if (count == 3 && bytes == 1) PACK(3, 1);
    else if (count == 1 && bytes == 2) PACK(1, 2);
    else if (count == 4 && bytes == 4) PACK(4, 4);
    else PACK(count, bytes);
    return 0;
}
