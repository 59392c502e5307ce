/* Backward passes of the step and the decoder, for training on a CPU.
 *
 * Each recomputes its forward pass a block at a time, which is cheaper than storing it. The
 * gradients of the weights are added to arrays laid out like the weights themselves.
 */
#include "decoder.h"
#include "rule.h"

INLINE void add_scaled(float *to, float factor, const float *from, int64_t width) {
    for (int64_t j = 0; j < width; j += LANES)
        store(to + j, fused(splat(factor), load(from + j), load(to + j)));
}

/* For y = x·W + b over a block: add to dW and db, then set dx = dy·Wᵀ. dx may be x. */
static void layer_backward(int64_t inputs, int64_t outputs, const float *x, const float *dy,
                           const float *transposed, float *dw, float *db, float *dx) {
    product(inputs, BLOCK, outputs, columns_of(x, inputs), dy, dw, outputs, dw);
    for (int i = 0; i < BLOCK; i++) add_scaled(db, 1, dy + i * outputs, outputs);
    product(BLOCK, outputs, inputs, rows_of(dy, outputs), transposed, NULL, 0, dx);
}

static void perception_backward(const Rule *rule, const Lattice *lattice, int64_t cell,
                                const float *dz, float *before) {
    const int64_t channels = rule->channels, count = lattice->neighbour_count;
    const int64_t filters = lattice->filters;
    const float *stencil = lattice->stencils + cell * lattice->stencil_stride;
    for (int64_t c = 0; c < channels; c += LANES) {
        vec own = load(dz + c), blocks[MAX_FILTERS] = {{0}};
        for (int f = 0; f < filters; f++)
            blocks[f] = load(dz + (1 + f) * channels + c) * rule->gains[f];
        for (int64_t k = 0; k < count; k++) {
            vec share = splat(0);
            UNROLLED for (int f = 0; f < MAX_FILTERS; f++)
                if (f < filters) share = fused(splat(stencil[k * filters + f]), blocks[f], share);
            float *neighbour = before + lattice->neighbours[cell * count + k] * channels + c;
            store(neighbour, load(neighbour) + share);
            own -= share;
        }
        store(before + cell * channels + c, load(before + cell * channels + c) + own);
    }
}

/* From the gradient `after` a step, the one `before` it. Clamps pass gradients straight through,
 * but for the hidden layer's. `sums` is dW₁, db₁, dW₂, db₂; `transposed` is W₁ᵀ, W₂ᵀ. */
KERNEL(step_backward)(const Rule *rule, const Lattice *lattice, const float *state, int64_t key,
                      const float *const *transposed, float *const *sums, const float *after,
                      float *before, int64_t stop) {
    const int64_t channels = rule->channels, width = rule->hidden;
    const int64_t inputs = perception_width(rule, lattice);
    const size_t row_bytes = (size_t)channels * sizeof(float);
    void *memory;
    float *z = block_memory(inputs + 2 * width + channels, &memory);
    if (!z) return OUT_OF_MEMORY;
    float *hidden = z + BLOCK * inputs, *dh = hidden + BLOCK * width, *du = dh + BLOCK * width;

    memcpy(before, after, (size_t)stop * row_bytes);
    for (int64_t next = 0, cells[BLOCK]; next < stop;) {
        const int count = updating_cells(rule, NULL, (uint32_t)key, &next, stop, cells);
        hidden_layer(rule, lattice, state, cells, count, z, hidden);
        memset(du, 0, BLOCK * row_bytes);
        for (int i = 0; i < count; i++)
            add_scaled(du + i * channels, 1, after + cells[i] * channels, channels);
        layer_backward(width, channels, hidden, du, transposed[1], sums[2], sums[3], dh);
        for (int64_t i = 0; i < BLOCK * width; i += LANES) {
            vec h = load(hidden + i);
            bits open = (bits)((h > 0) & (h < rule->inner_limit));
            store(dh + i, (vec)((bits)load(dh + i) & open));
        }
        layer_backward(inputs, width, z, dh, transposed[0], sums[0], sums[1], z);
        for (int i = 0; i < count; i++)
            perception_backward(rule, lattice, cells[i], z + i * inputs, before);
    }
    free(memory);
    return DONE;
}

/* From the gradient of the outputs, add to `d_features` and to `sums`: each layer's dW, then db.
 * `d_coordinates` is filled. The first layer's matrices have PAD rows for the coordinates. */
KERNEL(decode_backward)(const Decoder *decoder, const Samples *samples, const float *features,
                        const float *const *transposed, float *const *sums, const float *d_out,
                        float *d_features, float *d_coordinates, int64_t stop) {
    const int64_t *widths = decoder->widths, total = total_width(decoder), last = decoder->layers - 1;
    const int64_t cells = samples->cell_count, coordinates = decoder->coordinate_count;
    void *memory;
    float *x = block_memory(2 * total + 2 * PAD, &memory);
    if (!x) return OUT_OF_MEMORY;
    float *local = x + 2 * BLOCK * total, *d_local = local + BLOCK * PAD;

    for (int64_t start = 0; start < stop; start += BLOCK) {
        const int64_t count = stop - start < BLOCK ? stop - start : BLOCK;
        first_layer(decoder, samples, features, start, count, x);
        float *dy = later_layers(decoder, x, x + BLOCK * total);
        memset(dy, 0, (size_t)(BLOCK * widths[last]) * sizeof(float));
        for (int64_t i = 0; i < count; i++)
            memcpy(dy + i * widths[last], d_out + (start + i) * decoder->outputs,
                   (size_t)decoder->outputs * sizeof(float));
        for (int64_t layer = last; layer > 0; layer--) {
            const int64_t size = BLOCK * widths[layer - 1];
            float *below = dy - size;
            layer_backward(widths[layer - 1], widths[layer], below, dy, transposed[layer],
                           sums[2 * layer], sums[2 * layer + 1], below);
            for (int64_t i = 0; i < size; i += LANES)
                store(below + i, load(below + i) * load(below + BLOCK * total + i));
            dy = below;
        }
        for (int64_t i = 0; i < count; i++) {
            const float *row = dy + i * widths[0];
            add_scaled(sums[1], 1, row, widths[0]);
            for (int64_t k = (start + i) * cells; k < (start + i + 1) * cells; k++)
                add_scaled(d_features + samples->cells[k] * widths[0], samples->weights[k], row,
                           widths[0]);
        }
        if (!coordinates) continue;
        const size_t row_bytes = (size_t)coordinates * sizeof(float);
        for (int64_t i = 0; i < count; i++)
            memcpy(local + i * PAD, samples->coordinates + (start + i) * coordinates, row_bytes);
        product(PAD, BLOCK, widths[0], columns_of(local, PAD), dy, sums[0], widths[0], sums[0]);
        product(BLOCK, widths[0], PAD, rows_of(dy, widths[0]), transposed[0], NULL, 0, d_local);
        for (int64_t i = 0; i < count; i++)
            memcpy(d_coordinates + (start + i) * coordinates, d_local + i * PAD, row_bytes);
    }
    free(memory);
    return DONE;
}
