/* Points among the cells of a periodic 3D grid: the twin of the B-spline in lattices/grid.py. */
#include "export.h"
#include <stdint.h>

/* Each of `points` (M, 3) gets 27 `cells` and `weights`, with z varying fastest. */
EXPORT int cubes_locate(const double *points, const int64_t shape[3], int32_t *restrict cells,
                        float *restrict weights, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        int32_t at[3][3];
        float part[3][3];
        for (int axis = 0; axis < 3; axis++) {
            const double x = __builtin_fabs(points[3 * i + axis]) < 0x1p30 ? points[3 * i + axis] : 0;
            const int32_t whole = (int32_t)x - (x < (int32_t)x), count = (int32_t)shape[axis];
            const int32_t own = whole % count + (whole % count < 0 ? count : 0);
            const double share = x - whole;
            const double before = (1 - share) * (1 - share) / 2, after = share * share / 2;
            at[axis][0] = (own ? own : count) - 1;
            at[axis][1] = own;
            at[axis][2] = own + 1 < count ? own + 1 : 0;
            part[axis][0] = (float)before;
            part[axis][1] = (float)(1 - before - after);
            part[axis][2] = (float)after;
        }
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++) {
                const int32_t row = (at[0][a] * (int32_t)shape[1] + at[1][b]) * (int32_t)shape[2];
                for (int c = 0; c < 3; c++) {
                    cells[27 * i + 9 * a + 3 * b + c] = row + at[2][c];
                    weights[27 * i + 9 * a + 3 * b + c] = part[0][a] * part[1][b] * part[2][c];
                }
            }
    }
    return 0;
}
