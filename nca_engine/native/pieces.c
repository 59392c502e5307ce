/* Unrolling a piece of the surface round a cell: a discrete exponential map (Schmidt et al., 2006).
 * It stops where it would stretch, and where it would turn away from the pattern's direction. */
#include "quilt.h"

typedef struct {
    const Point *directions; /* of the scan's right, at each cell */
    float radius;
    float follow; /* 0 keeps a piece straight, and 1 bends it with the directions */
    float most_strain, least_cosine;
} Shape;

typedef struct {
    float square;
    int32_t cell, parent;
} Offer;

enum { WAITING = -2, MOST_OFFERS = 2 * MOST_CELLS };

static const float CORE = 2.0f; /* so near its root, a piece takes any cell */
static const float RIDGE = 0.05f;

static void push(Offer *heap, int *size, Offer offer) {
    int at = (*size)++;
    for (; at && heap[(at - 1) / 2].square > offer.square; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = offer;
}

static Offer pop(Offer *heap, int *size) {
    const Offer nearest = heap[0], last = heap[--*size];
    int at = 0;
    for (int child; (child = 2 * at + 1) < *size; at = child) {
        child += child + 1 < *size && heap[child + 1].square < heap[child].square;
        if (heap[child].square >= last.square) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return nearest;
}

static Place facing(Point along, Point normal) {
    along = unit(minus(along, times(normal, dot(along, normal))));
    return (Place){0, 0, along, cross(normal, along)};
}

/* The mean of where its placed neighbours put a cell. Returns their mean square disagreement. */
static float placed(const Ground *ground, const Shape *shape, const Piece *piece, Offer offer,
                    Place *place) {
    const Point normal = ground->sites[offer.cell].normal;
    int32_t others[MOST_NEIGHBOURS + 1] = {offer.parent};
    int count = 1;
    for (int k = 0; k < ground->degree; k++) {
        const int32_t other = ground->neighbours[offer.cell * ground->degree + k];
        if (other != offer.parent && piece->slots[other] >= 0) others[count++] = other;
    }
    Point brought[MOST_NEIGHBOURS + 1], sum = {0, 0, 0};
    for (int i = 0; i < count; i++) {
        const Point along = piece->places[piece->slots[others[i]]].along;
        sum = plus(sum, brought[i] = transported(along, ground->sites[others[i]].normal, normal));
    }
    sum = unit(sum);
    /* Where the directions jump, as over a cube's edge, the piece ends rather than bends. */
    if (dot(sum, shape->directions[offer.cell]) > shape->least_cosine)
        sum = plus(sum, times(minus(shape->directions[offer.cell], sum), shape->follow));
    *place = facing(sum, normal);

    float u[MOST_NEIGHBOURS + 1], v[MOST_NEIGHBOURS + 1], squares = 0;
    for (int i = 0; i < count; i++) {
        const Place *from = piece->places + piece->slots[others[i]];
        const Place midway = facing(plus(brought[i], place->along), normal);
        const Point step = step_to(ground, offer.cell, others[i]);
        place->u += u[i] = from->u - dot(step, midway.along);
        place->v += v[i] = from->v - dot(step, midway.up);
    }
    place->u /= (float)count, place->v /= (float)count;
    for (int i = 0; i < count; i++)
        squares += (u[i] - place->u) * (u[i] - place->u) + (v[i] - place->v) * (v[i] - place->v);
    return squares / (float)count;
}

/* Fit each cell's gradients to its neighbours' places, so that a slight stretch is drawn evenly. */
static void fit_gradients(const Ground *ground, Piece *piece) {
    for (int64_t i = 0; i < piece->count; i++) {
        Place *place = piece->places + i;
        float xx = RIDGE, xy = 0, yy = RIDGE, ux = 0, uy = 0, vx = 0, vy = 0;
        for (int k = 0; k < ground->degree; k++) {
            const int32_t other = ground->neighbours[piece->cells[i] * ground->degree + k];
            if (piece->slots[other] < 0) continue;
            const Point step = step_to(ground, piece->cells[i], other);
            const Place *there = piece->places + piece->slots[other];
            const float x = dot(step, place->along), y = dot(step, place->up);
            const float u = there->u - place->u - x, v = there->v - place->v - y;
            if (4 * (u * u + v * v) > x * x + y * y) continue; /* it has come round a tube */
            xx += x * x, xy += x * y, yy += y * y;
            ux += u * x, uy += u * y, vx += v * x, vy += v * y;
        }
        const float share = 1 / (xx * yy - xy * xy);
        const Point x = times(minus(times(place->along, yy), times(place->up, xy)), share);
        const Point y = times(minus(times(place->up, xx), times(place->along, xy)), share);
        place->along = plus(place->along, plus(times(x, ux), times(y, uy)));
        place->up = plus(place->up, plus(times(x, vx), times(y, vy)));
    }
}

/* Make `piece` the cells round `root`, nearest first, with the root at (0, 0). */
EXPORT int piece_unroll(const Ground *ground, const Shape *shape, int64_t root, Piece *piece) {
    Offer *heap = malloc(MOST_OFFERS * (sizeof *heap + sizeof(int32_t)));
    if (!heap) return 1;
    int32_t *offered = (int32_t *)(heap + MOST_OFFERS);
    int size = 0, offers = 0;
    for (int64_t i = 0; i < piece->count; i++) piece->slots[piece->cells[i]] = -1;
    piece->count = 0;
    push(heap, &size, (Offer){0, (int32_t)root, -1});
    while (size && piece->count < MOST_CELLS) {
        const Offer offer = pop(heap, &size);
        Place place = facing(shape->directions[root], ground->sites[root].normal);
        if (piece->count) {
            const float strain = placed(ground, shape, piece, offer, &place);
            const int is_turned =
                dot(place.along, shape->directions[offer.cell]) < shape->least_cosine;
            const int is_strained = !(strain < shape->most_strain * shape->most_strain);
            if (offer.square > CORE * CORE && (is_turned || is_strained)) continue;
        }
        piece->slots[offer.cell] = (int32_t)piece->count;
        piece->cells[piece->count] = offer.cell, piece->places[piece->count++] = place;
        for (int k = 0; k < ground->degree && offers < MOST_OFFERS; k++) {
            const int32_t other = ground->neighbours[offer.cell * ground->degree + k];
            if (piece->slots[other] != -1) continue;
            const Point step = step_to(ground, offer.cell, other);
            const float u = place.u + dot(step, place.along), v = place.v + dot(step, place.up);
            if (!(u * u + v * v < shape->radius * shape->radius)) continue;
            piece->slots[offered[offers++] = other] = WAITING;
            push(heap, &size, (Offer){u * u + v * v, other, offer.cell});
        }
    }
    for (int i = 0; i < offers; i++)
        if (piece->slots[offered[i]] == WAITING) piece->slots[offered[i]] = -1;
    free(heap);
    fit_gradients(ground, piece);
    return 0;
}
