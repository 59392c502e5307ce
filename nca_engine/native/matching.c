/* Choosing which part of the scan a piece shows. */
#include <string.h>

#include "quilt.h"

typedef struct {
    Chart coarse, fine;
    const Traits *wanted; /* at each cell: the automaton's picture, and the phase of the rows */
    const uint8_t *stale; /* the cells whose present piece is to go */
    const int32_t *uses;  /* for each coarse pixel, how many cells show it */
    const int32_t *bonus; /* and what makes up for a bold pixel's being unlike most others */
    int64_t first_wave;   /* the traits from here on always come from `wanted` */
    int64_t tiles, heed;  /* every `heed`th probe follows the automaton, even over a good piece */
    float use_toll, most_toll, shun_toll, shun_radius;
    float pixels_a_cell;
    float core; /* this share of a piece, from its middle, may look like anything */
} Matching;

enum { COARSE_PROBES = 56, FINE_PROBES = 160, MOST_SHUNNED = 12, FINALISTS = 3, BLOCK = 8 };

typedef int32_t Tolls __attribute__((vector_size(4 * BLOCK), aligned(4)));

static const float MARGIN = 2.5f; /* texels read this far beyond their cells */

typedef struct {
    int64_t left, bottom, right, top;
} Span;

typedef struct {
    Traits traits, mask;
    int32_t column, row;
} Probe;

/* What the piece should look like at some of its cells. Returns how many. */
static int probes_of(const Matching *m, const Chart *chart, const Patchwork *quilt,
                     const Piece *piece, int count, Probe *probes) {
    const int64_t first = (int64_t)(m->core * (float)piece->count), rest = piece->count - first;
    if (rest < count) count = (int)rest;
    for (int i = 0; i < count; i++) {
        const int64_t at = first + (2 * i + 1) * rest / (2 * count), cell = piece->cells[at];
        Probe *probe = probes + i;
        probe->column = pixel_at(piece->places[at].u * chart->per_u + 0.5f);
        probe->row = pixel_at(piece->places[at].v * chart->per_v + 0.5f);
        probe->traits = m->wanted[cell];
        memset(&probe->mask, 255, TRAITS);
        const int is_fine = chart == &m->fine, is_heeded = !is_fine && (i + 1) % m->heed == 0;
        if (quilt->pieces[cell] != UNCOVERED && !m->stale[cell] && !is_heeded) {
            const Traits *shown = chart->traits + spot(chart, quilt->places + cell, HERE);
            memcpy(&probe->traits, shown, (size_t)m->first_wave);
        } else if (is_fine) { /* the automaton's lines waver, and would put jogs in the scan's */
            memset(&probe->traits, 0, (size_t)m->first_wave);
            memset(&probe->mask, 0, (size_t)m->first_wave);
        }
    }
    return count;
}

/* The pixels that the root may lie on. Unless the scan tiles, the piece stays inside it. */
static Span span_of(const Matching *m, const Chart *chart, const Piece *piece) {
    Span span = {0, 0, chart->columns, chart->rows};
    if (m->tiles) return span;
    float left = 0, bottom = 0, right = 0, top = 0;
    for (int64_t i = 0; i < piece->count; i++) {
        const Place *place = piece->places + i;
        left = least(left, place->u), right = most(right, place->u);
        bottom = least(bottom, place->v), top = most(top, place->v);
    }
    span.left += pixel_at((MARGIN - left) * chart->per_u);
    span.right -= pixel_at((MARGIN + right) * chart->per_u);
    span.bottom += pixel_at((MARGIN - bottom) * chart->per_v);
    span.top -= pixel_at((MARGIN + top) * chart->per_v);
    if (span.left >= span.right) span.right = (span.left = chart->columns / 2) + 1;
    if (span.bottom >= span.top) span.top = (span.bottom = chart->rows / 2) + 1;
    return span;
}

/* Copy each row twice and a block more, so that reading on from any column needs no wrapping. */
static void widen(const void *from, size_t size, const Chart *chart, void *to) {
    const size_t row = size * (size_t)chart->columns, wide = 2 * row + BLOCK * size;
    for (int64_t y = 0; y < chart->rows; y++) {
        char *line = (char *)to + y * wide;
        memcpy(line, (const char *)from + y * row, row), memcpy(line + row, line, row);
    }
}

