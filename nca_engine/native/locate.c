/* Moving least squares over scattered cells: the twin of lattices/interpolation.py.
 *
 * Successive texels are close together, so eight share one search and are weighed together, one to
 * a lane. A cell that a lane leaves out has a weight of 0 there, which changes no sum: a point's
 * result never depends on its company.
 */
#include "cloud.h"
#include "vector.h"

#pragma GCC diagnostic ignored "-Wpsabi" /* what takes wide vectors is always inlined */

enum { CHOSEN = 8, GROUP = 8, CAPACITY = 256 };

typedef float Eight __attribute__((vector_size(4 * GROUP)));
typedef int32_t Mask __attribute__((vector_size(4 * GROUP)));

static const float SLACK = 0.7f;  /* a search is at least this much wider, to serve later points */
static const float WIDEST = 2.0f; /* from a group's middle; points further apart go one by one */

typedef struct {
    float radius, ridge, ridge_growth, fade_from, fade_to;
} Kernel;

typedef struct {
    Eight x, y, z;
} Points;

typedef struct {
    Point centre;
    float slack;
    int count;
    Point positions[CAPACITY], normals[CAPACITY];
    int32_t cells[CAPACITY];
} Nearby;

/* The cells that have weight at any of a group's points. */
typedef struct {
    int count;
    Points offsets[CAPACITY];
    Eight weights[CAPACITY];
    Mask is_chosen[CAPACITY];
    int32_t cells[CAPACITY];
} Weighed;

