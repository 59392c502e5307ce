/* How a layer lies at each texel: the twin of drawing/lying.py. */
#include "export.h"
#include "space.h"

/* `Edge` in lying.py lists the same numbers in the same order. */
typedef struct {
    float height_low, height_gain, colour_low, colour_gain, colour_share;
    float ragged, patchy, ahead, limit, ramp, feather;
    float scatter, border, confines, young, own_height, rise_height;
} Edge;

typedef struct {
    float allowed, noise, arrival, ground;
} Fields;

static inline float eased(float x) { return x = clamped(x), x * x * (3 - 2 * x); }

static inline float inside_of(const Edge *e, Fields f, float shape) {
    float chance = least(most(0.75f * (f.noise - 0.5f) + 0.5f * shape, -0.5f), 0.5f);
    return e->confines ? clamped(f.allowed) - 0.5f + e->scatter * chance : 1;
}

static inline float age_of(const Edge *e, Fields f, float shape) {
    float lateness = f.arrival - e->patchy * f.noise - e->ragged * shape + e->ahead * f.ground;
    return (e->limit - lateness) / e->ramp;
}

static inline int may_show(const Edge *e, Fields f) {
    return (inside_of(e, f, 0.5f) > -e->border) & (age_of(e, f, 0.5f) > -e->feather);
}

EXPORT int fringes_choose(const Edge *edge, const Fields *fields, uint8_t *chosen, int64_t start,
                          int64_t stop) {
    const Edge e = *edge;
    for (int64_t i = start; i < stop; i++) chosen[i] = (uint8_t)may_show(&e, fields[i]);
    return 0;
}

/* Each row of `out` is `usual`, with row `places[i]` of `decoded` over its start unless that is -1. */
EXPORT int fringes_widen(const float *decoded, int64_t narrow, const int32_t *places,
                         const float *usual, int64_t wide, float *out, int64_t start,
                         int64_t stop) {
    for (int64_t i = start; i < stop; i++) {
        const float *own = places[i] < 0 ? usual : decoded + places[i] * narrow;
        for (int64_t k = 0; k < wide; k++) out[i * wide + k] = k < narrow ? own[k] : usual[k];
    }
    return 0;
}

/* `columns` are those of the shapes, the albedo, the height and the opacity. */
EXPORT int fringes_lay(const Edge *edge, const Fields *fields, const int32_t columns[4],
                       float *outputs, int64_t stride, float *rises, int64_t start, int64_t stop) {
    const Edge e = *edge;
    for (int64_t i = start; i < stop; i++) {
        float *row = outputs + i * stride, *albedo = row + columns[1];
        float cover = 0, rise = 0;
        if (may_show(&e, fields[i])) {
            const float r = albedo[0], g = albedo[1], b = albedo[2], top = most(most(r, g), b);
            float colour = (top - least(least(r, g), b)) / most(top, 0.1f);
            float height = clamped((row[columns[0]] - e.height_low) * e.height_gain);
            colour = clamped((colour - e.colour_low) * e.colour_gain);
            const float shape = height + e.colour_share * (colour - height) - 0.5f;
            const float inside = inside_of(&e, fields[i], shape), age = age_of(&e, fields[i], shape);
            cover = eased(0.5f + least(inside / e.border, age / e.feather));
            rise = cover * eased(least(most(inside * 2.5f, 2 * fields[i].allowed - 1), age));
            const float youth = e.young * (1 - eased(age * (2.f / 3))), grey = (r + g + b) / 3;
            for (int k = 0; k < 3; k++)
                albedo[k] += youth * (0.5f * (albedo[k] - grey) + 0.4f * albedo[k] * (1 - grey));
        }
        row[columns[3]] = clamped(row[columns[3]]) * cover;
        if (e.rise_height > 0)
            row[columns[2]] =
                0.5f + e.own_height * (clamped(row[columns[2]]) - 0.5f) + e.rise_height * rise;
        rises[i] = rise;
    }
    return 0;
}
