/* Finding, picking and relaxing scattered points. The numpy twins are in lattices/. */
#include "cloud.h"
#include "export.h"

enum { MOST_NEAREST = 64 };

static uint32_t place(const Boxes *boxes, Point position, uint32_t *row) {
    Point p = times(position, 1 / boxes->size);
    *row = row_of(rounded_down(p.y), rounded_down(p.z));
    return slot_of(boxes, rounded_down(p.x), *row);
}

/* A counting sort. `starts` arrives zeroed. */
EXPORT int cloud_sort(Boxes *boxes, const Point *positions, const Point *normals) {
    uint32_t row;
    for (int64_t i = 0; i < boxes->count; i++) boxes->starts[place(boxes, positions[i], &row)]++;
    for (int64_t slot = 0; slot < boxes->slots; slot++)
        boxes->starts[slot + 1] += boxes->starts[slot];
    for (int64_t i = boxes->count - 1; i >= 0; i--) {
        int32_t at = --boxes->starts[place(boxes, positions[i], &row)];
        boxes->entries[at] = (Entry){positions[i], row, normals[i], (int32_t)i};
    }
    return 0;
}

typedef struct {
    Point normal;
    float facing, squares[MOST_NEAREST];
    int32_t *found;
    int64_t wanted, count;
} Ranking;

static inline void rank(void *context, const Entry *entry, Point position, float square) {
    (void)position;
    Ranking *r = context;
    if (r->count == r->wanted && square >= r->squares[r->count - 1]) return;
    if (dot(entry->normal, r->normal) < r->facing) return;
    int64_t at = r->count < r->wanted ? r->count++ : r->count - 1;
    for (; at > 0 && r->squares[at - 1] > square; at--)
        r->squares[at] = r->squares[at - 1], r->found[at] = r->found[at - 1];
    r->squares[at] = square, r->found[at] = entry->index;
}

EXPORT int cloud_nearest(const Boxes *boxes, const Point *positions, const Point *normals,
                         float radius, float facing, int64_t wanted, int32_t *found, int64_t start,
                         int64_t stop) {
    Ranking ranking = {.facing = facing, .wanted = wanted};
    for (int64_t i = start; i < stop; i++) {
        ranking.normal = normals[i], ranking.found = found + i * wanted, ranking.count = 0;
        visit(boxes, positions[i], radius, rank, &ranking);
    }
    return 0;
}

typedef struct {
    Point normal;
    float facing;
    uint8_t *blocked;
} Dart;

static inline void block(void *context, const Entry *entry, Point position, float square) {
    (void)position, (void)square;
    Dart *dart = context;
    dart->blocked[entry->index] |= dot(entry->normal, dart->normal) >= dart->facing;
}

/* `blocked` and `kept` arrive zeroed. */
EXPORT int cloud_poisson_disk(const Boxes *boxes, const Point *positions, const Point *normals,
                              float radius, float facing, uint8_t *blocked, uint8_t *kept) {
    for (int64_t i = 0; i < boxes->count; i++)
        if (!blocked[i]) {
            kept[i] = 1;
            visit(boxes, positions[i], radius, block, &(Dart){normals[i], facing, blocked});
        }
    return 0;
}

typedef struct {
    Point position, normal, crowding;
    float reach, facing;
} Crowded;

static inline void crowd(void *context, const Entry *entry, Point position, float square) {
    Crowded *cell = context;
    if (square < 1e-12f || dot(entry->normal, cell->normal) < cell->facing) return;
    Point flat = transported(minus(position, cell->position), entry->normal, cell->normal);
    float overlap = cell->reach / sqrtf(most(square, dot(flat, flat))) - 1;
    cell->crowding = plus(cell->crowding, times(flat, most(overlap, 0)));
}

EXPORT int cloud_crowding(const Boxes *boxes, const Point *positions, const Point *normals,
                          float reach, float facing, Point *crowding, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        Crowded cell = {positions[i], normals[i], {0, 0, 0}, reach, facing};
        visit(boxes, positions[i], reach, crowd, &cell);
        crowding[i] = cell.crowding;
    }
    return 0;
}

EXPORT int triangles_nearest(const Point (*corners)[3], const int32_t *triangles,
                             const Point *points, Point *weights, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++)
        weights[i] = nearest_on_triangle(corners[triangles[i]], points[i]);
    return 0;
}

EXPORT int triangles_blend(const Point (*corners)[3], const int32_t *triangles,
                           const Point *weights, Point *points, int64_t start, int64_t stop) {
    for (int64_t i = start; i < stop; i++) points[i] = blended(corners[triangles[i]], weights[i]);
    return 0;
}
