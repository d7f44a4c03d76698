/* The grid of gains, interpolated to a tile's pixels. It is cell-centred, and holds its edges. */
#include <string.h>

#include "tile.h"

/* Returns the cell before a pixel, and how far the pixel lies towards the next one. */
static int locate(double pixel, double cells_per_pixel, int cells, float *share) {
    const double place = (pixel + 0.5) * cells_per_pixel - 0.5;
    const int inside = place > 0 && place < cells - 1;
    const int cell = inside ? (int)place : place > 0 ? cells - 1 : 0;
    *share = inside ? (float)(place - cell) : 0;
    return cell;
}

void start_gains(Tile *tile) {
    const Settings *settings = &tile->job->settings;
    /* The quad demosaic takes one gain for each block, at its centre. */
    const int by_blocks = is_quad(settings), cells = settings->gain_columns;
    const int end = (by_blocks ? block_count(tile) : whole_blocks(tile->width)) + MARGIN;
    const double step = (double)cells / settings->width;
    float *share = columns(&tile->grid_share);
    int count = 0;
    if (cells == 1)
        tile->stretches[count++] = (Stretch){-MARGIN, 0};
    for (int x = -MARGIN; cells > 1 && x < end; x++) {
        const double pixel =
            by_blocks ? tile->left + 2 * x + 0.5 : mirrored(tile->left + x, settings->width);
        const int cell = locate(pixel, step, cells, &share[x]);
        if (count == 0 || cell != tile->stretches[count - 1].grid_column)
            tile->stretches[count++] = (Stretch){x, cell};
    }
    tile->stretches[count].first = end;
    tile->stretch_count = count;
    for (int k = 0; k < 4; k++)
        tile->gains[k].grid_row[0] = tile->gains[k].grid_row[1] = -1;
    tile->block_grid_row[0] = tile->block_grid_row[1] = -1;
}

static void spread_row(Tile *tile, int grid_row, const int channels[2], float *spread) {
    const Array *grid = &tile->job->gains;
    const float *cells = (const float *)(const void *)(grid->data + grid_row * grid->strides[0]);
    for (int k = 0; k < tile->stretch_count; k++) {
        const int first = tile->stretches[k].first, cell = tile->stretches[k].grid_column;
        const int next = lesser(cell + 1, (int)grid->shape[1] - 1);
        const int own = channels[first & 1], other = channels[~first & 1];
        const float near[2] = {cells[4 * cell + own], cells[4 * cell + other]};
        const float far[2] = {cells[4 * next + own], cells[4 * next + other]};
        tile->kernels->ramp(near, far, columns(&tile->grid_share) + first,
                            tile->stretches[k + 1].first - first, spread + first);
    }
}

INLINE const float *cached_row(Tile *tile, GainCache *cache, int grid_row, const int channels[2]) {
    const int slot = grid_row & 1;
    if (cache->grid_row[slot] != grid_row)
        spread_row(tile, grid_row, channels, columns(&cache->spread[slot]));
    cache->grid_row[slot] = grid_row;
    return columns(&cache->spread[slot]);
}

Gains gains_at(Tile *tile, int y, int cache, int even_channel, int odd_channel) {
    const Settings *settings = &tile->job->settings;
    const int rows = settings->gain_rows, channels[2] = {even_channel, odd_channel};
    Gains gains;
    const int above = locate(y, (double)rows / settings->height, rows, &gains.share);
    const int below = lesser(above + 1, rows - 1);
    gains.above = cached_row(tile, &tile->gains[cache], above, channels);
    gains.below = cached_row(tile, &tile->gains[cache], below, channels);
    return gains;
}

static const uint16_t *cached_blocks(Tile *tile, int grid_row) {
    _Static_assert((int)MARGIN == (int)BLOCK_MARGIN,
                   "gains for pixels and blocks share their rows");
    uint16_t *planes = span_of(tile->block_gains[grid_row & 1].padded);
    if (tile->block_grid_row[grid_row & 1] == grid_row)
        return planes;
    tile->block_grid_row[grid_row & 1] = grid_row;
    const Site *sites = tile->scale->sites;
    const int span = block_span(tile);
    float *spread = columns(&tile->gains[0].spread[0]);
    for (int s = 0; s < 4; s++) {
        const int channel = CHANNEL_OF_COLOUR[s ^ tile->job->settings.red_site];
        if (channel == 1 && s > 1 && sites[s].gain_unit == sites[s ^ 3].gain_unit) {
            memcpy(planes + s * PLANE, planes + (s ^ 3) * PLANE, sizeof *planes * (size_t)span);
            continue;
        }
        spread_row(tile, grid_row, (const int[2]){channel, channel}, spread);
        tile->kernels->quantise_gains(spread - MARGIN, 1 / (32767 * sites[s].gain_unit), span,
                                      planes + s * PLANE);
    }
    return planes;
}

BlockGains block_gains_at(Tile *tile, int y) {
    const Settings *settings = &tile->job->settings;
    const int rows = settings->gain_rows;
    float share;
    const int above = locate(2 * y + 0.5, (double)rows / settings->height, rows, &share);
    return (BlockGains){cached_blocks(tile, above),
                        cached_blocks(tile, lesser(above + 1, rows - 1)),
                        (uint16_t)(share * 32767 + 0.5f)};
}
