/* Laying plane waves over a surface, so that a regular scan's pieces keep in step.
 *
 * Few surfaces can hold them without a fault. They spread over smooth ground first, then round
 * corners along their rows, and last over the rest, which leaves the faults on sharp edges.
 * A phase is a whole number that wraps at one turn.
 */
#include "quilt.h"

enum { WAVES = 3, LEVELS = 9, DONE = -1, NONE = -1 };

static const float SMOOTH = 0.02f; /* each level is twice as rough as the last */
static const float TURN = 4294967296.0f;

typedef struct {
    const Ground *ground;
    const Point *directions;
    const float (*frequencies)[2]; /* cycles a cell, right and up */
    uint32_t (*phases)[WAVES];
    int32_t *next; /* for each cell and level, the cell that waits after it */
    int8_t *levels;
    int32_t first[LEVELS], last[LEVELS];
} Spread;

/* How rough the way from `other` to `cell` is. `way` gets its length to the right and up. */
static int level_of(const Spread *s, int32_t cell, int32_t other, float way[2]) {
    const Point normal = s->ground->sites[cell].normal, beyond = s->ground->sites[other].normal;
    const Point brought = transported(s->directions[other], beyond, normal);
    const Point right = unit(plus(brought, s->directions[cell]));
    const Point step = step_to(s->ground, cell, other);
    const Point up = cross(normal, right);
    way[0] = -dot(step, right), way[1] = -dot(step, up);
    float roughness = 0.2f * (1 - dot(normal, beyond)) + dot(beyond, up) * dot(beyond, up);
    roughness += 8 * (1 - dot(brought, s->directions[cell]));
    int level = 0;
    for (; roughness > SMOOTH && level < LEVELS - 1; roughness /= 2) level++;
    return level;
}

static uint32_t carried(const Spread *s, int32_t from, int wave, const float way[2]) {
    const float turns = way[0] * s->frequencies[wave][0] + way[1] * s->frequencies[wave][1];
    return s->phases[from][wave] + (uint32_t)(int64_t)(fraction(turns) * TURN);
}

static void offer(Spread *s, int32_t cell, int level) {
    if (level >= s->levels[cell]) return;
    s->levels[cell] = (int8_t)level, s->next[(int64_t)cell * LEVELS + level] = NONE;
    if (s->first[level] == NONE)
        s->first[level] = cell;
    else
        s->next[(int64_t)s->last[level] * LEVELS + level] = cell;
    s->last[level] = cell;
}

/* Give a cell the mean of the phases that its easiest neighbours bring, and offer the others. */
static void reach(Spread *s, int32_t cell) {
    const Ground *ground = s->ground;
    int64_t gaps[WAVES] = {0}, count = 0;
    const int own = s->levels[cell];
    s->levels[cell] = DONE;
    for (int64_t at = cell * ground->degree; at < (cell + 1) * ground->degree; at++) {
        const int32_t other = ground->neighbours[at];
        if (ground->opposite[at] < 0) continue;
        float way[2];
        if (s->levels[other] != DONE) {
            offer(s, other, level_of(s, other, cell, way));
        } else if (level_of(s, cell, other, way) <= own) {
            for (int w = 0; w < WAVES; w++) {
                const uint32_t phase = carried(s, other, w, way);
                if (!count) s->phases[cell][w] = phase;
                gaps[w] += (int32_t)(phase - s->phases[cell][w]);
            }
            count++;
        }
    }
    for (int w = 0; w < WAVES && count; w++) s->phases[cell][w] += (uint32_t)(gaps[w] / count);
}

/* Fill `phases`, which start as zeros. */
EXPORT int courses_spread(const Ground *ground, const Point *directions,
                          const float (*frequencies)[2], uint32_t (*phases)[WAVES], int64_t cells) {
    int32_t *next = malloc((size_t)cells * (LEVELS * sizeof *next + 1));
    if (!next) return 1;
    Spread s = {ground, directions, frequencies, phases, next, (int8_t *)(next + cells * LEVELS)};
    for (int64_t cell = 0; cell < cells; cell++) s.levels[cell] = LEVELS;
    for (int level = 0; level < LEVELS; level++) s.first[level] = NONE;
    for (int32_t root = 0; root < cells; root++) {
        offer(&s, root, 0);
        for (int level = 0; level < LEVELS;) {
            const int32_t cell = s.first[level];
            if (cell == NONE) {
                level++;
                continue;
            }
            s.first[level] = next[(int64_t)cell * LEVELS + level];
            if (s.levels[cell] != DONE) reach(&s, cell), level = 0;
        }
    }
    free(next);
    return 0;
}
