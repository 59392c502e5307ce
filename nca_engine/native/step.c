/* One step of a rule, and the decoder's first layer on each cell. */
#include "rule.h"

/* out = state + mask·(relu(z·W₁ + b₁)·W₂ + b₂) for the cells from `start` to `stop`. */
KERNEL(step)(const Rule *rule, const Lattice *lattice, const float *state, const float *rates,
             int64_t key, float *out, int64_t start, int64_t stop) {
    const int64_t channels = rule->channels, width = rule->hidden;
    const int64_t inputs = perception_width(rule, lattice);
    const float limit = rule->limit, inner = rule->inner_limit;
    void *memory;
    float *z = block_memory(inputs + width + channels, &memory);
    if (!z) return OUT_OF_MEMORY;
    float *hidden = z + BLOCK * inputs, *update = hidden + BLOCK * width;

    for (int64_t next = start, cells[BLOCK]; next < stop;) {
        const int64_t first = next * channels;
        const int count = updating_cells(rule, rates, (uint32_t)key, &next, stop, cells);
        for (int64_t i = first; i < next * channels; i += LANES) store(out + i, load(state + i));
        if (!count) break;
        hidden_layer(rule, lattice, state, cells, count, z, hidden);
        product(BLOCK, width, channels, rows_of(hidden, width), rule->w2, rule->b2, 0, update);
        for (int i = 0; i < count; i++)
            for (int64_t c = 0; c < channels; c += LANES) {
                const int64_t at = cells[i] * channels + c;
                vec change = clamp(load(update + i * channels + c), -inner, inner);
                store(out + at, clamp(load(state + at) + change, -limit, limit));
            }
    }
    free(memory);
    return DONE;
}

/* out = z·weights for the cells from `start` to `stop`. With `inputs` equal to the channel count,
 * z is the state alone. */
KERNEL(cell_features)(const Rule *rule, const Lattice *lattice, const float *state,
                      const float *weights, int64_t inputs, int64_t width, float *out,
                      int64_t start, int64_t stop) {
    void *memory;
    float *z = block_memory(inputs + width, &memory);
    if (!z) return OUT_OF_MEMORY;
    float *features = z + BLOCK * inputs;

    for (; start < stop; start += BLOCK) {
        const int64_t count = stop - start < BLOCK ? stop - start : BLOCK;
        if (inputs == rule->channels)
            memcpy(z, state + start * inputs, (size_t)(count * inputs) * sizeof(float));
        else
            for (int i = 0; i < count; i++)
                perceive(rule, lattice, state, start + i, z + i * inputs);
        product(BLOCK, inputs, width, rows_of(z, inputs), weights, NULL, 0, features);
        memcpy(out + start * width, features, (size_t)(count * width) * sizeof(float));
    }
    free(memory);
    return DONE;
}
