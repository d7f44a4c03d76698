/* Runs of pixels to and from the caller's images. A run that is ragged, strided or unaligned goes
 * through the tile's own buffers, so that no kernel reaches outside an image. */
#include <string.h>

#include "tile.h"

static uint8_t *pixel_at(const Array *image, int x, int y) {
    return image->data + y * image->strides[0] + x * image->strides[1];
}

static int is_plain_run(const Array *image, const uint8_t *start, int count) {
    const ptrdiff_t item = image->item_bytes;
    return image->strides[2] == item && image->strides[1] == 3 * item && count % BLOCK == 0 &&
           ((uintptr_t)start & (uintptr_t)(item - 1)) == 0;
}

/* A tile's rows are too short for the processor to learn to fetch them by itself. */
static void prefetch_below(const Array *image, int y, const uint8_t *run, ptrdiff_t bytes) {
    if (y + 2 < image->shape[0])
        prefetch(run, 2 * image->strides[0], bytes);
}

INLINE void copy_items(uint8_t *to, const ptrdiff_t *to_strides, const uint8_t *from,
                       const ptrdiff_t *from_strides, int count, size_t item) {
    const ptrdiff_t to_pixel = to_strides[1], to_channel = to_strides[2];
    const ptrdiff_t from_pixel = from_strides[1], from_channel = from_strides[2];
    for (int i = 0; i < count; i++)
        UNROLLED for (int c = 0; c < 3; c++) memcpy(to + i * to_pixel + c * to_channel,
                                                    from + i * from_pixel + c * from_channel, item);
}

static void copy_pixels(uint8_t *to, const ptrdiff_t *to_strides, const uint8_t *from,
                        const ptrdiff_t *from_strides, int count, ptrdiff_t item) {
    if (to_strides[1] == from_strides[1] && to_strides[2] == from_strides[2])
        memcpy(to, from, (size_t)(3 * count * item));
    else if (item == 1)
        copy_items(to, to_strides, from, from_strides, count, 1);
    else if (item == 2)
        copy_items(to, to_strides, from, from_strides, count, 2);
    else
        copy_items(to, to_strides, from, from_strides, count, 4);
}

/* Packed rows end on a whole group. */
ptrdiff_t raw_bytes(const Settings *settings, int pixels) {
    if (settings->source == RAW_COMP1)
        return (pixels + 7) & -8;
    if (settings->source != RAW_CSI2P)
        return settings->source == RAW16 ? 2 * pixels : pixels;
    const int group = settings->bits == 12 ? 2 : 4;
    return ((pixels + group - 1) & -group) * settings->bits / 8;
}

/* Columns from `first` to `end`, which are whole groups: in the source itself, or in `codes`.
 * Beyond the frame they are mirrored as far as `reach`. The rest must not pass for highlights. */
const uint16_t *read_mosaic_row(Tile *tile, int y, int first, int end, int reach, uint16_t *codes) {
    const Settings *settings = &tile->job->settings;
    const Array *source = &tile->job->source;
    const int inside = tile->left ? first : 0, edge = settings->width - tile->left;
    const int count = whole_blocks(end - inside), source_y = mirrored(y, settings->height);
    const ptrdiff_t start = raw_bytes(settings, tile->left + inside);
    const ptrdiff_t wanted = raw_bytes(settings, count), there = source->shape[1] - start;
    const uint8_t *bytes = source->data + source_y * source->strides[0] + start;

    prefetch_below(source, source_y, bytes, wanted < there ? wanted : there);
    if (settings->source == RAW16 && inside == first && end <= edge && (uintptr_t)bytes % 2 == 0)
        return (const uint16_t *)(const void *)bytes - first;
    if (wanted + PACKED_SLACK > there)
        bytes = memcpy(tile->incoming, bytes, (size_t)(wanted < there ? wanted : there));
    tile->kernels->unpack(bytes, settings->source, settings->bits, count, codes + inside);

    /* A frame narrower than the reach is reflected more than once, which this order allows for. */
    for (int step = 1; step <= reach; step++) {
        if (inside > first)
            codes[-step] = codes[step];
        if (edge + step <= end)
            codes[edge - 1 + step] = codes[edge - 1 - step];
    }
    for (int x = edge + reach; x < end; x++)
        codes[x] = 0;
    return codes;
}