/* For each pixel as the root's, sum the probes' unlikeness in `sums` and their tolls in `dues`. */
static void compare(const Chart *chart, Span span, const Probe *probes, int count,
                    const Traits *wide, const int32_t *tolls, int32_t *sums, int32_t *dues) {
    for (int64_t y = span.bottom; y < span.top; y++) {
        int64_t starts[COARSE_PROBES];
        for (int i = 0; i < count; i++)
            starts[i] =
                wrapped_index(y + probes[i].row, chart->rows) * (2 * chart->columns + BLOCK) +
                wrapped_index(probes[i].column, chart->columns);
        for (int64_t x = span.left; x < span.right; x += BLOCK) {
            Halves apart[BLOCK] = {0};
            Tolls due = {0};
            for (int i = 0; i < count; i++) {
                for (int k = 0; k < BLOCK; k++)
                    apart[k] += differences(wide + starts[i] + x + k, &probes[i].traits);
                due += *(const Tolls *)(tolls + starts[i] + x);
            }
            for (int k = 0; k < BLOCK && x + k < span.right; k++) {
                sums[y * chart->columns + x + k] = (int32_t)(apart[k][0] + apart[k][1]);
                dues[y * chart->columns + x + k] = due[k];
            }
        }
    }
}

/* Parts that are shown more than their share cost extra, which keeps the scan's proportions. */
static void set_tolls(const Matching *m, int32_t *tolls) {
    const int64_t pixels = m->coarse.columns * m->coarse.rows;
    int64_t total = 0;
    for (int64_t i = 0; i < pixels; i++) total += m->uses[i];
    const float mean = (float)total / (float)pixels;
    const float share = 1 / (m->coarse.per_u * m->coarse.per_v); /* of a surface one scan large */
    const float gain = m->use_toll / sqrtf(share * most(mean, share));
    for (int64_t i = 0; i < pixels; i++) {
        const float toll = ((float)m->uses[i] - mean) * gain;
        tolls[i] = (int32_t)least(most(toll, -m->most_toll), m->most_toll) - m->bonus[i];
    }
}

/* A piece that went on from its neighbour, or nearly so, would copy the scan's whole layout. */
static void shun_neighbours(const Matching *m, const Patchwork *quilt, const Piece *piece,
                            float toll, int32_t *dues) {
    const Chart *chart = &m->coarse;
    const float radius = m->shun_radius * chart->per_u;
    int32_t shunned[MOST_SHUNNED];
    int count = 0, reach = (int)radius;
    for (int64_t i = 0; i < piece->count && count < MOST_SHUNNED; i++) {
        const int32_t other = quilt->pieces[piece->cells[i]];
        int is_known = other == UNCOVERED;
        for (int k = 0; k < count; k++) is_known |= shunned[k] == other;
        if (is_known) continue;
        shunned[count++] = other;
        const Place *place = quilt->places + piece->cells[i];
        const int32_t column = pixel_at((place->u - piece->places[i].u) * chart->per_u);
        const int32_t row = pixel_at((place->v - piece->places[i].v) * chart->per_v);
        for (int y = -reach; y <= reach; y++) {
            int32_t *line = dues + wrapped_index(row + y, chart->rows) * chart->columns;
            for (int x = -reach; x <= reach; x++) {
                const float nearness = 1 - (float)(x * x + y * y) / (radius * radius);
                if (nearness > 0)
                    line[wrapped_index(column + x, chart->columns)] += (int32_t)(toll * nearness);
            }
        }
    }
}

typedef struct {
    int64_t column, row, cost;
} Choice;

static int64_t cost_at(const Chart *chart, const Probe *probes, int count, int64_t x, int64_t y) {
    int64_t cost = 0;
    for (const Probe *probe = probes; probe < probes + count; probe++) {
        const int64_t row = wrapped_index(y + probe->row, chart->rows);
        const int64_t column = wrapped_index(x + probe->column, chart->columns);
        Traits shown = chart->traits[row * chart->columns + column];
        for (int i = 0; i < TRAITS; i++) shown.values[i] &= probe->mask.values[i];
        cost += unlikeness(&shown, &probe->traits);
    }
    return cost;
}

static int64_t held(int64_t x, int64_t low, int64_t high) {
    return x < low ? low : x >= high ? high - 1 : x;
}

/* Walk down to the best fine pixel near a coarse one, in ever shorter steps. */
static Choice refined(const Matching *m, Span span, const Probe *probes, int count, int64_t pixel) {
    const Chart *fine = &m->fine, *coarse = &m->coarse;
    Choice best = {(2 * (pixel % coarse->columns) + 1) * fine->columns / (2 * coarse->columns),
                   (2 * (pixel / coarse->columns) + 1) * fine->rows / (2 * coarse->rows),
                   INT64_MAX};
    for (int64_t step = (fine->columns / coarse->columns + 1) / 2; step; step /= 2) {
        const Choice middle = best;
        for (int k = 0; k < 9; k++) {
            Choice tried = {middle.column + (k % 3 - 1) * step, middle.row + (k / 3 - 1) * step, 0};
            if (!m->tiles) {
                tried.column = held(tried.column, span.left, span.right);
                tried.row = held(tried.row, span.bottom, span.top);
            }
            tried.cost = cost_at(fine, probes, count, tried.column, tried.row);
            if (tried.cost < best.cost) best = tried;
        }
    }
    return best;
}

