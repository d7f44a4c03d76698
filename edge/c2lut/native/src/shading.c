/* The grid of gains, interpolated to a tile's pixels. It is cell-centred, and holds its edges. */
#include "tile.h"

/* Returns the cell before a pixel, and how far the pixel lies towards the next one. */
static int locate(int pixel, double cells_per_pixel, int cells, float *share) {
    const double place = (pixel + 0.5) * cells_per_pixel - 0.5;
    const int inside = place > 0 && place < cells - 1;
    const int cell = inside ? (int)place : place > 0 ? cells - 1 : 0;
    *share = inside ? (float)(place - cell) : 0;
    return cell;
}

void start_gains(Tile *tile) {
    const Settings *settings = &tile->job->settings;
    const int cells = settings->gain_columns, span = whole_blocks(tile->width) + 2 * MARGIN;
    const double step = (double)cells / settings->width;
    for (int i = 0; cells > 1 && i < span; i++) {
        const int x = mirrored(tile->left - MARGIN + i, settings->width);
        int cell = locate(x, step, cells, &tile->grid_share[i]);
        if (cell == cells - 1) /* so that there is always a next cell to read */
            cell--, tile->grid_share[i] = 1;
        tile->grid_column[i] = 4 * cell;
    }
    for (int k = 0; k < 4; k++)
        tile->gains[k].grid_row[0] = tile->gains[k].grid_row[1] = -1;
}

static const float *spread_row(Tile *tile, GainCache *cache, int grid_row, int even, int odd) {
    float *restrict spread = columns(&cache->spread[grid_row % 2]) - MARGIN;
    if (cache->grid_row[grid_row % 2] == grid_row)
        return spread + MARGIN;
    cache->grid_row[grid_row % 2] = grid_row;

    const Array *grid = &tile->job->gains;
    const float *cells = (const float *)(const void *)(grid->data + grid_row * grid->strides[0]);
    const int span = whole_blocks(tile->width) + 2 * MARGIN;
    if (grid->shape[1] == 1) {
        for (int i = 0; i < span; i += 2)
            spread[i] = cells[even], spread[i + 1] = cells[odd];
        return spread + MARGIN;
    }
    for (int parity = 0; parity < 2; parity++) {
        const float *near = cells + (parity ? odd : even), *far = near + 4;
        for (ptrdiff_t i = parity; i < span; i += 2) {
            const ptrdiff_t cell = tile->grid_column[i];
            spread[i] = near[cell] + (far[cell] - near[cell]) * tile->grid_share[i];
        }
    }
    return spread + MARGIN;
}

Gains gains_at(Tile *tile, int y, int cache, int even_channel, int odd_channel) {
    const Settings *settings = &tile->job->settings;
    const int rows = settings->gain_rows;
    Gains gains;
    const int above = locate(y, (double)rows / settings->height, rows, &gains.share);
    const int below = lesser(above + 1, rows - 1);
    gains.above = spread_row(tile, &tile->gains[cache], above, even_channel, odd_channel);
    gains.below = spread_row(tile, &tile->gains[cache], below, even_channel, odd_channel);
    return gains;
}