const void *read_rgb(Tile *tile, int x, int y, int count) {
    const Array *source = &tile->job->source;
    const uint8_t *start = pixel_at(source, x, y);
    const ptrdiff_t item = source->item_bytes, packed[3] = {0, 3 * item, item};
    if (is_plain_run(source, start, count)) {
        if (tile->width < source->shape[1])
            prefetch_below(source, y, start, 3 * count * item);
        return start;
    }
    copy_pixels(tile->incoming, packed, start, source->strides, count, item);
    memset(tile->incoming + 3 * count * item, 0,
           (size_t)(3 * (whole_blocks(count) - count) * item));
    return tile->incoming;
}

/* Where a kernel should write this run. close_run then delivers it, if it is not there yet. */
void *open_run(Tile *tile, int x, int y, int count) {
    const Array *target = &tile->job->target;
    if (tile->job->settings.target == OUT_YUV420)
        return tile->row_pair[y % 2];
    uint8_t *start = pixel_at(target, x, y);
    return is_plain_run(target, start, count) ? start : tile->outgoing;
}

RowPair open_pair(Tile *tile, int x, int upper_y, int count) {
    const Array *image = &tile->job->target;
    RowPair pair = {.count = count};
    const int whole = count % (2 * BLOCK) == 0;
    if (tile->job->settings.target != OUT_YUV420) {
        for (int k = 0; k < 2; k++) {
            pair.target[k] = upper_y + k < image->shape[0] ? pixel_at(image, x, upper_y + k) : NULL;
            const int in_place =
                whole && pair.target[k] && is_plain_run(image, pair.target[k], count);
            pair.to[k] = in_place ? pair.target[k] : tile->row_pair[k];
        }
        return pair;
    }
    const ptrdiff_t width = image->shape[1], height = image->shape[0] / 3 * 2;
    pair.target[0] = image->data + upper_y * width + x;
    pair.target[1] = pair.target[0] + width;
    pair.target[2] = image->data + height * width + upper_y / 2 * (width / 2) + x / 2;
    pair.target[3] = pair.target[2] + height / 2 * (width / 2);
    for (int k = 0; k < 4; k++) {
        pair.to[k] = whole ? pair.target[k] : tile->outgoing + k * 2 * BLOCK_RUN;
        prefetch(pair.target[k], k < 2 ? 2 * width : width / 2, k < 2 ? count : count / 2);
    }
    return pair;
}

/* An odd last column has no place in I420, and is dropped. */
void close_pair(Tile *tile, const RowPair *pair) {
    const ptrdiff_t packed[3] = {0, 3, 1};
    for (int k = 0; k < 4; k++) {
        if (pair->target[k] == NULL || pair->target[k] == pair->to[k])
            continue;
        if (tile->job->settings.target == OUT_YUV420)
            memcpy(pair->target[k], pair->to[k], (size_t)(pair->count / 2 * (k < 2 ? 2 : 1)));
        else
            copy_pixels(pair->target[k], tile->job->target.strides, pair->to[k], packed,
                        pair->count, 1);
    }
}

static void write_yuv420(Tile *tile, int x, int upper_y, int count) {
    const RowPair pair = open_pair(tile, x, upper_y, count);
    tile->kernels->yuv420(tile->row_pair[0], tile->row_pair[1], count, pair.to[0], pair.to[1],
                          pair.to[2], pair.to[3]);
    close_pair(tile, &pair);
}

void close_run(Tile *tile, int x, int y, int count, const void *run) {
    const Array *target = &tile->job->target;
    const ptrdiff_t item = target->item_bytes, packed[3] = {0, 3 * item, item};
    if (run == tile->row_pair[1])
        write_yuv420(tile, x, y - 1, count);
    else if (run == tile->outgoing)
        copy_pixels(pixel_at(target, x, y), target->strides, run, packed, count, item);
}
