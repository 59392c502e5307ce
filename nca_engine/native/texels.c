/* From UV triangles to texels, and their frames. The numpy twins are in meshes/ and baking/. */
#include "export.h"
#include "space.h"

/* The whole numbers from `low` to `high` that lie in [first, stop), as a half-open range. */
static inline void whole_range(float low, float high, int64_t first, int64_t stop,
                               int32_t range[2]) {
    range[0] = -rounded_down(-least(most(low, (float)first), (float)stop));
    range[1] = rounded_down(most(least(high, (float)(stop - 1)), (float)(first - 1))) + 1;
}

/* Writes each triangle's number on the texels within `margin` of it, in rows `start` to `stop`.
   Corners are in texels, whose centres lie at whole numbers. */
EXPORT int texels_rasterise(const Point (*corners)[3], const int32_t *triangles, int64_t count,
                            float margin, int32_t *owners, int64_t width, int64_t start,
                            int64_t stop) {
    for (int64_t i = 0; i < count; i++) {
        const Point *c = corners[triangles[i]];
        int32_t rows[2], columns[2];
        whole_range(least(c[0].y, least(c[1].y, c[2].y)) - margin,
                    most(c[0].y, most(c[1].y, c[2].y)) + margin, start, stop, rows);
        for (int32_t y = rows[0]; y < rows[1]; y++) {
            float left = INFINITY, right = -INFINITY;
            for (int edge = 0; edge < 3; edge++) {
                /* From the lower end, so that the two triangles on an edge agree where it is. */
                Point p = c[edge], q = c[(edge + 1) % 3], a = p.y < q.y ? p : q,
                      b = p.y < q.y ? q : p;
                float low = most(a.y, (float)y - margin), high = least(b.y, (float)y + margin);
                if (low > high || a.y == b.y) continue;
                float slope = (b.x - a.x) / (b.y - a.y);
                float x0 = a.x + slope * (low - a.y), x1 = a.x + slope * (high - a.y);
                left = least(left, least(x0, x1)), right = most(right, most(x0, x1));
            }
            whole_range(left - margin, right + margin, 0, width, columns);
            for (int32_t x = columns[0]; x < columns[1]; x++) owners[y * width + x] = triangles[i];
        }
    }
    return 0;
}

/* An empty texel holds ~(row << 16 | column) of the covered one that it copies. */
static inline int32_t source_code(int64_t row, int64_t column) {
    return ~(int32_t)(row << 16 | column);
}

static inline int64_t remoteness(int32_t code, int64_t row, int64_t column) {
    int64_t dy = (~code >> 16) - row, dx = (~code & 0xFFFF) - column;
    return dx * dx + dy * dy;
}

/* Texel (row, column) takes the source of its neighbour, if that is nearer than its own. */
static inline void adopt(int32_t *owners, int64_t width, int64_t row, int64_t column, int64_t down,
                         int64_t across) {
    int32_t *own = owners + row * width + column;
    if (*own >= 0) return;
    int32_t code = own[down * width + across];
    if (code >= 0) code = source_code(row + down, column + across);
    if (code != *own && remoteness(code, row, column) < remoteness(*own, row, column)) *own = code;
}

static void sweep_row(int32_t *owners, int64_t width, int64_t row, int64_t down) {
    for (int64_t x = 0; down && x < width; x++) adopt(owners, width, row, x, down, 0);
    for (int64_t x = 1; x < width; x++) adopt(owners, width, row, x, 0, -1);
    for (int64_t x = width - 2; x >= 0; x--) adopt(owners, width, row, x, 0, 1);
}

/* Points each empty texel, which arrives as INT32_MIN, at the nearest covered one, by Danielsson's
   two sweeps. */
EXPORT int texels_find_sources(int32_t *owners, int64_t width, int64_t height) {
    for (int64_t y = 0; y < height; y++) sweep_row(owners, width, y, -(y > 0));
    for (int64_t y = height - 2; y >= 0; y--) sweep_row(owners, width, y, 1);
    return 0;
}

static inline __attribute__((always_inline)) void copy_sources(const int32_t *owners,
                                                               uint8_t *image, int64_t width,
                                                               int64_t bytes, int64_t start,
                                                               int64_t stop) {
    for (int64_t i = start * width; i < stop * width; i++)
        if (owners[i] < 0) {
            int64_t source = (~owners[i] >> 16) * width + (~owners[i] & 0xFFFF);
            __builtin_memcpy(image + i * bytes, image + source * bytes, (unsigned long)bytes);
        }
}

EXPORT int texels_fill(const int32_t *owners, uint8_t *image, int64_t width, int64_t bytes,
                       int64_t start, int64_t stop) {
    switch (bytes) { /* a constant size makes each copy a move instead of a call */
    case 2: copy_sources(owners, image, width, 2, start, stop); break;
    case 3: copy_sources(owners, image, width, 3, start, stop); break;
    case 16: copy_sources(owners, image, width, 16, start, stop); break;
    default: copy_sources(owners, image, width, bytes, start, stop);
    }
    return 0;
}

enum { BLOCK = 64 };

typedef struct {
    float x[BLOCK], y[BLOCK], z[BLOCK];
} Points;

static inline void put(Points *all, int i, Point p) {
    all->x[i] = p.x, all->y[i] = p.y, all->z[i] = p.z;
}
static inline Point get(const Points *all, int i) {
    return (Point){all->x[i], all->y[i], all->z[i]};
}

typedef struct {
    Point normals[3], tangents[3];
    float handedness;
} Shading;

/* The cosine and sine of the cells' x axis in the UV map's frame, and that frame's handedness.
   `axes` holds each cell's tangent and normal, padded to four floats each. */
EXPORT int texels_turns(const Shading *shading, const int32_t *triangles, const Point *barycentrics,
                        const Four (*axes)[2], const int32_t *cells, const float *weights,
                        int64_t taps, Point *turns, int64_t start, int64_t stop) {
    for (int64_t first = start; first < stop; first += BLOCK) {
        int count = stop - first < BLOCK ? (int)(stop - first) : BLOCK;
        /* Gathered first, so that the square roots and divisions can run on several at once. */
        Points cell_x, cell_normal, uv_x, uv_normal;
        for (int j = 0; j < count; j++) {
            int64_t i = first + j;
            Four t = {0}, n = {0};
            for (int64_t k = i * taps; k < (i + 1) * taps; k++)
                t += weights[k] * axes[cells[k]][0], n += weights[k] * axes[cells[k]][1];
            const Shading *face = shading + triangles[i];
            put(&cell_x, j, (Point){t[0], t[1], t[2]});
            put(&cell_normal, j, (Point){n[0], n[1], n[2]});
            put(&uv_x, j, blended(face->tangents, barycentrics[i]));
            put(&uv_normal, j, blended(face->normals, barycentrics[i]));
        }
        float cosines[BLOCK], sines[BLOCK];
        for (int j = 0; j < count; j++) {
            Point from = unit(get(&cell_normal, j)), normal = unit(get(&uv_normal, j));
            Point x = get(&cell_x, j), u = get(&uv_x, j);
            x = transported(minus(x, times(from, dot(x, from))), from, normal);
            float cosine = dot(x, u) - dot(x, normal) * dot(u, normal),
                  sine = dot(x, cross(normal, u));
            float scale = 1 / sqrtf(cosine * cosine + sine * sine + 1e-12f);
            cosines[j] = cosine * scale, sines[j] = sine * scale;
        }
        for (int j = 0; j < count; j++)
            turns[first + j] =
                (Point){cosines[j], sines[j], shading[triangles[first + j]].handedness};
    }
    return 0;
}
