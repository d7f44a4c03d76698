/* A tile's journey, row by row, through kernels whose rows never leave the cache. */
#include "tile.h"

/* Floats outrun memory. Short runs let the next ones arrive while these are being looked up. */
enum { SHORT_RUN = 64, RUNS_AHEAD = 4 };

static const int SITE_OF_CHANNEL[3] = {0, 1, 3};

/* Look up the tile's light planes, and write them at (x, y) of the target. */
void emit_fitted(Tile *tile, int x, int y, int count, const float *excess) {
    const Kernels *kernels = tile->kernels;
    const int target = tile->job->settings.target, blocks = whole_blocks(count);
    const Planes light = light_planes(tile);
    void *run = open_run(tile, x, y, count);
    if (target == OUT_SRGB8 || target == OUT_YUV420) {
        kernels->light_to_srgb8(&tile->table, light, blocks, run);
    } else if (target == OUT_FLOAT) {
        const float *scales = tile->job->settings.keeps_excess ? excess : NULL;
        kernels->light_to_floats(&tile->table, light, scales, blocks, run);
    } else {
        kernels->light_to_floats(&tile->table, light, NULL, blocks, tile->looked_up);
        kernels->quantise(tile->looked_up, target, 3 * blocks, run);
    }
    close_run(tile, x, y, count, run);
}

static void emit(Tile *tile, int x, int y, int count, int beyond_cube) {
    float *excess = beyond_cube ? columns(&tile->excess) : NULL;
    if (beyond_cube)
        tile->kernels->fit_cube(light_planes(tile), whole_blocks(count), excess);
    emit_fitted(tile, x, y, count, excess);
}

static Range range_of(const Tile *tile, int even_site, int odd_site) {
    const Settings *settings = &tile->job->settings;
    /* Denoised samples have 15 bits, whatever the source had. */
    const float per_code = settings->denoise ? tile->scale->lift / 2.f : 1;
    const int top_code = settings->denoise ? 32767 : (1 << settings->bits) - 1;
    return (Range){{settings->black[even_site] * per_code, settings->black[odd_site] * per_code},
                   {settings->scale[even_site] / per_code, settings->scale[odd_site] / per_code},
                   settings->source < RAW8 ? 0 : top_code};
}

static Gains from_margin(Gains gains) {
    return (Gains){gains.above - MARGIN, gains.below - MARGIN, gains.share};
}

/* The site, of R, Gr, Gb and B, in the even columns of row y. */
static int first_site(const Tile *tile, int y) {
    return (y & 1) * 2 ^ tile->job->settings.red_site;
}

/* The first column of row y that holds red or blue: 0 or -1. */
static int first_colour(const Tile *tile, int y) {
    return CHANNEL_OF_COLOUR[first_site(tile, y)] == 1 ? -1 : 0;
}

/* Only the best demosaic needs all eight rows; the others keep to less of the cache. */
static float *balanced_row(Tile *tile, int y) {
    return columns(&tile->balanced[y & (tile->job->settings.method == BEST ? 7 : 3)]);
}

static const uint16_t *read_samples(Tile *tile, int y) {
    uint16_t *codes = code_columns(&tile->codes[y & 3]);
    if (!tile->job->settings.denoise)
        return read_mosaic_row(tile, y, -MARGIN, whole_blocks(tile->width) + MARGIN, DEMOSAIC_REACH,
                               codes);
    const uint16_t *beside = sites_at(tile, (y >> 1) + (y & 1 ? 1 : -1));
    tile->kernels->join_sites(sites_at(tile, y >> 1), beside, y & 1, tile->scale, block_span(tile),
                              codes - 2 * BLOCK_MARGIN);
    return codes;
}

static void balance_row(Tile *tile, int y) {
    const Settings *settings = &tile->job->settings;
    const int source_y = mirrored(y, settings->height), site = first_site(tile, y);
    const uint16_t *samples = tile->samples[y & 3] = read_samples(tile, y);
    Gains gains =
        gains_at(tile, source_y, y & 1, CHANNEL_OF_COLOUR[site], CHANNEL_OF_COLOUR[site ^ 1]);
    tile->peaks[y & 7] = tile->kernels->balance(
        samples - MARGIN, range_of(tile, site, site ^ 1), from_margin(gains),
        whole_blocks(tile->width) + 2 * MARGIN, balanced_row(tile, y) - MARGIN);
}