/* The cheapest pixel, which with those beside it is then taken out of the running. */
static int64_t take_cheapest(const Chart *chart, Span span, int32_t *costs) {
    int64_t best = span.bottom * chart->columns + span.left;
    int32_t least_cost = costs[best];
    for (int64_t y = span.bottom; y < span.top; y++)
        for (int64_t at = y * chart->columns + span.left; at < y * chart->columns + span.right;
             at++)
            if (costs[at] < least_cost) least_cost = costs[best = at];
    for (int k = 0; k < 9; k++) {
        const int64_t row = wrapped_index(best / chart->columns + k / 3 - 1, chart->rows);
        const int64_t column = wrapped_index(best % chart->columns + k % 3 - 1, chart->columns);
        costs[row * chart->columns + column] = INT32_MAX;
    }
    return best;
}

/* Where in the chosen pixel the cost is lowest, from 0 to 1 along the way (x, y). */
static float lowest(const Matching *m, const Probe *probes, int count, Choice at, int x, int y) {
    float costs[3];
    for (int k = -1; k <= 1; k++)
        costs[k + 1] = (float)cost_at(&m->fine, probes, count, at.column + k * x, at.row + k * y);
    const float rise = most(most(costs[0], costs[2]) - costs[1], 1);
    return clamped(0.5f + (costs[0] - costs[2]) / (2 * rise));
}

/* The nearest place that is a whole number of the scan's pixels from `own`. On flat ground all
 * pieces then lie on one grid of pixels, and a tile is not resampled. */
static float on_pixels(const Matching *m, float place, float own) {
    const float part = fraction(own * m->pixels_a_cell);
    return ((float)pixel_at(place * m->pixels_a_cell - part + 0.5f) + part) / m->pixels_a_cell;
}

/* Move the piece's places to the part of the scan that suits it best. */
EXPORT int piece_match(const Ground *ground, const Matching *m, const Patchwork *quilt,
                       Piece *piece) {
    const int64_t pixels = m->coarse.columns * m->coarse.rows;
    const int64_t widened = 2 * pixels + BLOCK * m->coarse.rows;
    Traits *wide = calloc((size_t)widened, sizeof *wide + 3 * sizeof(int32_t));
    if (!wide) return 1;
    int32_t *tolls = (int32_t *)(wide + widened), *sums = tolls + widened, *dues = sums + pixels;
    int32_t *costs = dues + pixels;
    Probe probes[FINE_PROBES];
    const int count = probes_of(m, &m->coarse, quilt, piece, COARSE_PROBES, probes);
    const Span span = span_of(m, &m->coarse, piece), fine_span = span_of(m, &m->fine, piece);
    set_tolls(m, costs);
    widen(costs, sizeof *costs, &m->coarse, tolls);
    widen(m->coarse.traits, sizeof *wide, &m->coarse, wide);
    compare(&m->coarse, span, probes, count, wide, tolls, sums, dues);
    shun_neighbours(m, quilt, piece, m->shun_toll * (float)count, dues);
    for (int64_t i = 0; i < pixels; i++) costs[i] = sums[i] + dues[i];

    const int fine_count = probes_of(m, &m->fine, quilt, piece, FINE_PROBES, probes);
    Choice best = {0, 0, INT64_MAX};
    for (int i = 0; i < FINALISTS; i++) {
        const int64_t pixel = take_cheapest(&m->coarse, span, costs);
        Choice choice = refined(m, fine_span, probes, fine_count, pixel);
        choice.cost = choice.cost * count + (int64_t)(sums[pixel] + 2 * dues[pixel]) * fine_count;
        if (choice.cost < best.cost) best = choice;
    }
    free(wide);

    const Point root = ground->sites[piece->cells[0]].position;
    const float u =
        ((float)best.column + lowest(m, probes, fine_count, best, 1, 0)) / m->fine.per_u;
    const float v = ((float)best.row + lowest(m, probes, fine_count, best, 0, 1)) / m->fine.per_v;
    const float right = on_pixels(m, u, dot(root, piece->places->along));
    const float up = on_pixels(m, v, dot(root, piece->places->up));
    for (int64_t i = 0; i < piece->count; i++)
        piece->places[i].u += right, piece->places[i].v += up;
    return 0;
}
