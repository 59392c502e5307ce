/* Drawing a quilt at located points. */
#include "swatch.h"
#include "vector.h"

typedef struct {
    const int32_t *cells;
    const float *weights;
    const Point *points;
    const float *widths; /* may be NULL */
    int64_t taps;
    float softness; /* a piece whose claim is within this share of the best one's shows too */
} Texels;

/* One piece's part in a texel. The sums are weighted. */
typedef struct {
    int32_t number;
    float weight, u, v;
    Point along;
    Values tint;
} Part;

enum { MOST_TAPS = 16 };

static const float LEAST_WEIGHT = 0.002f, LEAST_CLAIM = 0.25f;

/* The normal of the plane that a point lies in: that of the cells whose own planes pass through it. */
INLINE Point plane_of(const Ground *ground, const int32_t *cells, const float *weights,
                      const Point *offsets, int count) {
    Point sum = {0, 0, 0};
    for (int k = 0; k < count; k++) {
        const Point normal = ground->sites[cells[k]].normal;
        const float above = dot(offsets[k], normal);
        sum = plus(sum, times(normal, weights[k] / (above * above + 1e-3f)));
    }
    return unit(sum);
}

/* The cells' right at a point, as `texels_turns` finds it, brought into the point's `plane`. */
INLINE Point right_of(const Ground *ground, const Texels *t, int64_t sample, Point plane) {
    Point right = {0, 0, 0}, normal = {0, 0, 0};
    for (int64_t k = sample * t->taps; k < (sample + 1) * t->taps; k++) {
        right = plus(right, times(ground->sites[t->cells[k]].right, t->weights[k]));
        normal = plus(normal, times(ground->sites[t->cells[k]].normal, t->weights[k]));
    }
    normal = unit(normal);
    return transported(minus(right, times(normal, dot(right, normal))), normal, plane);
}

/* The pieces that a point's cells have, and where each puts the point. Returns how many. */
INLINE int parts_of(const Ground *ground, const Patchwork *quilt, const Values *tints,
                    const Texels *t, int64_t sample, Part *parts, Point *plane) {
    int32_t cells[MOST_TAPS];
    float weights[MOST_TAPS];
    Point offsets[MOST_TAPS];
    int count = 0, found = 0;
    for (int64_t k = sample * t->taps; k < (sample + 1) * t->taps; k++) {
        cells[count] = t->cells[k], weights[count] = t->weights[k] - LEAST_WEIGHT;
        count += weights[count] > 0;
    }
    for (int k = 0; k < count; k++)
        offsets[k] = between(ground, ground->sites[cells[k]].position, t->points[sample]);
    *plane = plane_of(ground, cells, weights, offsets, count);
    for (int k = 0; k < count; k++) {
        const Point normal = ground->sites[cells[k]].normal;
        const Place *place = quilt->places + cells[k];
        const Point fold = times(plus(normal, *plane), 1 / most(1 + dot(normal, *plane), 0.1f));
        const Point step = minus(offsets[k], times(fold, dot(offsets[k], normal)));
        const Point along = minus(place->along, times(fold, dot(place->along, *plane)));
        const float u = place->u + dot(step, place->along), v = place->v + dot(step, place->up);
        /* A piece that has come round a tube meets its own other end. */
        Part *part = parts;
        for (; part < parts + found; part++) {
            const float x = u * part->weight - part->u, y = v * part->weight - part->v;
            const int is_near = x * x + y * y < 2 * part->weight * part->weight;
            if (part->number == quilt->pieces[cells[k]] && is_near) break;
        }
        if (part == parts + found) parts[found++] = (Part){.number = quilt->pieces[cells[k]]};
        part->weight += weights[k], part->u += weights[k] * u, part->v += weights[k] * v;
        part->along = plus(part->along, times(along, weights[k]));
        part->tint += weights[k] * tints[cells[k]];
    }
    return found;
}

/* A part's maps, with its normal in the cells' frame. Returns its rank by height, from 0 to 1. */
INLINE float drawn(const Pyramid *p, const Part *part, float side, Point right, Point plane,
                   Values *values) {
    const float share = 1 / part->weight;
    read_filtered(p, part->u * share, part->v * share, side, values);
    const float rank = ((*values)[p->rank_column] - p->rank_mean) * p->rank_gain;
    *values += part->tint * share * TINT_UNIT(p, *values);
    if (p->normal_column >= 0) {
        const float cosine = dot(part->along, right), sine = dot(part->along, cross(plane, right));
        const float scale = 1 / sqrtf(cosine * cosine + sine * sine + 1e-20f);
        const float x = ((*values)[p->normal_column] - 0.5f) * scale;
        const float y = ((*values)[p->normal_column + 1] - 0.5f) * scale;
        (*values)[p->normal_column] = 0.5f + (cosine * x - sine * y);
        (*values)[p->normal_column + 1] = 0.5f + (sine * x + cosine * y);
    }
    return 0.5f + 0.5f * rank / sqrtf(1 + rank * rank);
}

/* Fill some rows of `out` (samples × outputs) and of `ranks`. Near a seam the higher piece wins. */
KERNEL(quilt_draw)(const Ground *ground, const Pyramid *p, const Patchwork *quilt,
                   const Values *tints, const Texels *t, float *out, float *ranks, int64_t start,
                   int64_t stop) {
    for (int64_t sample = start; sample < stop; sample++) {
        Part parts[MOST_TAPS];
        Point plane;
        const int count = parts_of(ground, quilt, tints, t, sample, parts, &plane);
        const Point right = right_of(ground, t, sample, plane);
        const float side = t->widths ? t->widths[sample] : 0;
        Values values[MOST_TAPS], sum = {0};
        float own[MOST_TAPS], claims[MOST_TAPS], best = 0, total = 1e-30f, rank = 0;
        for (int i = 0; i < count; i++) {
            own[i] = drawn(p, parts + i, side, right, plane, values + i);
            best = most(best, claims[i] = sqrtf(parts[i].weight) * (LEAST_CLAIM + own[i]));
        }
        for (int i = 0; i < count; i++) {
            const float share = most(claims[i] - (1 - t->softness) * best, 0);
            sum += share * values[i], rank += share * own[i], total += share;
        }
        sum *= 1 / total;
        ranks[sample] = rank / total;
        /* A whole vector is quicker to copy, and the next rows cover what it spills. */
        if ((stop - sample) * p->outputs >= CHANNELS)
            memcpy(out + sample * p->outputs, &sum, sizeof sum);
        else
            memcpy(out + sample * p->outputs, &sum, (size_t)p->outputs * sizeof(float));
    }
    return DONE;
}
