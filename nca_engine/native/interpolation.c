/* Moving least squares over scattered cells: the twin of lattices/interpolation.py. */
#include "cloud.h"
#include "export.h"

enum { CHOSEN = 8, CAPACITY = 256, BLOCK = 32 };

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

/* A block of points, each with its chosen cells' offsets and weights. */
typedef struct {
    float x[CHOSEN][BLOCK], y[CHOSEN][BLOCK], z[CHOSEN][BLOCK], weight[CHOSEN][BLOCK];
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

/* Makes the weightiest cells around `p`, less the first weight left out, point `j` of the block.
   Returns how many there are. */
static inline int choose(const Nearby *near, Kernel kernel, Point p, Point normal, Chosen *chosen,
                         int j, int32_t *cells) {
    float weights[CAPACITY], floor = 0;
    float falloff = 1 / (kernel.radius * kernel.radius);
    float fade = 1 / (kernel.fade_from - kernel.fade_to);
    int padded = (near->count + 7) & ~7; /* whole vectors; what lies past the end is not used */
    for (int i = 0; i < padded; i++) {
        Point gap = minus((Point){near->x[i], near->y[i], near->z[i]}, p);
        float facing = dot((Point){near->nx[i], near->ny[i], near->nz[i]}, normal);
        float w = 1 - dot(gap, gap) * falloff, share = (facing - kernel.fade_to) * fade;
        weights[i] = w * w * w * clamped(share);
    }
    int kept[CAPACITY], count = 0;
    kept[0] = 0;
    for (int i = 0; i < near->count; i++) kept[count] = i, count += weights[i] > 0;
    while (count > CHOSEN) {
        int lightest = 0;
        floor = weights[kept[0]];
        for (int k = 1; k < count; k++)
            if (weights[kept[k]] < floor) lightest = k, floor = weights[kept[k]];
        count--;
        for (int k = lightest; k < count; k++) kept[k] = kept[k + 1];
    }
    for (int k = 0; k < CHOSEN; k++) {
        int i = kept[k < count ? k : 0];
        chosen->x[k][j] = near->x[i] - p.x;
        chosen->y[k][j] = near->y[i] - p.y;
        chosen->z[k][j] = near->z[i] - p.z;
        chosen->weight[k][j] = k < count ? weights[i] - floor + 1e-12f : 0;
        cells[k] = near->cell[i];
    }
    return count;
}

static inline Point offset(const Chosen *chosen, int k, int j) {
    return (Point){chosen->x[k][j], chosen->y[k][j], chosen->z[k][j]};
}

#define EACH_CELL _Pragma("GCC unroll 8") for (int k = 0; k < CHOSEN; k++)

/* Corrects the weights in place. With the cells unrolled, the compiler vectorises over points. */
static void make_linear(Chosen *chosen, Kernel kernel, int count) {
    for (int j = 0; j < count; j++) {
        float total = 1e-30f;
        Point mean = {0, 0, 0}, a = mean, b = mean, c = mean;
        EACH_CELL total += chosen->weight[k][j];
        float share = 1 / total;
        EACH_CELL mean = plus(mean, times(offset(chosen, k, j), chosen->weight[k][j] * share));
        EACH_CELL {
            Point d = minus(offset(chosen, k, j), mean),
                  wd = times(d, chosen->weight[k][j] * share);
            a = plus(a, times(d, wd.x)), b.y += wd.y * d.y, b.z += wd.y * d.z, c.z += wd.z * d.z;
        }
        float ridge = kernel.ridge + kernel.ridge_growth * dot(mean, mean);
        a.x += ridge, b.y += ridge, c.z += ridge;
        b.x = a.y, c.x = a.z, c.y = b.z;
        Point slope = {dot(cross(b, c), mean), dot(cross(c, a), mean), dot(cross(a, b), mean)};
        slope = times(slope, 1 / dot(a, cross(b, c)));
        EACH_CELL chosen->weight[k][j] *=
            share * (1 - dot(minus(offset(chosen, k, j), mean), slope));
    }
}

/* A point with no cell in range gets weights of zero. Returns how many such there are. */
EXPORT int cloud_locate(const Boxes *boxes, const Kernel *kernel, const Point *points,
                        const Point *normals, int32_t *cells, float *weights, int64_t start,
                        int64_t stop) {
    Nearby near = {.count = 0};
    Point centre = {INFINITY, 0, 0};
    Chosen chosen;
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
        int last = (int)((i - start) % BLOCK);
        stranded += !choose(&near, *kernel, p, normals[i], &chosen, last, cells + i * CHOSEN);
        if (last == BLOCK - 1 || i == stop - 1) {
            make_linear(&chosen, *kernel, last + 1);
            for (int j = 0; j <= last; j++)
                EACH_CELL weights[(i - last + j) * CHOSEN + k] = chosen.weight[k][j];
        }
    }
    return stranded;
}

static inline void blend(const int32_t *cells, const float *weights, int64_t taps,
                         const float *values, int64_t width, float *restrict out) {
    for (int64_t j = 0; j < width; j++) out[j] = 0;
    for (int64_t k = 0; k < taps; k++)
        for (int64_t j = 0; j < width; j++) out[j] += weights[k] * values[cells[k] * width + j];
}

/* The cells' `values`, `width` to a row, at located points. */
EXPORT int samples_blend(const int32_t *cells, const float *weights, int64_t taps,
                         const float *values, int64_t width, float *out, int64_t start,
                         int64_t stop) {
    for (int64_t i = start; i < stop; i++)
        if (width == 3) /* normals, which a drift needs at every texel of every frame */
            blend(cells + i * taps, weights + i * taps, taps, values, 3, out + i * 3);
        else
            blend(cells + i * taps, weights + i * taps, taps, values, width, out + i * width);
    return 0;
}
