/* Slopes of a relief between neighbouring texels: the twin of baking/slopes.py. */
#include "export.h"
#include "space.h"

typedef struct {
    Point right, up;
    float reach;
} Axes;

/* Replaces each neighbour that is out of reach by the texel itself, and fills in `matrices`. */
EXPORT int slopes_fit(const Point *points, const int32_t *triangles, const Axes *axes, float ridge,
                      int32_t (*beside)[4], Four *matrices, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        const Axes own = axes[triangles[i]];
        float x[4], y[4];
        for (int k = 0; k < 4; k++) {
            Point gap = minus(points[beside[i][k]], points[i]);
            x[k] = dot(gap, own.right), y[k] = dot(gap, own.up);
            if (dot(gap, gap) > least(own.reach * own.reach, 2 * (x[k] * x[k] + y[k] * y[k])))
                beside[i][k] = (int32_t)i, x[k] = y[k] = 0;
        }
        float a = x[1] - x[0], b = y[1] - y[0], c = x[3] - x[2], d = y[3] - y[2];
        float xx = a * a + c * c, xy = a * b + c * d, yy = b * b + d * d;
        float extra = ridge * (xx + yy) + 1e-12f;
        xx += extra, yy += extra;
        Four matrix = {yy * a - xy * b, yy * c - xy * d, xx * b - xy * a, xx * d - xy * c};
        matrices[i] = matrix / (xx * yy - xy * xy);
    }
    return 0;
}

/* `normals` points at the first texel's x, and rows are `stride` floats apart. */
EXPORT int slopes_tilt(float *normals, int64_t stride, float least_upright, const float *heights,
                       const int32_t (*beside)[4], const Four *matrices, int64_t start,
                       int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        float across = heights[beside[i][1]] - heights[beside[i][0]];
        float up = heights[beside[i][3]] - heights[beside[i][2]];
        Four m = matrices[i] * (Four){across, up, across, up};
        float *normal = normals + i * stride;
        Point plain = {normal[0] - 0.5f, normal[1] - 0.5f, most(normal[2], least_upright) - 0.5f};
        Point leaning = minus(plain, (Point){(m[0] + m[1]) / 2, (m[2] + m[3]) / 2, 0});
        leaning =
            times(leaning, sqrtf((dot(plain, plain) + 1e-8f) / (dot(leaning, leaning) + 1e-8f)));
        normal[0] = 0.5f + leaning.x, normal[1] = 0.5f + leaning.y, normal[2] = 0.5f + leaning.z;
    }
    return 0;
}
