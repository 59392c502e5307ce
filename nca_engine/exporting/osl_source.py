"""The text of the OSL shader. Lengths are in cells."""

SHADER = """\
// $title: the decoder of a neural cellular automaton, from Living Textures.
// $credit
//
// Connect Vector to a UV map: it runs from 0 to 1 over one seamless tile.
// Send NormalMap through a Normal Map node.
// StateImage holds the tile's cells, with the decoder's first layer applied, sorted into boxes.
// Its lower half mirrors its upper, since versions of Cycles disagree on which way is up.

#define WIDTH $width
#define HEIGHT $height
#define COLUMNS $columns
#define ROWS $rows
#define SLOTS $slots
#define PIXELS $pixels
#define FEATURES $features
#define WIDEST $widest
#define MOST_CELLS $most_cells

color read_pixel(string image, int x, int y)
{
    float s = (x + 0.5) / (COLUMNS * PIXELS), t = (y + 0.5) / (2 * ROWS * SLOTS);
    return texture(image, s, t, 0, 0, 0, 0, "interp", "closest", "wrap", "clamp");
}

$interpolation
void layer(output float units[], int inputs, int outputs, float weights[], float bias[])
{
    float sines[WIDEST];
    for (int i = 0; i < inputs; i++)
        sines[i] = sin(units[i]);
    for (int o = 0; o < outputs; o++) {
        float sum = bias[o];
        for (int i = 0; i < inputs; i++)
            sum += sines[i] * weights[o * inputs + i];
        units[o] = sum;
    }
}

color linear(color c)
{
    color above = pow((max(c, color(0.04045)) + 0.055) / 1.055, 2.4);
    return above + (min(c, color(0.04045)) - 0.04045) / 12.92;
}

void decode(string image, float u, float v, output float units[])
{
    float x = mod(u, 1) * WIDTH, y = mod(v, 1) * HEIGHT;
    float box_width = WIDTH / COLUMNS, box_height = HEIGHT / ROWS;
    int count = 0, xs[MOST_CELLS], ys[MOST_CELLS];
    float weights[MOST_CELLS];
    vector offsets[MOST_CELLS];
    for (int box = 0; box < 9; box++) {
        int column = int(x / box_width) + box % 3 - 1, row = int(y / box_height) + box / 3 - 1;
        for (int slot = 0; slot < SLOTS; slot++) {
            xs[count] = (column + COLUMNS) % COLUMNS * PIXELS;
            ys[count] = (row + ROWS) % ROWS * SLOTS + slot;
            color cell = read_pixel(image, xs[count], ys[count]);
            if (cell[2] == 0)
                break;
            offsets[count] =
                vector(column * box_width + cell[0] - x, row * box_height + cell[1] - y, 0);
            weights[count] = kernel(offsets[count]);
            if (weights[count] > 0)
                count++;
        }
    }
    refine(weights, offsets, count);

    for (int i = 0; i < FEATURES; i += 3) {
        color sum = 0;
        for (int k = 0; k < count; k++)
            if (weights[k] != 0)
                sum += weights[k] * read_pixel(image, xs[k] + 1 + i / 3, ys[k]);
        for (int channel = 0; channel < 3; channel++)
            units[i + channel] = sum[channel];
    }
$layers
}

shader living_texture(
    point Vector = P,
    string StateImage = $image,
$outputs)
{
    float units[WIDEST];
    decode(StateImage, Vector[0], Vector[1], units);
$results
}
"""

TILTING = """\
    // The slopes of the relief tilt the normal.
    float beside[WIDEST];
    vector plain = vector(units[$normal], units[$normal + 1], units[$normal + 2]) - 0.5;
    plain[2] = max(plain[2], $upright - 0.5);
    vector leaning = plain;
    for (int side = 0; side < 4; side++) {
        int axis = side / 2;
        float shift = side % 2 ? $step : -$step;
        float u = Vector[0] + (1 - axis) * shift / WIDTH, v = Vector[1] + axis * shift / HEIGHT;
        decode(StateImage, u, v, beside);
        leaning[axis] -= clamp(beside[$relief], 0, 1) * $depth / (4 * shift);
    }
    leaning = normalize(leaning) * length(plain);
    for (int axis = 0; axis < 3; axis++)
        units[$normal + axis] = 0.5 + leaning[axis];"""

