/* A spatial hash of points with normals. `Boxes` in lattices/cloud.py mirrors it. */
#pragma once

#include "space.h"

typedef struct {
    Point position;
    uint32_t row; /* tells apart the rows of boxes that share slots */
    Point normal;
    int32_t index;
} Entry;

typedef struct {
    int32_t *starts; /* slots + 1 */
    Entry *entries;
    int64_t count, slots; /* slots is a power of two, at least 16 */
    float size, period_x, period_y;
} Boxes;

typedef void Visitor(void *context, const Entry *entry, Point position, float square);

static inline uint32_t row_of(int32_t y, int32_t z) {
    return ((uint32_t)y & 0xFFFF) | (uint32_t)z << 16;
}

/* Boxes along x take consecutive slots, so that a search reads whole runs of memory. */
static inline uint32_t slot_of(const Boxes *boxes, int32_t x, uint32_t row) {
    uint32_t scattered = (uint32_t)(row * UINT64_C(0x9E3779B97F4A7C15) >> 36);
    return (scattered + (uint32_t)x) & (uint32_t)(boxes->slots - 1);
}

#define INLINED static inline __attribute__((always_inline))

INLINED void visit_copy(const Boxes *boxes, Point centre, Point shift, float radius,
                        Visitor *visitor, void *context) {
    Point p = times(minus(centre, shift), 1 / boxes->size);
    float reach = radius / boxes->size;
    int32_t left = rounded_down(p.x - reach), right = rounded_down(p.x + reach);
    int32_t back = rounded_down(p.y + reach), top = rounded_down(p.z + reach);
    for (int32_t z = rounded_down(p.z - reach); z <= top; z++)
        for (int32_t y = rounded_down(p.y - reach); y <= back; y++) {
            uint32_t row = row_of(y, z), slot = slot_of(boxes, left, row);
            for (int64_t remaining = right - left + 1; remaining > 0; slot = 0) {
                int64_t run = remaining < boxes->slots - slot ? remaining : boxes->slots - slot;
                for (int32_t i = boxes->starts[slot]; i < boxes->starts[slot + run]; i++) {
                    const Entry *entry = boxes->entries + i;
                    Point position = plus(entry->position, shift), gap = minus(position, centre);
                    if ((dot(gap, gap) < radius * radius) & (entry->row == row))
                        visitor(context, entry, position, dot(gap, gap));
                }
                remaining -= run;
            }
        }
}

/* Calls `visitor` on each point within `radius`. Two points come in the same order whatever the
   centre, so sums over them do not depend on how the work was split. */
INLINED void visit(const Boxes *boxes, Point centre, float radius, Visitor *visitor,
                   void *context) {
    int left = 0, right = 0, low = 0, high = 0;
    if (boxes->period_x > 0) {
        left = -(centre.x < radius), right = centre.x + radius > boxes->period_x;
        low = -(centre.y < radius), high = centre.y + radius > boxes->period_y;
    }
    for (int y = low; y <= high; y++)
        for (int x = left; x <= right; x++) {
            Point shift = {(float)x * boxes->period_x, (float)y * boxes->period_y, 0};
            visit_copy(boxes, centre, shift, radius, visitor, context);
        }
}
