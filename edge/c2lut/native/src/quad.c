/* A tile's journey when each 2x2 block is looked up once. Rows here are rows of blocks. */
#include "tile.h"

static uint16_t *balanced_blocks(Tile *tile, int y) {
    return span_of(tile->sites[ring_of_3(y)].padded);
}

static int has_8_bit_detail(const Settings *settings) {
    return settings->method == QUAD && settings->grid == FIXED_OCTAVES;
}

/* This also leaves the luma of the row before, filtered down its columns. */
static void balance_blocks(Tile *tile, int y) {
    const Kernels *kernels = tile->kernels;
    const int span = block_span(tile);
    uint16_t *sites = balanced_blocks(tile, y);
    kernels->balance_sites(sites_at(tile, y), block_gains_at(tile, y), tile->scale, span, sites);
    if (has_8_bit_detail(&tile->job->settings))
        kernels->luma_down(sites, tile->scale, span_of(tile->luma[y & 1].padded),
                           span_of(tile->luma[~y & 1].padded), span,
                           span_of(tile->luma_down.padded));
}

static void emit_8_bit_blocks(Tile *tile, int y) {
    const int x = tile->left / 2, count = tile->width / 2;
    void *run = open_run(tile, x, y, count);
    tile->kernels->levels_to_srgb8(&tile->table, &tile->block_colours, whole_blocks(count), run);
    close_run(tile, x, y, count, run);
}

static void emit_8_bit_pixels(Tile *tile, int y) {
    const int count = block_count(tile);
    tile->kernels->levels_to_codes(&tile->table, &tile->scale->srgb, &tile->block_colours, count);
    const Detail detail = {span_of(tile->luma_down.padded) + BLOCK_MARGIN, &tile->block_colours,
                           &tile->scale->greys};
    const RowPair pair = open_pair(tile, tile->left, 2 * y, tile->width);
    if (tile->job->settings.target == OUT_YUV420)
        tile->kernels->spread_yuv420(detail, count, pair.to);
    else
        tile->kernels->spread_rgb(detail, count, pair.to);
    close_pair(tile, &pair);
}

static void emit_blocks(Tile *tile, int y) {
    const Settings *settings = &tile->job->settings;
    const Kernels *kernels = tile->kernels;
    const int count = block_count(tile), half = settings->method == QUAD_HALF;
    const uint16_t *rows[3];
    for (int k = 0; k < 3; k++)
        rows[k] = balanced_blocks(tile, y - 1 + k) + BLOCK_MARGIN;
    BlockColours *colours = &tile->block_colours;
    const int beyond_cube = kernels->block_colours(rows, tile->scale, count, colours);
    const int is_8_bit = settings->grid == FIXED_OCTAVES;
    if (is_8_bit && beyond_cube)
        kernels->fit_levels(colours, tile->scale, count);
    if (!is_8_bit)
        kernels->block_light(colours, tile->scale, count, light_planes(tile));
    if (half)
        kernels->sharpen_levels(rows[1], tile->scale, count, colours);

    if (is_8_bit && half)
        emit_8_bit_blocks(tile, y);
    else if (is_8_bit)
        emit_8_bit_pixels(tile, y);
    else if (half)
        emit_fine_blocks(tile, y, beyond_cube);
    else
        emit_fine_pixels(tile, y, rows, beyond_cube);
}

void develop_blocks(Tile *tile) {
    const Settings *settings = &tile->job->settings;
    /* An odd last row has a block of its own, unless the result drops that row. */
    const int keeps_odd = settings->method == QUAD && settings->target != OUT_YUV420;
    const int top = tile->top / 2, bottom = (tile->top + tile->height + keeps_odd) / 2;
    start_gains(tile);
    start_sites(tile, top - 1);
    balance_blocks(tile, top - 1);
    balance_blocks(tile, top);
    for (int y = top; y < bottom; y++) {
        balance_blocks(tile, y + 1);
        emit_blocks(tile, y);
    }
}
