/* Sewing a piece in where its seams show least (Kwatra et al., Graphcut Textures, 2003). */
#include "flow.h"
#include "quilt.h"

typedef struct {
    Chart coarse, fine;
    const Traits *wanted;
    uint8_t *stale;
    int32_t *uses;
    const uint8_t *locked; /* cells that must keep their pieces */
    int64_t least_seam; /* what any seam costs on top of the two sides' unlikeness */
    int64_t glaring;    /* an unlikeness of this much counts double */
    float fit_weight, stale_cost;
} Seaming;

enum { FORCED = 1 << 24 };

static int32_t seam(const Seaming *s, int64_t a, int64_t b) {
    const int32_t first = s->fine.plainness[a], second = s->fine.plainness[b];
    /* Where either side has an edge, it can seem to lie over the other. */
    const int32_t plainness = 2 * (first < second ? first : second) + first + second;
    const int32_t apart = unlikeness(s->fine.traits + a, s->fine.traits + b);
    /* One broken line shows more than a long, faint step. */
    const int32_t glaring = (int32_t)s->glaring;
    const int32_t glare = apart * (apart < 8 * glaring ? apart : 8 * glaring) / glaring;
    return (apart + glare + (int32_t)s->least_seam) * plainness >> 8;
}

/* The spot half-way to a neighbour, as the cell's own `place` has it. */
static int64_t midway(const Ground *ground, const Seaming *s, const Place *place, int32_t cell,
                      int32_t other) {
    return spot(&s->fine, place, times(step_to(ground, cell, other), 0.5f));
}

static int32_t misfit(const Seaming *s, const Place *place, int32_t cell) {
    const Traits *shown = s->coarse.traits + spot(&s->coarse, place, HERE);
    return (int32_t)(s->fit_weight * (float)unlikeness(shown, s->wanted + cell));
}

/* A node's excess is what taking the new piece costs over keeping the old. */
static void add_cell(const Ground *ground, const Seaming *s, const Patchwork *quilt,
                     const Piece *piece, int32_t i, Node *nodes) {
    const int32_t cell = piece->cells[i], own = quilt->pieces[cell];
    if (own == UNCOVERED) {
        nodes[i].excess -= FORCED;
        return;
    }
    nodes[i].excess += misfit(s, piece->places + i, cell) - misfit(s, quilt->places + cell, cell);
    nodes[i].excess -= s->stale[cell] * (int32_t)s->stale_cost;
    nodes[i].excess += s->locked[cell] * FORCED;
    for (int64_t at = cell * ground->degree; at < (cell + 1) * ground->degree; at++) {
        const int32_t other = ground->neighbours[at], j = piece->slots[other];
        const int is_covered = quilt->pieces[other] != UNCOVERED;
        if (ground->opposite[at] < 0 || (is_covered ? j >= 0 && j < i : j < 0)) continue;
        const Point step = times(step_to(ground, cell, other), 0.5f);
        const int64_t old = spot(&s->fine, quilt->places + cell, step);
        const int64_t new = spot(&s->fine, piece->places + i, step);
        const int32_t if_other_takes = seam(s, old, new);
        if (!is_covered) {
            nodes[i].excess -= if_other_takes;
            continue;
        }
        int32_t if_neither = 0, if_taken = if_other_takes;
        if (quilt->pieces[other] != own) {
            const int64_t beyond = midway(ground, s, quilt->places + other, other, cell);
            if_neither = seam(s, old, beyond), if_taken = seam(s, new, beyond);
        }
        if (j < 0) {
            nodes[i].excess += if_taken - if_neither;
            continue;
        }
        const int32_t half = if_neither / 2;
        nodes[i].excess -= half, nodes[j].excess -= half;
        join(nodes, i, j, if_other_takes > half ? if_other_takes - half : 0,
             if_taken > half ? if_taken - half : 0);
    }
}

/* Give the piece, as `number`, to all its uncovered cells and to those others that gain by it. */
EXPORT int piece_sew(const Ground *ground, const Seaming *s, Patchwork *quilt, const Piece *piece,
                     int64_t number) {
    const int32_t count = (int32_t)piece->count;
    Node *nodes = malloc((size_t)count * (sizeof *nodes + sizeof(int32_t)));
    if (!nodes) return 1;
    for (int32_t i = 0; i < count; i++) nodes[i].excess = nodes[i].degree = 0;
    for (int32_t i = 0; i < count; i++) add_cell(ground, s, quilt, piece, i, nodes);
    minimum_cut(nodes, count, (int32_t *)(nodes + count));
    for (int32_t i = 0; i < count; i++) {
        const int32_t cell = piece->cells[i];
        if (nodes[i].height == count) continue;
        if (quilt->pieces[cell] != UNCOVERED)
            s->uses[spot(&s->coarse, quilt->places + cell, HERE)]--;
        quilt->pieces[cell] = (int32_t)number, quilt->places[cell] = piece->places[i];
        s->uses[spot(&s->coarse, quilt->places + cell, HERE)]++;
        s->stale[cell] = 0;
    }
    free(nodes);
    return 0;
}

/* How much the seams at each cell show. */
EXPORT int seams_cost(const Ground *ground, const Seaming *s, const Patchwork *quilt,
                      int32_t *costs, int64_t start, int64_t stop) {
    for (int32_t cell = (int32_t)start; cell < stop; cell++) {
        costs[cell] = 0;
        for (int64_t at = cell * ground->degree; at < (cell + 1) * ground->degree; at++) {
            const int32_t other = ground->neighbours[at];
            if (ground->opposite[at] >= 0 && quilt->pieces[other] != quilt->pieces[cell])
                costs[cell] += seam(s, midway(ground, s, quilt->places + cell, cell, other),
                                    midway(ground, s, quilt->places + other, other, cell));
        }
    }
    return 0;
}

/* Count the cells that show each coarse pixel. */
EXPORT int seams_count_uses(const Seaming *s, const Patchwork *quilt, int64_t cells) {
    for (int64_t cell = 0; cell < cells; cell++)
        if (quilt->pieces[cell] != UNCOVERED)
            s->uses[spot(&s->coarse, quilt->places + cell, HERE)]++;
    return 0;
}

/* Where each of a cell's neighbours lists it, if it does. */
EXPORT int seams_opposites(const Ground *ground, int8_t *opposite, int64_t start, int64_t stop) {
    for (int64_t at = start * ground->degree; at < stop * ground->degree; at++) {
        const int32_t cell = (int32_t)(at / ground->degree), other = ground->neighbours[at];
        int is_first = other != cell;
        for (int64_t k = cell * ground->degree; k < at; k++)
            is_first &= ground->neighbours[k] != other;
        opposite[at] = -1;
        for (int64_t k = ground->degree; is_first && k--;)
            if (ground->neighbours[other * ground->degree + k] == cell) opposite[at] = (int8_t)k;
    }
    return 0;
}
