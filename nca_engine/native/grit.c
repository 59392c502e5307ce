/* Reading a decoder's grit at located points, and the gradient of that: the twin of grit.py.
 *
 * A sample reads the pieces of a few of its cells, and how many cannot be foreseen. So a block's
 * pieces are listed first, and each later pass runs down that list with no branch to mispredict.
 */
#include "space.h"
#include "vector.h"

enum { CHANNELS = 8, LEVELS = 5, MOST_CELLS = 16, MOST_PIECES = BLOCK * MOST_CELLS };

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

/* The pieces that a block of samples reads, each as four texels of any one level. */
typedef struct {
    int count, is_between_levels;
    int32_t samples[MOST_PIECES], texels[4][MOST_PIECES];
    float weights[4][MOST_PIECES];
    /* By sample. The gain keeps the grit's strength where pieces overlap. */
    float gains[BLOCK], levels[BLOCK], shares[BLOCK];
    int32_t fine[BLOCK], coarse[BLOCK]; /* where its two levels start */
} Pieces;

INLINE float wrapped(float x, float period) {
    return 2 * x > period ? x - period : 2 * x < -period ? x + period : x;
}

/* A level is log₂ of the sample's width in texels, drawn straight between whole numbers. */
INLINE void choose_levels(const Reading *r, int64_t first, int count, Pieces *p) {
    const int32_t area = (int32_t)(r->side * r->side);
    int is_between = 0;
    for (int i = 0; i < count; i++) {
        float texels = r->widths ? r->widths[first + i] * r->zoom : 1;
        texels = least(most(texels, 1), 1 << (LEVELS - 1));
        int32_t word;
        memcpy(&word, &texels, sizeof word);
        const float level = (float)(word - (127 << 23)) * 0x1p-23f, share = level - (float)(int)level;
        p->levels[i] = level, p->shares[i] = share, is_between |= share > 0;
        p->fine[i] = (int)level * area, p->coarse[i] = ((int)level + (share > 0)) * area;
    }
    p->is_between_levels = is_between;
}

/* Where each piece's sample lies on the tile. `taps` are places in the block's cells and weights. */
INLINE void place(int wraps, const Reading *r, int64_t first, const int32_t *taps, const Pieces *p,
                  float *restrict xs, float *restrict ys, float *restrict excesses) {
    const int32_t *cells = r->cells + first * r->cell_count;
    const float *weights = r->weights + first * r->cell_count;
    for (int i = 0; i < p->count; i++) {
        const int32_t cell = cells[taps[i]];
        Point offset = minus(r->points[first + p->samples[i]], r->frames[cell].position);
        if (wraps)
            offset.x = wrapped(offset.x, r->period_x), offset.y = wrapped(offset.y, r->period_y);
        float x = dot(offset, r->frames[cell].right), y = dot(offset, r->frames[cell].up);
        if (r->turns) {
            const float cosine = r->turns[cell][0], sine = r->turns[cell][1], unturned = x;
            x = cosine * x + sine * y, y = cosine * y - sine * unturned;
        }
        xs[i] = x * r->zoom + r->origins[cell][0], ys[i] = y * r->zoom + r->origins[cell][1];
        excesses[i] = weights[taps[i]] - r->least_weight;
    }
}

static void list_pieces(const Reading *r, int64_t first, int count, Pieces *restrict p) {
    int32_t taps[MOST_PIECES], found = 0;
    const float *weights = r->weights + first * r->cell_count, least_weight = r->least_weight;
    for (int i = 0, tap = 0, cells = (int)r->cell_count; i < count; i++)
        for (int k = 0; k < cells; k++, tap++)
            taps[found] = tap, p->samples[found] = i, found += weights[tap] > least_weight;
    p->count = found;

    float xs[MOST_PIECES], ys[MOST_PIECES], own[MOST_PIECES];
    if (r->period_x || r->period_y) place(1, r, first, taps, p, xs, ys, own);
    else place(0, r, first, taps, p, xs, ys, own);

    const int32_t side = (int32_t)r->side, last = side - 1;
    for (int i = 0; i < found; i++) {
        const float x = least(most(xs[i], -1e6f), 1e6f), y = least(most(ys[i], -1e6f), 1e6f);
        const int32_t column = rounded_down(x), row = rounded_down(y);
        const float weight = own[i] * own[i];
        const float across = x - (float)column, upper = weight * (y - (float)row);
        const int32_t left = column & last, right = (column + 1) & last;
        const int32_t below = (row & last) * side, above = ((row + 1) & last) * side;
        p->texels[0][i] = below + left, p->weights[0][i] = (weight - upper) * (1 - across);
        p->texels[1][i] = below + right, p->weights[1][i] = (weight - upper) * across;
        p->texels[2][i] = above + left, p->weights[2][i] = upper * (1 - across);
        p->texels[3][i] = above + right, p->weights[3][i] = upper * across;
        own[i] = weight * weight;
    }
    for (int i = 0; i < BLOCK; i++) p->gains[i] = 1e-30f;
    for (int i = 0; i < found; i++) p->gains[p->samples[i]] += own[i];
    for (int i = 0; i < BLOCK; i++) p->gains[i] = 1 / sqrtf(p->gains[i]);
    choose_levels(r, first, count, p);
}

INLINE void add_up(const Pieces *p, const Texel *levels, const int32_t *starts, Texel *sums) {
    for (int i = 0; i < p->count; i++) {
        const Texel *level = levels + starts[p->samples[i]];
        Texel sum = sums[p->samples[i]];
        UNROLLED for (int k = 0; k < 4; k++) sum += p->weights[k][i] * level[p->texels[k][i]];
        sums[p->samples[i]] = sum;
    }
}

/* Each row of `out` gets the grit's channels, and then the level that they were read at. */
KERNEL(grit_read)(const Reading *r, const Texel *levels, float (*out)[CHANNELS + 1], int64_t start,
                  int64_t stop) {
    Pieces p;
    for (; start < stop; start += BLOCK) {
        const int count = stop - start < BLOCK ? (int)(stop - start) : BLOCK;
        list_pieces(r, start, count, &p);
        Texel fine[BLOCK] = {{0}}, coarse[BLOCK] = {{0}};
        add_up(&p, levels, p.fine, fine);
        if (p.is_between_levels) add_up(&p, levels, p.coarse, coarse);
        for (int i = 0; i < count; i++) {
            *(Texel *)out[start + i] = p.gains[i] * (fine[i] + p.shares[i] * (coarse[i] - fine[i]));
            out[start + i][CHANNELS] = p.levels[i];
        }
    }
    return DONE;
}

/* From the gradient of what `grit_read` gives, add to that of the levels. */
KERNEL(grit_backward)(const Reading *r, const float (*d_out)[CHANNELS + 1], Texel *d_levels,
                      int64_t stop) {
    Pieces p;
    for (int64_t start = 0; start < stop; start += BLOCK) {
        list_pieces(r, start, stop - start < BLOCK ? (int)(stop - start) : BLOCK, &p);
        for (int i = 0; i < p.count; i++) {
            const int sample = p.samples[i];
            const Texel whole = p.gains[sample] * *(const Texel *)d_out[start + sample];
            const Texel coarse = p.shares[sample] * whole;
            UNROLLED for (int k = 0; k < 4; k++) {
                d_levels[p.fine[sample] + p.texels[k][i]] += p.weights[k][i] * (whole - coarse);
                if (p.is_between_levels)
                    d_levels[p.coarse[sample] + p.texels[k][i]] += p.weights[k][i] * coarse;
            }
        }
    }
    return DONE;
}
