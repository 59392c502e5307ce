/* Shrinking a scan, and evening out the steps in tone between its pieces. */
#include "swatch.h"

typedef struct {
    int64_t first;
    float weights[3];
} Cover;

/* The up to three old pixels under a new one, by their shares of it. */
static Cover cover(int64_t index, int64_t old, int64_t new) {
    Cover c = {index * old / new, {0}};
    for (int k = 0; k < 3; k++) {
        const int64_t start = (c.first + k) * new, low = index * old, high = low + old;
        const int64_t length =
            (start + new < high ? start + new : high) - (start > low ? start : low);
        c.weights[k] = length > 0 ? (float)length / (float)old : 0;
    }
    return c;
}

/* Fill some rows of a level from the one before it, which is at most twice as large. */
EXPORT int swatch_shrink(const Pyramid *p, int64_t level, int64_t start, int64_t stop) {
    const Level *old = p->levels + level - 1, *new = p->levels + level;
    const int64_t stride = p->outputs + 1;
    for (int64_t y = start; y < stop; y++) {
        const Cover up = cover(y, old->rows, new->rows);
        for (int64_t x = 0; x < new->columns; x++) {
            const Cover across = cover(x, old->columns, new->columns);
            Values sum = {0};
            for (int j = 0; j < 3 && up.weights[j] > 0; j++)
                for (int i = 0; i < 3 && across.weights[i] > 0; i++) {
                    const int64_t at = (up.first + j) * old->columns + across.first + i;
                    const Bytes bytes = *(const Bytes *)(old->pixels + at * stride);
                    const Wholes wholes = __builtin_convertvector(bytes, Wholes);
                    sum +=
                        up.weights[j] * across.weights[i] * __builtin_convertvector(wholes, Values);
                }
            uint8_t *pixel = (uint8_t *)new->pixels + (y * new->columns + x) * stride;
            /* Halves go up and down in turn, or each level would be lighter than the last. */
            const float half = (x + y) % 2 ? 0.51f : 0.49f;
            for (int k = 0; k < p->outputs; k++) pixel[k] = (uint8_t)(sum[k] + half);
            if (p->height_column < 0) continue;
            const int32_t height = (int32_t)(256 * sum[p->height_column] + sum[p->outputs] + half);
            pixel[p->height_column] = (uint8_t)(height >> 8), pixel[p->outputs] = (uint8_t)height;
        }
    }
    return 0;
}

/* Fill some rows of a picture of the whole scan, blurred to texels `side` cells wide. */
EXPORT int swatch_read(const Pyramid *p, int64_t columns, int64_t rows, float side, Values *out,
                       int64_t start, int64_t stop) {
    const float across = p->width / (float)columns, up = p->height / (float)rows;
    for (int64_t y = start; y < stop; y++)
        for (int64_t x = 0; x < columns; x++)
            read_filtered(p, ((float)x + 0.5f) * across, ((float)y + 0.5f) * up, side,
                          out + y * columns + x);
    return 0;
}

/* Each cell's pull: the sum, over its seams, of how far the other side's tone is from its own.
 * A stone beside a gap is no step, so a side with `detail` finer than the difference pulls less. */
EXPORT int tints_pull(const Ground *ground, const Pyramid *p, const Patchwork *quilt, float blur,
                      float detail, Values *pulls, int64_t start, int64_t stop) {
    for (int32_t cell = (int32_t)start; cell < stop; cell++) {
        Values pull = {0};
        for (int64_t at = cell * ground->degree; at < (cell + 1) * ground->degree; at++) {
            const int32_t ends[2] = {cell, ground->neighbours[at]};
            if (ground->opposite[at] < 0 || quilt->pieces[ends[1]] == quilt->pieces[cell]) continue;
            Values tones[2], busy = {0};
            for (int side = 0; side < 2; side++) {
                const Place *place = quilt->places + ends[side];
                const Point step = times(step_to(ground, ends[side], ends[!side]), 0.5f);
                const float u = place->u + dot(step, place->along),
                            v = place->v + dot(step, place->up);
                Values wide;
                read_filtered(p, u, v, blur, tones + side), read_filtered(p, u, v, 4 * blur, &wide);
                busy += (tones[side] - wide) * (tones[side] - wide);
            }
            const Values gap = tones[1] - tones[0], unit = TINT_UNIT(p, (tones[0] + tones[1]) / 2);
            float squares = 1e-6f, detailed = 0;
            for (int k = 0; k < p->outputs; k++)
                if (p->tint_offsets[k] > 0) squares += gap[k] * gap[k], detailed += busy[k];
            const float trust = squares / (squares + detail * detailed);
            for (int k = 0; k < p->outputs; k++)
                if (p->tint_offsets[k] > 0)
                    pull[k] += trust * gap[k] / most(unit[k], p->tint_offsets[k]);
        }
        pulls[cell] = pull;
    }
    return 0;
}

/* One pass towards tints that are smooth, that fade to nothing, and that undo the seams' steps. */
EXPORT int tints_relax(const Ground *ground, const Values *pulls, const Values *tints, float fade,
                       Values *next, int64_t start, int64_t stop) {
    for (int64_t cell = start; cell < stop; cell++) {
        Values sum = pulls[cell];
        float total = fade;
        for (int64_t at = cell * ground->degree; at < (cell + 1) * ground->degree; at++)
            if (ground->opposite[at] >= 0) sum += tints[ground->neighbours[at]], total++;
        next[cell] = sum * (1 / total);
    }
    return 0;
}
