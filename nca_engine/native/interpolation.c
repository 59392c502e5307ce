/* Moving least squares over scattered cells: the twin of lattices/interpolation.py. */
#include "cloud.h"
#include "export.h"

enum { CHOSEN = 8, CAPACITY = 256 };

/* Successive texels are close together, so one search, this much wider, serves a run of them. */
static const float SLACK = 0.7f;

typedef struct {
    float radius, ridge, ridge_growth, fade_from, fade_to;
} Kernel;

typedef struct {
    float x[CAPACITY], y[CAPACITY], z[CAPACITY], nx[CAPACITY], ny[CAPACITY], nz[CAPACITY];
    int32_t cell[CAPACITY];
    int count;
} Nearby;

typedef struct {
    float x[CHOSEN], y[CHOSEN], z[CHOSEN], weight[CHOSEN];
} Chosen;

static inline void gather(void *context, const Entry *entry, Point position, float square) {
    (void)square;
    Nearby *near = context;
    if (near->count == CAPACITY) return;
    int i = near->count++;
    near->x[i] = position.x, near->y[i] = position.y, near->z[i] = position.z;
    near->nx[i] = entry->normal.x, near->ny[i] = entry->normal.y, near->nz[i] = entry->normal.z;
    near->cell[i] = entry->index;
}

static void search(const Boxes *boxes, Point centre, float radius, Nearby *near) {
    near->count = 0;
    visit(boxes, centre, radius, gather, near);
}

/* The weightiest cells around `p`, less the first weight left out. Returns how many there are. */
static inline int choose(const Nearby *near, Kernel kernel, Point p, Point normal, Chosen *chosen,
                         int32_t *cells) {
    float weights[CAPACITY], floor = 0;
    float falloff = 1 / (kernel.radius * kernel.radius), fade = 1 / (kernel.fade_from - kernel.fade_to);
    for (int block = 0; block < near->count; block += 4)
        for (int i = block; i < block + 4; i++) {
            Point gap = minus((Point){near->x[i], near->y[i], near->z[i]}, p);
            float facing = dot((Point){near->nx[i], near->ny[i], near->nz[i]}, normal);
            float w = clamped(1 - dot(gap, gap) * falloff);
            weights[i] = w * w * w * clamped((facing - kernel.fade_to) * fade);
        }
    int kept[CAPACITY], count = 0;
    for (int i = 0; i < near->count; i++) kept[count] = i, count += weights[i] > 0;
    while (count > CHOSEN) {
        int lightest = 0;
        floor = weights[kept[0]];
        for (int k = 1; k < count; k++) {
            lightest = weights[kept[k]] < floor ? k : lightest;
            floor = weights[kept[k]] < floor ? weights[kept[k]] : floor;
        }
        count--;
        for (int k = 0; k < count; k++) kept[k] = kept[k + (k >= lightest)];
    }
    for (int k = 0; count && k < CHOSEN; k++) {
        int i = kept[k < count ? k : 0];
        chosen->x[k] = near->x[i] - p.x, chosen->y[k] = near->y[i] - p.y, chosen->z[k] = near->z[i] - p.z;
        chosen->weight[k] = (weights[i] - floor + 1e-12f) * (float)(k < count);
        cells[k] = near->cell[i];
    }
    return count;
}

typedef float Four __attribute__((vector_size(16), aligned(4)));

static inline float total(Four low, Four high) {
    Four sum = low + high;
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

static inline float inner(const Four *a, const Four *b) { return total(a[0] * b[0], a[1] * b[1]); }

static inline void linear_weights(const Chosen *chosen, Kernel kernel, float *weights) {
    Four w[2], x[2], y[2], z[2], wx[2], wy[2], wz[2];
    __builtin_memcpy(w, chosen->weight, sizeof w), __builtin_memcpy(x, chosen->x, sizeof x);
    __builtin_memcpy(y, chosen->y, sizeof y), __builtin_memcpy(z, chosen->z, sizeof z);
    float share = 1 / total(w[0], w[1]);
    w[0] *= share, w[1] *= share;
    Point mean = {inner(w, x), inner(w, y), inner(w, z)};
    for (int h = 0; h < 2; h++) {
        x[h] -= mean.x, y[h] -= mean.y, z[h] -= mean.z;
        wx[h] = w[h] * x[h], wy[h] = w[h] * y[h], wz[h] = w[h] * z[h];
    }
    float ridge = kernel.ridge + kernel.ridge_growth * dot(mean, mean);
    Point a = {inner(wx, x) + ridge, inner(wx, y), inner(wx, z)};
    Point b = {a.y, inner(wy, y) + ridge, inner(wy, z)}, c = {a.z, b.z, inner(wz, z) + ridge};
    Point slope = {dot(cross(b, c), mean), dot(cross(c, a), mean), dot(cross(a, b), mean)};
    slope = times(slope, 1 / dot(a, cross(b, c)));
    for (int h = 0; h < 2; h++) w[h] -= wx[h] * slope.x + wy[h] * slope.y + wz[h] * slope.z;
    __builtin_memcpy(weights, w, sizeof w);
}

/* A point with no cell in range keeps the zero weights that it arrives with. Returns how many. */
EXPORT int cloud_locate(const Boxes *boxes, const Kernel *kernel, const Point *points,
                        const Point *normals, int32_t *cells, float *weights, int64_t start,
                        int64_t stop) {
    Nearby near = {.count = 0};
    Point centre = {INFINITY, 0, 0};
    int stranded = 0;
    for (int64_t i = start; i < stop; i++) {
        Point p = points[i], gap = minus(p, centre);
        if (dot(gap, gap) > SLACK * SLACK) {
            Point heading = unit(minus(points[i + (i + 1 < stop)], p));
            centre = plus(p, times(heading, 0.95f * SLACK));
            search(boxes, centre, kernel->radius + 1.05f * SLACK, &near);
            if (near.count == CAPACITY) { /* so many layers that each point needs its own search */
                search(boxes, p, kernel->radius, &near);
                centre.x = INFINITY;
            }
        }
        Chosen chosen;
        if (choose(&near, *kernel, p, normals[i], &chosen, cells + i * CHOSEN))
            linear_weights(&chosen, *kernel, weights + i * CHOSEN);
        else
            stranded++;
    }
    return stranded;
}