INLINE Eight where(Mask mask, Eight values) { return (Eight)(mask & (Mask)values); }
INLINE Eight either(Mask mask, Eight a, Eight b) { return (Eight)((mask & (Mask)a) | (~mask & (Mask)b)); }
INLINE Eight dots(Points a, Points b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE Points less(Points a, Points b) { return (Points){a.x - b.x, a.y - b.y, a.z - b.z}; }

INLINE Points added(Points sum, Points a, Eight weight) {
    return (Points){sum.x + a.x * weight, sum.y + a.y * weight, sum.z + a.z * weight};
}

INLINE Points crosses(Points a, Points b) {
    return (Points){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

INLINE int any(Mask mask) {
    uint64_t parts[4];
    memcpy(parts, &mask, sizeof parts);
    return (parts[0] | parts[1] | parts[2] | parts[3]) != 0;
}

static inline void gather(void *context, const Entry *entry, Point position, float square) {
    (void)square;
    Nearby *near = context;
    if (near->count == CAPACITY) return;
    const int i = near->count++;
    near->positions[i] = position, near->normals[i] = entry->normal, near->cells[i] = entry->index;
}

static void search(const Boxes *boxes, Point centre, float radius, float slack, Nearby *near) {
    near->count = 0, near->centre = centre, near->slack = slack;
    visit(boxes, centre, radius + 1.05f * slack, gather, near);
}

/* The square of the distance to the furthest of the points. */
INLINE float furthest(Points points, Point centre) {
    const Points gaps = {points.x - centre.x, points.y - centre.y, points.z - centre.z};
    const Eight squares = dots(gaps, gaps);
    float result = 0;
    for (int lane = 0; lane < GROUP; lane++) result = most(result, squares[lane]);
    return result;
}

/* Returns how many cells have weight in each lane. */
INLINE Mask weigh(const Nearby *near, Kernel kernel, Points points, Points normals, Weighed *w) {
    const float falloff = 1 / (kernel.radius * kernel.radius);
    const float fade = 1 / (kernel.fade_from - kernel.fade_to);
    Mask counts = {0};
    int count = 0;
    for (int i = 0; i < near->count; i++) {
        const Point at = near->positions[i], normal = near->normals[i];
        const Points gap = {at.x - points.x, at.y - points.y, at.z - points.z};
        const Eight facing = normal.x * normals.x + normal.y * normals.y + normal.z * normals.z;
        const Eight fall = 1 - dots(gap, gap) * falloff, share = (facing - kernel.fade_to) * fade;
        const Eight weight = fall * fall * fall * either(share < 1, where(share > 0, share), 1 - (Eight){0});
        const Mask has_weight = weight > 0;
        w->offsets[count] = gap, w->weights[count] = weight, w->is_chosen[count] = has_weight;
        w->cells[count] = near->cells[i];
        counts -= has_weight, count += any(has_weight);
    }
    w->count = count;
    return counts;
}

/* Keeps the weightiest, less the first weight left out, so that each fades out as it leaves. */
INLINE void choose(Weighed *w, Mask counts) {
    Eight floor = {0};
    for (Mask is_over; any(is_over = counts > CHOSEN); counts += is_over) {
        Eight lightest = 2 - (Eight){0};
        for (int i = 0; i < w->count; i++)
            lightest = either(w->is_chosen[i] & (w->weights[i] < lightest), w->weights[i], lightest);
        floor = either(is_over, lightest, floor);
        Mask waiting = is_over;
        for (int i = 0; i < w->count; i++) {
            const Mask goes = waiting & w->is_chosen[i] & (w->weights[i] == lightest);
            w->is_chosen[i] ^= goes, waiting ^= goes;
        }
    }
    int count = 0;
    for (int i = 0; i < w->count; i++) {
        const Mask is_chosen = w->is_chosen[i];
        w->weights[count] = where(is_chosen, w->weights[i] - floor + 1e-12f);
        w->offsets[count] = w->offsets[i], w->cells[count] = w->cells[i];
        w->is_chosen[count] = is_chosen, count += any(is_chosen);
    }
    w->count = count;
}

#define EACH_CELL for (int i = 0; i < w->count; i++)

/* Corrects the weights in place, so that they give a linear field exactly. */
INLINE void make_linear(Weighed *w, Kernel kernel) {
    Eight total = 1e-30f - (Eight){0};
    Points mean = {{0}, {0}, {0}}, a = mean, b = mean, c = mean;
    EACH_CELL total += w->weights[i];
    const Eight share = 1 / total;
    EACH_CELL mean = added(mean, w->offsets[i], w->weights[i] * share);
    EACH_CELL {
        const Points d = less(w->offsets[i], mean);
        const Eight weight = w->weights[i] * share, y = d.y * weight;
        a = added(a, d, d.x * weight), b.y += y * d.y, b.z += y * d.z, c.z += d.z * weight * d.z;
    }
    const Eight ridge = kernel.ridge + kernel.ridge_growth * dots(mean, mean);
    a.x += ridge, b.y += ridge, c.z += ridge;
    b.x = a.y, c.x = a.z, c.y = b.z;
    const Eight gain = 1 / dots(a, crosses(b, c));
    const Points slope = {dots(crosses(b, c), mean) * gain, dots(crosses(c, a), mean) * gain,
                          dots(crosses(a, b), mean) * gain};
    EACH_CELL w->weights[i] *= share * (1 - dots(less(w->offsets[i], mean), slope));
}

#define SHUFFLED(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)

/* Writes the first `count` columns of eight vectors as rows. */
INLINE void write_columns(Mask *v, int count, void *rows) {
    Mask t[GROUP];
    UNROLLED for (int i = 0; i < GROUP; i += 2) {
        t[i] = SHUFFLED(v[i], v[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        t[i + 1] = SHUFFLED(v[i], v[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    UNROLLED for (int i = 0; i < 4; i++) {
        const int from = i / 2 * 4 + i % 2;
        v[2 * i] = SHUFFLED(t[from], t[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        v[2 * i + 1] = SHUFFLED(t[from], t[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    UNROLLED for (int i = 0; i < 4; i++) {
        t[i] = SHUFFLED(v[i], v[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        t[i + 4] = SHUFFLED(v[i], v[i + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
    if (count == GROUP)
        memcpy(rows, t, sizeof t);
    else
        memcpy(rows, t, (size_t)count * sizeof *t);
}

/* A short row is filled up with its first cell. Returns how many are empty. */
INLINE int write_rows(const Weighed *w, int count, int32_t *cells, float *weights) {
    Mask own[CHOSEN] = {{0}}, values[CHOSEN] = {{0}}, taken = {0};
    EACH_CELL {
        UNROLLED for (int k = 0; k < CHOSEN; k++) {
            const Mask is_next = w->is_chosen[i] & (taken == k);
            own[k] |= is_next & w->cells[i], values[k] |= is_next & (Mask)w->weights[i];
        }
        taken -= w->is_chosen[i];
    }
    UNROLLED for (int k = 1; k < CHOSEN; k++) own[k] |= own[0] & (taken <= k);
    write_columns(own, count, cells), write_columns(values, count, weights);
    int empty = 0;
    for (int lane = 0; lane < count; lane++) empty += !taken[lane];
    return empty;
}

INLINE Points loaded(const Point *from, int count) {
    Points points;
    for (int lane = 0; lane < GROUP; lane++) {
        const Point point = from[lane < count ? lane : count - 1];
        points.x[lane] = point.x, points.y[lane] = point.y, points.z[lane] = point.z;
    }
    return points;
}

/* Finds the cells near the first `count` points, or says that they need a search each. */
INLINE int can_share(const Boxes *boxes, float radius, const Point *points, int count, Nearby *near) {
    const Points group = loaded(points, count);
    if (near->count < CAPACITY && furthest(group, near->centre) <= near->slack * near->slack) return 1;
    const Point way = minus(points[count - 1], points[0]);
    const float ahead = most(0.95f * SLACK / sqrtf(dot(way, way) + 1e-12f), 0.5f);
    const Point centre = plus(points[0], times(way, ahead));
    const float slack = most(sqrtf(furthest(group, centre)) * 1.001f, SLACK);
    if (!(slack <= WIDEST)) return 0;
    search(boxes, centre, radius, slack, near);
    return near->count < CAPACITY;
}

/* A point with no cell in range gets weights of zero. Returns how many such there are. */
KERNEL(locate)(const Boxes *boxes, const Kernel *kernel, const Point *points, const Point *normals,
               int32_t *cells, float *weights, int64_t start, int64_t stop) {
    Nearby near = {.count = CAPACITY};
    Weighed weighed;
    int stranded = 0;
    for (int count; start < stop; start += count) {
        count = stop - start < GROUP ? (int)(stop - start) : GROUP;
        while (count > 1 && !can_share(boxes, kernel->radius, points + start, count, &near))
            count /= 2;
        if (count == 1) search(boxes, points[start], kernel->radius, 0, &near);
        const Points group = loaded(points + start, count), facing = loaded(normals + start, count);
        choose(&weighed, weigh(&near, *kernel, group, facing, &weighed));
        make_linear(&weighed, *kernel);
        stranded += write_rows(&weighed, count, cells + start * CHOSEN, weights + start * CHOSEN);
    }
    return stranded;
}
