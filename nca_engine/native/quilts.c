/* Drawing a quilt at located points. A point's cells are worked on together, one to a lane. */
#include "swatch.h"
#include "vector.h"

#pragma GCC diagnostic ignored "-Wpsabi" /* what takes wide vectors is always inlined */

enum { TAPS = 8 };

typedef float Eight __attribute__((vector_size(4 * TAPS), aligned(4)));
typedef int32_t Mask __attribute__((vector_size(4 * TAPS), aligned(4)));

typedef struct {
    Eight x, y, z;
} Points;

typedef struct {
    const Mask *cells;
    const Eight *weights;
    const Point *points;
    const float *widths; /* may be NULL */
    float softness;      /* a piece whose claim is within this share of the best one's shows too */
} Texels;

/* The cells round a point. Most of them are the next point's too. */
typedef struct {
    Mask cells, pieces;
    Points position, right, normal, along, up;
    Eight u, v;
} Around;

/* Where each of them puts the point on the scan, and how its piece is turned there. */
typedef struct {
    Eight u, v, cosine, sine;
} Spots;

static const float LEAST_WEIGHT = 0.002f, LEAST_CLAIM = 0.25f;

INLINE Eight where(Mask mask, Eight values) { return (Eight)(mask & (Mask)values); }
INLINE Eight dots(Points a, Points b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Eight dots_with(Points a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

INLINE Four halves_added(Eight a) {
    return (Four){a[0], a[1], a[2], a[3]} + (Four){a[4], a[5], a[6], a[7]};
}

INLINE Four pairs_added(Four a, Four b) {
    return (Four){a[0], a[2], b[0], b[2]} + (Four){a[1], a[3], b[1], b[3]};
}

INLINE Four totals(Eight a, Eight b, Eight c, Eight d) {
    return pairs_added(pairs_added(halves_added(a), halves_added(b)),
                       pairs_added(halves_added(c), halves_added(d)));
}

INLINE Point weighted(Points a, Eight weights) {
    const Four sums = totals(a.x * weights, a.y * weights, a.z * weights, weights);
    return (Point){sums[0], sums[1], sums[2]};
}

INLINE Eight shortest_ways(Eight x, float period) {
    const Eight whole = period - (Eight){0};
    return x - where(x + x > period, whole) + where(x + x < -period, whole);
}

INLINE void set_lane(Points *points, int k, Point point) {
    points->x[k] = point.x, points->y[k] = point.y, points->z[k] = point.z;
}

INLINE void move_to(const Ground *ground, const Patchwork *quilt, const Mask *cells, Around *a) {
    if (!memcmp(cells, &a->cells, sizeof *cells)) return;
    for (int k = 0; k < TAPS; k++) {
        const int32_t cell = (*cells)[k];
        if (cell == a->cells[k]) continue;
        const Site *site = ground->sites + cell;
        const Place *place = quilt->places + cell;
        a->cells[k] = cell, a->pieces[k] = quilt->pieces[cell];
        a->u[k] = place->u, a->v[k] = place->v;
        set_lane(&a->position, k, site->position), set_lane(&a->normal, k, site->normal);
        set_lane(&a->right, k, site->right);
        set_lane(&a->along, k, place->along), set_lane(&a->up, k, place->up);
    }
}

/* Each cell unfolds the point into its own plane, so a piece runs on over a sharp edge.
 * `blend` is the point's own weights, and `weights` the positive ones. */
INLINE Spots spots_of(const Ground *ground, const Around *a, Point point, Eight blend,
                      Eight weights) {
    const Points offset = {shortest_ways(point.x - a->position.x, ground->period_x),
                           shortest_ways(point.y - a->position.y, ground->period_y),
                           point.z - a->position.z};
    /* The point's plane is that of the cells whose own planes pass through it. */
    const Eight above = dots(offset, a->normal);
    const Point plane = unit(weighted(a->normal, weights / (above * above + 1e-3f)));
    const Eight flatness = 0.9f + dots_with(a->normal, plane);
    const Eight share = 1 / (0.1f + where(flatness > 0, flatness));
    const Points fold = {(a->normal.x + plane.x) * share, (a->normal.y + plane.y) * share,
                         (a->normal.z + plane.z) * share};
    /* The cells' right, as `texels_turns` finds it. */
    const Point normal = unit(weighted(a->normal, blend)), own = weighted(a->right, blend);
    const Point right = transported(minus(own, times(normal, dot(own, normal))), normal, plane);
    const Point up = cross(plane, right);
    const Eight rise = dots_with(a->along, plane);
    return (Spots){a->u + dots(offset, a->along) - above * dots(fold, a->along),
                   a->v + dots(offset, a->up) - above * dots(fold, a->up),
                   dots_with(a->along, right) - rise * dots_with(fold, right),
                   dots_with(a->along, up) - rise * dots_with(fold, up)};
}

/* The maps of the piece that the cells with `weights` share, with its normal in the cells' frame.
 * Returns its rank by height, from 0 to 1, and sets its claim on the point. */
INLINE float drawn(const Pyramid *p, const Around *a, const Spots *spots, const Values *tints,
                   Eight weights, float side, Values *values, float *claim) {
    const Four sums = totals(spots->u * weights, spots->v * weights, weights, weights);
    const float share = 1 / sums[2];
    Values tint = {0};
    UNROLLED for (int k = 0; k < TAPS; k++) tint += weights[k] * tints[a->cells[k]];
    read_filtered(p, sums[0] * share, sums[1] * share, side, values);
    const float height = ((*values)[p->rank_column] - p->rank_mean) * p->rank_gain;
    const float rank = 0.5f + 0.5f * height / sqrtf(1 + height * height);
    *values += tint * share * TINT_UNIT(p, *values);
    if (p->normal_column >= 0) {
        const Four turn = totals(spots->cosine * weights, spots->sine * weights, weights, weights);
        const float scale = 1 / sqrtf(turn[0] * turn[0] + turn[1] * turn[1] + 1e-20f);
        const float x = ((*values)[p->normal_column] - 0.5f) * scale;
        const float y = ((*values)[p->normal_column + 1] - 0.5f) * scale;
        (*values)[p->normal_column] = 0.5f + (turn[0] * x - turn[1] * y);
        (*values)[p->normal_column + 1] = 0.5f + (turn[1] * x + turn[0] * y);
    }
    *claim = sqrtf(sums[2]) * (LEAST_CLAIM + rank);
    return rank;
}

/* The cells that have lane `k`'s piece, but for its other end if it has come round a tube. */
INLINE Mask sharing(const Around *a, const Spots *spots, int k) {
    const Eight x = spots->u - spots->u[k], y = spots->v - spots->v[k];
    return (a->pieces == a->pieces[k]) & ~(x * x + y * y > 2);
}

/* Fill some rows of `out` (samples × outputs) and of `ranks`. Near a seam the higher piece wins. */
KERNEL(quilt_draw)(const Ground *ground, const Pyramid *p, const Patchwork *quilt,
                   const Values *tints, const Texels *t, float *out, float *ranks, int64_t start,
                   int64_t stop) {
    Around around = {.cells = (Mask){0} - 1};
    for (int64_t sample = start; sample < stop; sample++) {
        move_to(ground, quilt, t->cells + sample, &around);
        const Eight blend = t->weights[sample];
        Eight left = where(blend > LEAST_WEIGHT, blend - LEAST_WEIGHT);
        const Spots spots = spots_of(ground, &around, t->points[sample], blend, left);
        const float side = t->widths ? t->widths[sample] : 0;
        Values values[TAPS], sum = {0};
        float own[TAPS], claims[TAPS], best = 0, total = 1e-30f, rank = 0;
        int count = 0;
        for (int k = 0; k < TAPS && memcmp(&left, &(Eight){0}, sizeof left); k++) {
            if (!(left[k] > 0)) continue;
            const Mask part = sharing(&around, &spots, k);
            own[count] = drawn(p, &around, &spots, tints, where(part, left), side, values + count,
                               claims + count);
            best = most(best, claims[count++]);
            left = where(~part, left);
        }
        if (count == 1) {
            sum = *values, ranks[sample] = *own;
        } else {
            for (int i = 0; i < count; i++) {
                const float lead = most(claims[i] - (1 - t->softness) * best, 0);
                const float share = lead * lead;
                sum += share * values[i], rank += share * own[i], total += share;
            }
            sum *= 1 / total, ranks[sample] = rank / total;
        }
        /* A whole vector is quicker to copy, and the next rows cover what it spills. */
        if ((stop - sample) * p->outputs >= CHANNELS)
            memcpy(out + sample * p->outputs, &sum, sizeof sum);
        else
            memcpy(out + sample * p->outputs, &sum, (size_t)p->outputs * sizeof(float));
    }
    return DONE;
}
