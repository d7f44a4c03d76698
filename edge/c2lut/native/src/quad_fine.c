/* The pixels of a row of blocks, for results with more than 8 bits: quad.py's `spread` in floats.
 * These are plain loops, which the compiler makes vectors of. */
#include "tile.h"

#define LEAST_LEVEL (-1.f / 16) /* these three as in quad.py */
#define LIGHT_OFFSET 2.4e-3f
#define MAX_LIGHT_SLOPE 8.f

enum { BLOCKS = RUN / 2 };

INLINE float within(float value, float low, float high) {
    value = value < high ? value : high;
    return value > low ? value : low;
}

INLINE float filtered(float far_before, float before, float own, float after, float far_after) {
    return (10 * own + 4 * (before + after) - (far_before + far_after)) * (1.f / 16);
}

/* Luma for each site of `count` blocks. */
static void find_luma(const Tile *tile, const uint16_t *const rows[3], float least, float most,
                      int count, float luma[4][BLOCKS]) {
    float down[4][BLOCKS + 2];
    for (int column = 0; column < 2; column++) {
        const float units[2] = {tile->scale->sites[column].unit,
                                tile->scale->sites[2 + column].unit};
        for (int i = 0; i < count + 2; i++) {
            float l[6];
            UNROLLED for (int k = 0; k < 6; k++) {
                const int16_t steps = (int16_t)rows[k / 2][(k % 2 * 2 + column) * PLANE + i - 1];
                l[k] = within(steps * units[k % 2], least, most);
            }
            down[column][i] = filtered(l[0], l[1], l[2], l[3], l[4]);
            down[2 + column][i] = filtered(l[1], l[2], l[3], l[4], l[5]);
        }
    }
    for (int first = 0; first < 4; first += 2) {
        const float *even = down[first], *odd = down[first + 1];
        for (int i = 0; i < count; i++) {
            luma[first][i] = filtered(even[i], odd[i], even[i + 1], odd[i + 1], even[i + 2]);
            luma[first + 1][i] = filtered(odd[i], even[i + 1], odd[i + 1], even[i + 2], odd[i + 2]);
        }
    }
}

static void to_greys(const Tile *tile, float most, int count, float *luma) {
    for (int i = 0; i < count; i++)
        luma[i] = within(luma[i], 0, most);
    for (int i = 0; tile->job->settings.bends_greys && i < count; i++)
        luma[i] = grey_response(&tile->job->greys, luma[i]);
}

static void write_row(Tile *tile, int y, const float *colours, const float *slopes,
                      const float *block_grey, const float *even, const float *odd) {
    const int target = tile->job->settings.target, count = whole_blocks(tile->width);
    void *run = open_run(tile, tile->left, y, tile->width);
    float *restrict light = target == OUT_FLOAT ? run : tile->looked_up;
    for (int i = 0; i < count / 2; i++) {
        UNROLLED for (int c = 0; c < 3; c++) {
            light[6 * i + c] = colours[3 * i + c] + slopes[3 * i + c] * (even[i] - block_grey[i]);
            light[6 * i + 3 + c] =
                colours[3 * i + c] + slopes[3 * i + c] * (odd[i] - block_grey[i]);
        }
    }
    if (target != OUT_FLOAT)
        tile->kernels->quantise(light, target, 3 * count, run);
    close_run(tile, tile->left, y, tile->width, run);
}

void emit_fine_blocks(Tile *tile, int y, int beyond_cube) {
    const int count = block_count(tile);
    const Planes light = light_planes(tile);
    float *excess = beyond_cube ? columns(&tile->excess) : NULL;
    if (beyond_cube)
        tile->kernels->fit_cube(light, count, excess);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < count; i++)
            light.channel[c][i] += (int16_t)tile->block_colours.luma[i] * (1.f / LEVEL_WHITE);
    emit_fitted(tile, tile->left / 2, y, tile->width / 2, excess);
}

void emit_fine_pixels(Tile *tile, int y, const uint16_t *const rows[3], int beyond_cube) {
    const int count = block_count(tile), unlimited = tile->job->settings.keeps_excess;
    const float most = unlimited ? 1e30f : 1, least = unlimited ? -1e30f : LEAST_LEVEL;
    const Planes light = light_planes(tile);
    float block_grey[BLOCKS], grey[4][BLOCKS], colours[3 * BLOCKS], slopes[3 * BLOCKS];

    for (int i = 0; i < count; i++) {
        const float red = within(light.channel[0][i], 0, most);
        const float blue = within(light.channel[2][i], 0, most);
        block_grey[i] = 0.25f * (red + blue) + 0.5f * within(light.channel[1][i], 0, most);
    }
    to_greys(tile, most, count, block_grey);
    find_luma(tile, rows, least, most, count, grey);
    for (int s = 0; s < 4; s++)
        to_greys(tile, most, count, grey[s]);

    float *excess = columns(&tile->excess);
    if (beyond_cube)
        tile->kernels->fit_cube(light, count, excess);
    tile->kernels->light_to_floats(&tile->table, light, beyond_cube && unlimited ? excess : NULL,
                                   count, colours);
    for (int i = 0; i < count; i++) {
        const float inverse = 1 / (block_grey[i] + LIGHT_OFFSET);
        UNROLLED for (int c = 0; c < 3; c++) slopes[3 * i + c] =
            (colours[3 * i + c] + LIGHT_OFFSET) * inverse;
    }
    for (int i = 0; i < 3 * count; i++)
        slopes[i] = within(slopes[i], -MAX_LIGHT_SLOPE, MAX_LIGHT_SLOPE);
    for (int k = 0; k < 2 && 2 * y + k < tile->job->settings.height; k++)
        write_row(tile, 2 * y + k, colours, slopes, block_grey, grey[2 * k], grey[2 * k + 1]);
}
