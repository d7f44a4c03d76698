/* A thread's working memory, and the steps that take one tile from the source to the target. */
#ifndef C2LUT_TILE_H
#define C2LUT_TILE_H

#include "kernels.h"

enum {
    SPAN = RUN + 2 * MARGIN,
    CEILING = 3,
    DEMOSAIC_REACH = 4, /* pixels: the widest demosaic's, and one for the highlight rule */
};

static const int CHANNEL_OF_COLOUR[4] = {0, 1, 1, 2}; /* for R, Gr, Gb and B */

/* Columns count from the tile's left edge. They may run past both margins by SLACK. */
typedef struct {
    _Alignas(64) float padded[SPAN + 2 * SLACK];
} Row;

static inline float *columns(Row *row) { return row->padded + SLACK + MARGIN; }

typedef struct {
    _Alignas(64) uint16_t padded[2 * PLANE];
} CodeRow;

static inline uint16_t *code_columns(CodeRow *row) { return row->padded + 2 * BLOCK; }

typedef struct {
    _Alignas(64) uint16_t padded[4 * PLANE];
} BlockRow;

typedef struct {
    _Alignas(64) uint16_t padded[STRICTNESS + PLANE];
} CleanRow;

/* A row of blocks, from the start of its margin. */
static inline uint16_t *span_of(uint16_t *padded) { return padded + BLOCK; }

/* The two grid rows that a tile has reached, spread to its columns. */
typedef struct {
    Row spread[2];
    int grid_row[2];
} GainCache;

/* Columns from `first` on lie between this grid column and the next. */
typedef struct {
    int first, grid_column;
} Stretch;

typedef struct {
    const Job *job;
    const Kernels *kernels;
    const BlockScale *scale;
    Table table;
    int left, top, width, height; /* of the tile, in source pixels */

    /* Rings, indexed by row. */
    CodeRow codes[4];
    const uint16_t *samples[4]; /* in `codes`, or in the source itself */
    Row balanced[8], green[4], difference[4];
    Peaks peaks[8];

    /* Rings of blocks. */
    CodeRow unsplit;
    BlockRow raw[3], taken[3];
    CleanRow clean[8];
    int first_raw_row, next_raw_row;
    BlockRow block_gains[2], sites[3], luma[2], luma_down;
    int block_grid_row[2];

    Row light[3], channels[3], brightest, excess;
    BlockColours block_colours;

    GainCache gains[4];
    Stretch stretches[SPAN + 1];
    int stretch_count;
    Row grid_share; /* how far each column lies towards the next grid column */

    /* For runs that the kernels cannot read or write in place. */
    _Alignas(64) uint8_t incoming[RUN * 3 * sizeof(float)], outgoing[RUN * 3 * sizeof(float)];
    _Alignas(64) float looked_up[RUN * 3];
    _Alignas(64) uint8_t row_pair[2][2 * BLOCK_RUN * 3];
} Tile;

static inline int lesser(int a, int b) { return a < b ? a : b; }
static inline int whole_blocks(int count) { return (count + BLOCK - 1) & -BLOCK; }
static inline int ring_of_3(int y) { return (y + 30) % 3; }

/* The tile's blocks in whole vectors, without and with their margins. */
static inline int block_count(const Tile *tile) { return whole_blocks((tile->width + 1) / 2); }
static inline int block_span(const Tile *tile) { return block_count(tile) + 2 * BLOCK_MARGIN; }

static inline int is_quad(const Settings *settings) { return settings->method >= QUAD; }
static inline int uses_blocks(const Settings *settings) {
    return is_quad(settings) || settings->denoise;
}
static inline int is_half(const Settings *settings) {
    return settings->method == HALF || settings->method == QUAD_HALF;
}

/* Reflect about the first and last index, which keeps the Bayer pattern. */
static inline int mirrored(int index, int length) {
    while (index < 0 || index >= length)
        index = index < 0 ? -index : 2 * (length - 1) - index;
    return index;
}

static inline Planes light_planes(Tile *tile) {
    return (Planes){{columns(&tile->light[0]), columns(&tile->light[1]), columns(&tile->light[2])}};
}

/* transfer.c: the only code that touches the caller's images. */
ptrdiff_t raw_bytes(const Settings *settings, int pixels);
const uint16_t *read_mosaic_row(Tile *tile, int y, int first, int end, int reach, uint16_t *codes);
const void *read_rgb(Tile *tile, int x, int y, int count);
void *open_run(Tile *tile, int x, int y, int count);
void close_run(Tile *tile, int x, int y, int count, const void *run);

/* Two rows at once: of 8-bit RGB, or of luma, followed by a row of each chroma. */
typedef struct {
    uint8_t *to[4], *target[4];
    int count;
} RowPair;

RowPair open_pair(Tile *tile, int x, int upper_y, int count);
void close_pair(Tile *tile, const RowPair *pair);

/* shading.c. A row's gains alternate between two channels; `cache` is any slot kept for them. */
void start_gains(Tile *tile);
Gains gains_at(Tile *tile, int y, int cache, int even_channel, int odd_channel);
BlockGains block_gains_at(Tile *tile, int y);

/* scale.c */
void prepare_scale(const Job *job, BlockScale *scale);
float grey_response(const Array *greys, float level);

/* sites.c. Rows are asked for in order, and each lasts until the next is; without the
 * quad demosaic, the two before stay as well. */
void start_sites(Tile *tile, int first_y);
const uint16_t *sites_at(Tile *tile, int y);

/* quad.c and quad_fine.c */
void develop_blocks(Tile *tile);
void emit_fine_blocks(Tile *tile, int y, int beyond_cube);
void emit_fine_pixels(Tile *tile, int y, const uint16_t *const rows[3], int beyond_cube);

/* develop.c */
void emit_fitted(Tile *tile, int x, int y, int count, const float *excess);
void develop_mosaic(Tile *tile);
void develop_rgb(Tile *tile);
void look_up_rgb(Tile *tile);

#endif