LEAST_SQUARES = """\
float kernel(vector d)
{
    return pow(max(1 - dot(d, d) / ($radius * $radius), 0), 3);
}

// Moving least squares over the $kept heaviest cells.
void refine(output float weights[], vector offsets[], int count)
{
    float cut = 0;
    for (int k = 0; k < count; k++) {
        int heavier = 0;
        for (int other = 0; other < count; other++)
            heavier += weights[other] > weights[k];
        if (heavier >= $kept)
            cut = max(cut, weights[k]);
    }
    float total = 0;
    for (int k = 0; k < count; k++) {
        weights[k] = max(weights[k] - cut, 0);
        total += weights[k];
    }
    vector mean = 0;
    for (int k = 0; k < count; k++) {
        weights[k] /= total;
        mean += weights[k] * offsets[k];
    }
    float xx = $ridge + $ridge_growth * dot(mean, mean), yy = xx, xy = 0;
    for (int k = 0; k < count; k++) {
        vector d = offsets[k] - mean;
        xx += weights[k] * d[0] * d[0];
        xy += weights[k] * d[0] * d[1];
        yy += weights[k] * d[1] * d[1];
    }
    vector slope = vector(yy * mean[0] - xy * mean[1], xx * mean[1] - xy * mean[0], 0);
    slope /= xx * yy - xy * xy;
    for (int k = 0; k < count; k++)
        weights[k] *= 1 - dot(offsets[k] - mean, slope);
}
"""

_UNREFINED = """
void refine(output float weights[], vector offsets[], int count) {}
"""

BILINEAR = (
    """\
float kernel(vector d)
{
    return max(1 - abs(d[0]), 0) * max(1 - abs(d[1]), 0);
}
"""
    + _UNREFINED
)

SPLINE = (
    """\
float quadratic(float d)
{
    return abs(d) < 0.5 ? 0.75 - d * d : 0.5 * pow(max(1.5 - abs(d), 0), 2);
}

float kernel(vector d)
{
    return quadratic(d[0]) * quadratic(d[1]);
}
"""
    + _UNREFINED
)

HEXAGONAL = (
    """\
float kernel(vector d)
{
    float reach = max(abs(d[1]), 0.8660254 * abs(d[0]) + 0.5 * abs(d[1]));
    return max(1 - reach / $row_height, 0);
}
"""
    + _UNREFINED
)

_LOCAL = """\
    float down = 1 - 2 * mod(y, 1), right = 2 * mod(x, 1) - 1;
    float place[%d] = {%s};
    for (int k = 0; k < arraylength(place); k++)
        for (int i = 0; i < FEATURES; i++)
            units[i] += place[k] * local_weights[k * FEATURES + i];"""

GRIT = """\
    // Each cell shows its own piece of a tile of grit, which follows the cells in the image.
    float grit[9] = {0, 0, 0, 0, 0, 0, 0, 0, 0}, squares = 1e-30;
    for (int k = 0; k < count; k++) {
        if (weights[k] <= $least_weight)
            continue;
        float share = pow(weights[k] - $least_weight, 2);
        squares += share * share;
        vector at = vector(read_pixel(image, xs[k] + PIXELS - 1, ys[k])) - offsets[k] * $zoom;
        for (int corner = 0; corner < 4; corner++) {
            float column = floor(at[0]) + corner % 2, row = floor(at[1]) + corner / 2;
            float weight = share * (1 - abs(at[0] - column)) * (1 - abs(at[1] - row));
            int first = 3 * int(mod(row, $side) * $side + mod(column, $side));
            for (int i = 0; i < 3; i++) {
                int pixel = first + i, wide = COLUMNS * PIXELS;
                color three = read_pixel(image, pixel % wide, ROWS * SLOTS + pixel / wide);
                for (int channel = 0; channel < 3; channel++)
                    grit[3 * i + channel] += weight * three[channel];
            }
        }
    }
    for (int k = 0; k < 9; k++)
        for (int i = 0; i < FEATURES; i++)
            units[i] += grit[k] / sqrt(squares) * local_weights[k * FEATURES + i];"""

COORDINATES = {
    "square": _LOCAL % (2, "down, right"),
    "waves": _LOCAL
    % (4, "sin(M_PI * down), sin(M_PI * right), cos(M_PI * down), cos(M_PI * right)"),
}
