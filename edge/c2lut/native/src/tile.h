/* A thread's working memory, and the steps that take one tile from the source to the target. */
#ifndef C2LUT_TILE_H
#define C2LUT_TILE_H

#include "kernels.h"

enum { SPAN = RUN + 2 * MARGIN, CEILING = 3 };

/* Columns count from the tile's left edge. They may run past both margins by SLACK. */
typedef struct {
    _Alignas(64) float padded[SPAN + 2 * SLACK];
} Row;

static inline float *columns(Row *row) { return row->padded + SLACK + MARGIN; }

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
    Table table;
    int left, top, width, height; /* of the tile, in source pixels */

    /* Rings, indexed by row. */
    Row samples[4], balanced[8], green[4], difference[4];
    Peaks peaks[8];

    Row light[3], brightest, excess;

    GainCache gains[4];
    Stretch stretches[SPAN + 1];
    int stretch_count;
    Row grid_share; /* how far each column lies towards the next grid column */

    /* For runs that the kernels cannot read or write in place. */
    _Alignas(64) uint8_t incoming[RUN * 3 * sizeof(float)], outgoing[RUN * 3 * sizeof(float)];
    _Alignas(64) float looked_up[RUN * 3];
    _Alignas(64) uint8_t row_pair[2][RUN * 3];
} Tile;

static inline int lesser(int a, int b) { return a < b ? a : b; }
static inline int whole_blocks(int count) { return (count + BLOCK - 1) & -BLOCK; }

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
void read_mosaic_row(Tile *tile, int y, float *samples);
const void *read_rgb(Tile *tile, int x, int y, int count);
void *open_run(Tile *tile, int x, int y, int count);
void close_run(Tile *tile, int x, int y, int count, const void *run);

/* shading.c. A row's gains alternate between two channels; `cache` is any slot kept for them. */
void start_gains(Tile *tile);
Gains gains_at(Tile *tile, int y, int cache, int even_channel, int odd_channel);

/* develop.c */
void develop_mosaic(Tile *tile);
void develop_rgb(Tile *tile);
void look_up_rgb(Tile *tile);

#endif
