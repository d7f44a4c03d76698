/* Every size and setting is checked here, before any memory is touched. */
#include "tile.h"

enum { MAX_SIDE = 1 << 30, MAX_MOSAIC_SIDE = 1 << 16, MAX_POINTS = 256, MAX_FIXED_POINTS = 129 };

static int within(int32_t value, int32_t low, int32_t high) {
    return low <= value && value <= high;
}

static int has_shape(const Array *array, ptrdiff_t item_bytes, int dimensions, ptrdiff_t first,
                     ptrdiff_t second, ptrdiff_t third) {
    return array->item_bytes == item_bytes && array->dimensions == dimensions &&
           array->shape[0] == first && array->shape[1] == second &&
           (dimensions == 2 || array->shape[2] == third);
}

static int is_contiguous(const Array *array) {
    ptrdiff_t step = array->item_bytes;
    for (ptrdiff_t axis = array->dimensions - 1; axis >= 0; step *= array->shape[axis--])
        if (array->shape[axis] > 1 && array->strides[axis] != step)
            return 0;
    return (uintptr_t)array->data % (uintptr_t)array->item_bytes == 0;
}

/* Fixed-point nodes give 8-bit results only; gains come with a scene, and never with a Lut. */
static int settings_agree(const Settings *settings) {
    const int source = settings->source, target = settings->target, bits = settings->bits;
    if (!within(source, 0, SOURCE_COUNT - 1) || !within(target, 0, TARGET_COUNT - 1) ||
        !within(settings->method, 0, METHOD_COUNT - 1) || !within(settings->red_site, 0, 3) ||
        !within(settings->grid, 0, GRID_COUNT - 1) || !within(bits, 8, 16))
        return 0;
    if (source == RAW_CSI2P && bits != 10 && bits != 12 && bits != 14)
        return 0;
    if ((settings->grid == FIXED_OCTAVES) != (target == OUT_SRGB8 || target == OUT_YUV420))
        return 0;
    if (uses_blocks(settings) && source < RAW8)
        return 0;
    if (settings->gain_rows != 0)
        return settings->grid != FIXED_EVEN;
    if (settings->grid == FIXED_EVEN && (source == RGB_FLOAT || target != OUT8))
        return 0;
    return source < RAW8 && settings->method != HALF && settings->grid != FIXED_OCTAVES;
}

static int table_fits(const Settings *settings, const Array *nodes) {
    const int points = settings->points, fixed = settings->grid >= FIXED_EVEN;
    if (!within(points, 2, fixed ? MAX_FIXED_POINTS : MAX_POINTS))
        return 0;
    if (settings->grid == FIXED_OCTAVES &&
        (points % OCTAVE_CELLS != 1 || points > 8 * OCTAVE_CELLS))
        return 0;
    if (settings->grid == FIXED_OCTAVES && is_quad(settings) && points != 5 * OCTAVE_CELLS + 1)
        return 0;
    const int length = fixed ? fixed_length(points) : points * points * points;
    return has_shape(nodes, fixed ? 2 : 4, 2, length, 4, 0) && is_contiguous(nodes);
}

static int gains_fit(const Settings *settings, const Array *gains) {
    return settings->gain_rows == 0 ||
           (settings->gain_rows > 0 && within(settings->gain_columns, 1, MAX_SIDE / 4) &&
            has_shape(gains, 4, 3, settings->gain_rows, settings->gain_columns, 4) &&
            is_contiguous(gains));
}

static int greys_fit(const Settings *settings, const Array *greys) {
    return settings->method != QUAD || (greys->item_bytes == 4 && greys->dimensions == 1 &&
                                        greys->shape[0] == GREY_POINTS && is_contiguous(greys));
}

static int source_fits(const Settings *settings, const Array *source) {
    const int width = settings->width, height = settings->height;
    if (settings->source < RAW8)
        return within(width, settings->gain_columns > 1 ? 2 : 1, MAX_SIDE) &&
               within(height, 1, MAX_SIDE) &&
               has_shape(source, 1 << settings->source, 3, height, width, 3);
    return within(width, 2, MAX_MOSAIC_SIDE) && within(height, 2, MAX_MOSAIC_SIDE) &&
           has_shape(source, 1, 2, height, raw_bytes(settings, width), 0) &&
           source->strides[1] == 1;
}

static int target_fits(const Settings *settings, const Array *target) {
    const int shrink = is_half(settings) ? 2 : 1, kind = settings->target;
    const int width = settings->width / shrink, height = settings->height / shrink;
    if (kind == OUT_YUV420)
        return has_shape(target, 1, 2, height / 2 * 3, width & ~1, 0) && is_contiguous(target);
    const int item_bytes = kind == OUT_FLOAT ? 4 : kind == OUT16 || kind == OUT_SRGB16 ? 2 : 1;
    return has_shape(target, item_bytes, 3, height, width, 3);
}

const char *check_job(const Job *job) {
    const Settings *settings = &job->settings;
    if (!settings_agree(settings))
        return "the settings do not go together";
    if (!table_fits(settings, &job->nodes))
        return "the table does not match its number of points";
    if (!gains_fit(settings, &job->gains))
        return "the gains do not match their grid";
    if (!greys_fit(settings, &job->greys))
        return "the greys do not match their number of points";
    if (!source_fits(settings, &job->source))
        return "the input does not match its size and format";
    if (!target_fits(settings, &job->target))
        return "the output does not match the picture";
    return NULL;
}
