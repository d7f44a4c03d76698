/* A tile's raw samples as rows of blocks, with the noise filtered out if the job asks for that. */
#include "tile.h"

enum { NOISE_REACH = 4 }; /* blocks, as in denoise.py */

static void read_blocks(Tile *tile, int y, int reach, uint16_t *sites) {
    const int span = block_span(tile), margin = 2 * BLOCK_MARGIN;
    for (int k = 0; k < 2; k++) {
        const uint16_t *codes = read_mosaic_row(tile, 2 * y + k, -margin, 2 * span - margin, reach,
                                                code_columns(&tile->unsplit));
        tile->kernels->split_sites(codes - margin, tile->scale, span, sites + 2 * k * PLANE);
    }
}

static uint16_t *raw_row(Tile *tile, int y) { return span_of(tile->raw[ring_of_3(y)].padded); }

/* Evening the greens looks back at finished rows. The quad demosaic keeps to less of the cache. */
static uint16_t *clean_row(Tile *tile, int y) {
    return span_of(tile->clean[y & (is_quad(&tile->job->settings) ? 3 : 7)].padded);
}

/* Take in row y. Each step trails the one before by as far as it looks ahead, and begins with the
 * first row that reaches a result. */
static void advance(Tile *tile, int y) {
    const Kernels *kernels = tile->kernels;
    const int span = block_span(tile), taken_in = y - tile->first_raw_row;
    read_blocks(tile, y, DEMOSAIC_REACH + 2 * (NOISE_REACH + 1), raw_row(tile, y));
    if (taken_in < 2)
        return;
    const uint16_t *const rows[3] = {raw_row(tile, y - 2), raw_row(tile, y - 1), raw_row(tile, y)};
    kernels->mend(rows, tile->scale, span, clean_row(tile, y - 1));
    kernels->smooth(clean_row(tile, y - 1), clean_row(tile, y - 2), span_of(tile->taken[2].padded),
                    tile->scale, 1, span);
    if (taken_in < 4)
        return;
    kernels->smooth(clean_row(tile, y - 2), clean_row(tile, y - 4),
                    span_of(tile->taken[y & 1].padded), tile->scale, 2, span);
}

void start_sites(Tile *tile, int first_y) {
    tile->first_raw_row = tile->next_raw_row = first_y - NOISE_REACH;
}

const uint16_t *sites_at(Tile *tile, int y) {
    if (!tile->job->settings.denoise) {
        read_blocks(tile, y, DEMOSAIC_REACH, raw_row(tile, 0));
        return raw_row(tile, 0);
    }
    while (tile->next_raw_row <= y + NOISE_REACH)
        advance(tile, tile->next_raw_row++);
    return clean_row(tile, y);
}
