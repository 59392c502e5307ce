/* The LPPN at located points. */
#include "decoder.h"

/* Fill the rows of `out` (samples × outputs, not padded) from `start` to `stop`. */
KERNEL(decode)(const Decoder *decoder, const Samples *samples, const float *features, float *out,
               int64_t start, int64_t stop) {
    const int64_t outputs = decoder->outputs, width = decoder->widths[decoder->layers - 1];
    void *memory;
    float *x = block_memory(total_width(decoder), &memory);
    if (!x) return OUT_OF_MEMORY;

    for (; start < stop; start += BLOCK) {
        const int64_t count = stop - start < BLOCK ? stop - start : BLOCK;
        first_layer(decoder, samples, features, start, count, x);
        const float *last = later_layers(decoder, x, NULL);
        for (int64_t i = 0; i < count; i++) {
            float *row = out + (start + i) * outputs;
            /* A whole padded row is quicker to copy, and the next rows cover what it spills. */
            if (width == PAD && (stop - start - i) * outputs >= PAD)
                memcpy(row, last + i * PAD, PAD * sizeof(float));
            else
                memcpy(row, last + i * width, (size_t)outputs * sizeof(float));
        }
    }
    free(memory);
    return DONE;
}
