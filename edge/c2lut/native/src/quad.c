/* A tile's journey when each 2x2 block is looked up once. Rows here are rows of blocks. */
#include "tile.h"

static uint16_t *balanced_blocks(Tile *tile, int y) {
    return span_of(tile->sites[ring_of_3(y)].padded);
}

static uint16_t *luma_blocks(Tile *tile, int y) { return span_of(tile->luma[ring_of_3(y)].padded); }

static int has_8_bit_detail(const Settings *settings) {
    return settings->method == QUAD && settings->grid == FIXED_OCTAVES;
}

static void balance_blocks(Tile *tile, int y) {
    const Kernels *kernels = tile->kernels;
    const int span = block_span(tile);
    kernels->balance_sites(sites_at(tile, y), block_gains_at(tile, y), tile->scale, span,
                           balanced_blocks(tile, y));
    if (has_8_bit_detail(&tile->job->settings))
        kernels->luma_sites(balanced_blocks(tile, y), tile->scale, span, luma_blocks(tile, y));
}

static void emit_8_bit(Tile *tile, int y, int beyond_cube) {
    const Kernels *kernels = tile->kernels;
    const int count = block_count(tile);
    if (beyond_cube)
        kernels->fit_cube(light_planes(tile), count, columns(&tile->excess));
    kernels->light_to_srgb8(&tile->table, light_planes(tile), count, tile->block_rgb);

    const uint16_t *const rows[3] = {luma_blocks(tile, y - 1), luma_blocks(tile, y),
                                     luma_blocks(tile, y + 1)};
    uint16_t *luma = span_of(tile->luma_down.padded);
    kernels->luma_down(rows, block_span(tile), luma);
    const Detail detail = {luma + BLOCK_MARGIN, tile->block_luma, tile->block_rgb,
                           &tile->scale->curve};
    const RowPair pair = open_pair(tile, tile->left, 2 * y, tile->width);
    if (tile->job->settings.target == OUT_YUV420)
        kernels->spread_yuv420(detail, count, pair.to);
    else
        kernels->spread_rgb(detail, count, pair.to);
    close_pair(tile, &pair);
}

static void emit_blocks(Tile *tile, int y) {
    const Settings *settings = &tile->job->settings;
    const uint16_t *rows[3];
    for (int k = 0; k < 3; k++)
        rows[k] = balanced_blocks(tile, y - 1 + k) + BLOCK_MARGIN;
    const int beyond_cube = tile->kernels->block_colours(rows, tile->scale, block_count(tile),
                                                         light_planes(tile), tile->block_luma);
    if (settings->method == QUAD_HALF)
        emit(tile, tile->left / 2, y, tile->width / 2, beyond_cube);
    else if (has_8_bit_detail(settings))
        emit_8_bit(tile, y, beyond_cube);
    else
        emit_fine_blocks(tile, y, rows, beyond_cube);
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