static Peaks peaks_of(const Tile *tile, int first_y, int last_y) {
    Peaks top = tile->peaks[first_y & 7];
    for (int y = first_y + 1; y <= last_y; y++) {
        const Peaks row = tile->peaks[y & 7];
        top.level = row.level > top.level ? row.level : top.level;
        top.balanced = row.balanced > top.balanced ? row.balanced : top.balanced;
    }
    return top;
}

static void protect_row(Tile *tile, int y) {
    const Settings *settings = &tile->job->settings;
    const float knee = KNEE - settings->peak_lift;
    if (peaks_of(tile, y - 1, y + 1).level <= knee)
        return;
    const int span = whole_blocks(tile->width) + 2 * MARGIN;
    const void *rows[3];
    Range ranges[3];
    for (int k = 0; k < 3; k++) {
        const int site = first_site(tile, y - 1 + k);
        rows[k] = tile->samples[(y - 1 + k) & 3] - MARGIN;
        ranges[k] = range_of(tile, site, site ^ 1);
    }
    float *level = columns(&tile->brightest) - MARGIN;
    Gains ceiling = gains_at(tile, mirrored(y, settings->height), CEILING, CEILING, CEILING);
    tile->kernels->brightest(rows, ranges, span, level);
    tile->kernels->protect(balanced_row(tile, y) - MARGIN, level, 1, knee, from_margin(ceiling),
                           span);
}

/* Interpolate three rows of a mosaic, around row y, into the light planes. */
static void interpolate(Tile *tile, int y, const float *above, const float *row,
                        const float *below) {
    const int start = first_colour(tile, y), own = first_site(tile, y) < 2 ? 0 : 2;
    const Planes rgb = light_planes(tile);
    const Planes planes = {
        {rgb.channel[own] + start, rgb.channel[1] + start, rgb.channel[2 - own] + start}};
    const float *const rows[3] = {above + start, row + start, below + start};
    tile->kernels->bilinear(rows, whole_blocks(tile->width) - start, planes);
}

static void emit_bilinear(Tile *tile, int y) {
    interpolate(tile, y, balanced_row(tile, y - 1), balanced_row(tile, y),
                balanced_row(tile, y + 1));
    emit(tile, tile->left, y, tile->width, peaks_of(tile, y - 1, y + 1).balanced > 1);
}

static void find_green(Tile *tile, int y) {
    const int start = first_colour(tile, y) - 2;
    const float *rows[5];
    for (int k = 0; k < 5; k++)
        rows[k] = balanced_row(tile, y - 2 + k) + start;
    tile->kernels->green(rows, whole_blocks(tile->width) + BLOCK,
                         columns(&tile->green[y & 3]) + start,
                         columns(&tile->difference[y & 3]) + start);
}

static void emit_best(Tile *tile, int y) {
    Row *ring = tile->difference;
    interpolate(tile, y, columns(&ring[(y - 1) & 3]), columns(&ring[y & 3]),
                columns(&ring[(y + 1) & 3]));
    tile->kernels->add_green(columns(&tile->green[y & 3]), whole_blocks(tile->width),
                             light_planes(tile));
    emit(tile, tile->left, y, tile->width, 1); /* it can overshoot, whatever the peaks */
}

/* `sites` are the four samples of each channel's first block. */
static void emit_binned(Tile *tile, int lower_y, const float *sites[3][4], int beyond_cube) {
    const int count = tile->width / 2;
    for (int c = 0; c < 3; c++)
        tile->kernels->bin(sites[c], whole_blocks(count), columns(&tile->light[c]));
    emit(tile, tile->left / 2, lower_y / 2, count, beyond_cube);
}

static void emit_half(Tile *tile, int lower_y) {
    const float *at[4];
    for (int k = 0; k < 4; k++)
        at[k ^ tile->job->settings.red_site] = balanced_row(tile, lower_y - 1 + k / 2) + k % 2;
    const float *sites[3][4] = {
        {at[0], at[0], at[0], at[0]}, {at[1], at[2], at[1], at[2]}, {at[3], at[3], at[3], at[3]}};
    emit_binned(tile, lower_y, sites, peaks_of(tile, lower_y - 1, lower_y).balanced > 1);
}

/* Each step trails the one before it by as many rows as it looks ahead. */
void develop_mosaic(Tile *tile) {
    const int method = tile->job->settings.method;
    const int reach = method == BEST ? 3 : method == BILINEAR ? 1 : 0;
    const int top = tile->top, bottom = top + tile->height;
    start_gains(tile);
    start_sites(tile, (top - reach - 2) >> 1);
    balance_row(tile, top - reach - 1);
    balance_row(tile, top - reach);
    for (int y = top - reach; y < bottom + reach; y++) {
        balance_row(tile, y + 1);
        protect_row(tile, y);
        if (method == BEST && y > top)
            find_green(tile, y - 2);
        if (y - reach < top)
            continue;
        if (method == BILINEAR)
            emit_bilinear(tile, y - 1);
        else if (method == BEST)
            emit_best(tile, y - 3);
        else if (y % 2)
            emit_half(tile, y);
    }
}

