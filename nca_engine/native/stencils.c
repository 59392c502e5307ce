/* Neighbours and filters of scattered cells: the twin of lattices/stencils.py, to the last bit. */
#include "export.h"
#include "space.h"

enum { NEIGHBOURS = 8, CONSIDERED = 12 };

static const float LEAST_SPREAD = 0.6f, LEAST_MOMENT = 2;

typedef struct {
    const Point *positions, *normals;
    float period_x, period_y;
} Cells;

static inline float wrapped(float x, float period) {
    return 2 * x > period ? x - period : 2 * x < -period ? x + period : x;
}

/* Sets the offset to another cell, laid flat, and returns its square. */
static inline float unfolded(const Cells *cells, int64_t own, int32_t other, Point *flat) {
    Point offset = minus(cells->positions[other], cells->positions[own]);
    offset.x = wrapped(offset.x, cells->period_x), offset.y = wrapped(offset.y, cells->period_y);
    *flat = transported(offset, cells->normals[other], cells->normals[own]);
    return most(dot(*flat, *flat), dot(offset, offset));
}

/* `near` are the nearest in space, padded with the cell itself. */
EXPORT int stencils_rank(const Point *positions, const Point *normals, float period_x,
                         float period_y, const int32_t (*near)[CONSIDERED],
                         int32_t (*neighbours)[NEIGHBOURS], int64_t start, int64_t stop) {
    const Cells cells = {positions, normals, period_x, period_y};
    for (int64_t i = start; i < stop; i++) {
        float squares[CONSIDERED];
        int32_t ranked[CONSIDERED];
        for (int k = 0; k < CONSIDERED; k++) {
            Point flat;
            float square = unfolded(&cells, i, near[i][k], &flat);
            square = square > 0 ? square : INFINITY;
            int at = k;
            for (; at > 0 && squares[at - 1] > square; at--)
                squares[at] = squares[at - 1], ranked[at] = ranked[at - 1];
            squares[at] = square, ranked[at] = near[i][k];
        }
        for (int k = 0; k < NEIGHBOURS; k++) neighbours[i][k] = ranked[k];
    }
    return 0;
}

#define EACH for (int k = 0; k < NEIGHBOURS; k++)

static inline void least_squares(const float *x, const float *y, const float *w, Point *stencil) {
    float xx = 0, xy = 0, yy = 0, mx = 0, my = 0, total = 0, sum = 0, moment = 0;
    EACH {
        const float wx = w[k] * x[k], wy = w[k] * y[k];
        xx += wx * x[k], xy += wx * y[k], yy += wy * y[k], mx += wx, my += wy, total += w[k];
    }
    const float narrowest = (xx + yy) / 2 - sqrtf((xx - yy) * (xx - yy) / 4 + xy * xy);
    const float ridge = most(LEAST_SPREAD - narrowest, 0);
    xx += ridge, yy += ridge;
    const float determinant = xx * yy - xy * xy, lean = mx * mx + my * my;
    const float interior = clamped((0.5f - sqrtf(lean) / most(total, 1e-6f)) / 0.2f);
    float laplacian[NEIGHBOURS];
    EACH {
        const float wx = w[k] * x[k], wy = w[k] * y[k];
        const float dx = (yy * wx - xy * wy) / determinant, dy = (xx * wy - xy * wx) / determinant;
        const float across = (1 - interior) * (mx * dx + my * dy) / most(lean, 1e-12f);
        laplacian[k] = most(w[k] - interior * (mx * dx + my * dy), 0);
        stencil[k].x = dx - across * mx, stencil[k].y = dy - across * my;
    }
    EACH moment += laplacian[k] * (x[k] * x[k] + y[k] * y[k]), sum += laplacian[k];
    const float gain = 4 / most(most(moment, 0.9f * sum), LEAST_MOMENT);
    EACH stencil[k].z = laplacian[k] * gain;
}

EXPORT int stencils_fit(const Point *positions, const Point *normals, float period_x,
                        float period_y, const Point *tangents,
                        const int32_t (*neighbours)[NEIGHBOURS], float reach,
                        Point (*stencils)[NEIGHBOURS], float (*places)[NEIGHBOURS][2],
                        int64_t start, int64_t stop) {
    const Cells cells = {positions, normals, period_x, period_y};
    for (int64_t i = start; i < stop; i++) {
        const Point up = cross(normals[i], tangents[i]);
        float x[NEIGHBOURS], y[NEIGHBOURS], weights[NEIGHBOURS];
        EACH {
            Point flat;
            const float square = unfolded(&cells, i, neighbours[i][k], &flat);
            weights[k] = square > 0 ? most(1 - square / (reach * reach), 0) : 0;
            places[i][k][0] = x[k] = dot(flat, tangents[i]), places[i][k][1] = y[k] = dot(flat, up);
        }
        least_squares(x, y, weights, stencils[i]);
    }
    return 0;
}
