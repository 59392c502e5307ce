/* Points, directions and triangles. */
#pragma once

#include <math.h>
#include <stdint.h>

typedef struct {
    float x, y, z;
} Point;

typedef float Four __attribute__((vector_size(16), aligned(4)));

static inline Point plus(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y, a.z + b.z}; }
static inline Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline Point times(Point a, float s) { return (Point){a.x * s, a.y * s, a.z * s}; }
static inline float dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline Point cross(Point a, Point b) {
    return (Point){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* Zero stays zero. */
static inline Point unit(Point a) { return times(a, 1 / sqrtf(dot(a, a) + 1e-30f)); }

static inline float least(float a, float b) { return a < b ? a : b; }
static inline float most(float a, float b) { return a > b ? a : b; }
static inline float clamped(float x) { return least(most(x, 0), 1); }

/* `a` after the shortest rotation that takes the unit normal `start` to `end`. */
static inline Point transported(Point a, Point start, Point end) {
    return minus(a, times(plus(start, end), dot(a, end) / most(1 + dot(start, end), 0.1f)));
}

/* floorf is a library call on CPUs without SSE4. */
static inline int32_t rounded_down(float x) { return (int32_t)x - (x < (float)(int32_t)x); }

static inline Point blended(const Point corners[3], Point weights) {
    Point along = times(minus(corners[1], corners[0]), weights.y);
    return plus(corners[0], plus(along, times(minus(corners[2], corners[0]), weights.z)));
}

/* The barycentric weights of the triangle's nearest point to `p`. */
static inline Point nearest_on_triangle(const Point corners[3], Point p) {
    Point u = minus(corners[1], corners[0]), v = minus(corners[2], corners[0]);
    Point normal = cross(u, v), offset = minus(p, corners[0]);
    float square = dot(normal, normal);
    float b = dot(cross(offset, v), normal), c = dot(cross(u, offset), normal);
    if (b >= 0 && c >= 0 && b + c < square)
        return (Point){1 - (b + c) / square, b / square, c / square};

    Point best = {1, 0, 0};
    float least = INFINITY;
    for (int i = 0; i < 3; i++) {
        Point edge = minus(corners[(i + 1) % 3], corners[i]), from = minus(p, corners[i]);
        float t = clamped(dot(from, edge) / (dot(edge, edge) + 1e-30f));
        Point gap = minus(from, times(edge, t));
        if (dot(gap, gap) < least) {
            least = dot(gap, gap);
            best = i == 0   ? (Point){1 - t, t, 0}
                   : i == 1 ? (Point){0, 1 - t, t}
                            : (Point){t, 0, 1 - t};
        }
    }
    return best;
}