/* Balance row y of an RGB image into `light`. Returns whether any of it lies beyond the cube. */
static int balance_rgb(Tile *tile, int y, Planes light) {
    const Settings *settings = &tile->job->settings;
    const Kernels *kernels = tile->kernels;
    const int count = whole_blocks(tile->width);
    Planes samples;
    Range ranges[3];
    for (int c = 0; c < 3; c++) {
        samples.channel[c] = columns(&tile->channels[c]);
        ranges[c] = range_of(tile, SITE_OF_CHANNEL[c], SITE_OF_CHANNEL[c]);
    }
    kernels->split(read_rgb(tile, tile->left, y, tile->width), settings->source, count, samples);
    for (int c = 0; c < 3; c++) {
        if (settings->source == RGB_FLOAT)
            kernels->normalise(samples.channel[c], 0, 1, count);
        Gains gains = gains_at(tile, y, c, c, c);
        tile->peaks[c] =
            kernels->balance(samples.channel[c], ranges[c], gains, count, light.channel[c]);
    }
    const Peaks peaks = peaks_of(tile, 0, 2);
    if (peaks.level > KNEE) {
        const void *const rows[3] = {samples.channel[0], samples.channel[1], samples.channel[2]};
        Gains ceiling = gains_at(tile, y, CEILING, CEILING, CEILING);
        kernels->brightest(rows, ranges, count, columns(&tile->brightest));
        for (int c = 0; c < 3; c++)
            kernels->protect(light.channel[c], columns(&tile->brightest), 0, KNEE, ceiling, count);
    }
    return peaks.balanced > 1;
}

static void bin_rgb(Tile *tile, int upper_y) {
    const float *sites[3][4];
    int beyond_cube = 0;
    for (int k = 0; k < 2; k++) {
        Planes light;
        for (int c = 0; c < 3; c++) {
            sites[c][2 * k] = light.channel[c] = columns(&tile->balanced[3 * k + c]);
            sites[c][2 * k + 1] = light.channel[c] + 1;
        }
        beyond_cube |= balance_rgb(tile, upper_y + k, light);
    }
    emit_binned(tile, upper_y + 1, sites, beyond_cube);
}

void develop_rgb(Tile *tile) {
    start_gains(tile);
    for (int y = tile->top; y < tile->top + tile->height; y++) {
        if (tile->job->settings.method != HALF)
            emit(tile, tile->left, y, tile->width, balance_rgb(tile, y, light_planes(tile)));
        else if (y % 2)
            bin_rgb(tile, y - 1);
    }
}

static void look_up_run(Tile *tile, int x, int y, int count) {
    const Settings *settings = &tile->job->settings;
    const Kernels *kernels = tile->kernels;
    const void *rgb = read_rgb(tile, x, y, count);
    const int blocks = whole_blocks(count);
    if (settings->grid == FIXED_EVEN) {
        void *run = open_run(tile, x, y, count);
        kernels->codes_to_bytes(&tile->table, rgb, settings->source, blocks, run);
        close_run(tile, x, y, count, run);
        return;
    }
    const Planes light = light_planes(tile);
    const ptrdiff_t run_bytes = 3 * count * tile->job->source.item_bytes;
    prefetch(rgb, RUNS_AHEAD * run_bytes, run_bytes);
    kernels->split(rgb, settings->source, blocks, light);
    for (int c = 0; c < 3; c++) {
        const float black = settings->black[SITE_OF_CHANNEL[c]];
        const float scale = settings->scale[SITE_OF_CHANNEL[c]];
        if (black != 0 || scale != 1)
            kernels->normalise(light.channel[c], black, scale, blocks);
    }
    emit(tile, x, y, count, 0);
}

/* A bare table keeps no state between rows, so its tiles may be of any width. */
void look_up_rgb(Tile *tile) {
    const int right = tile->left + tile->width;
    const int run = tile->job->settings.grid == FIXED_EVEN ? RUN : SHORT_RUN;
    for (int y = tile->top; y < tile->top + tile->height; y++)
        for (int x = tile->left; x < right; x += run)
            look_up_run(tile, x, y, lesser(right - x, run));
}
