/* Each pixel's luma, and its share of its block's codes, as quad.py defines them. Included by
 * vectors.h.
 *
 * White is 8192 on the way in, and each direction of the filter doubles it. An offset keeps the
 * filter's undershoot above zero, for the unsigned averages. Codes are scaled by 64.
 */

enum { LUMA_OFFSET = 3072 };

static void luma_sites(const uint16_t *balanced, const BlockScale *scale, int count,
                       uint16_t *restrict luma) {
    const Site sites[4] = {scale->sites[0], scale->sites[1], scale->sites[2], scale->sites[3]};
    for (int i = 0; i < count; i += WORDS) {
        UNROLLED for (int s = 0; s < 4; s++) {
            words level = load_words(balanced + s * PLANE + i);
            level = signed_max(level, repeated(-(sites[s].white / 16)));
            level = signed_min(level, repeated(sites[s].white));
            store_words(luma + s * PLANE + i, as_luma(level, &sites[s]) + LUMA_OFFSET);
        }
    }
}

/* Twice the taps -1, 4, 10, 4, -1 over 16. */
INLINE words filtered(const words line[5]) {
    const words bend = line[2] - average(line[0], line[4]);
    return line[2] + average(line[1], line[3]) + (words)((signed_words)bend >> 2);
}

static void luma_down(const uint16_t *const rows[3], int count, uint16_t *restrict luma) {
    const uint16_t *from[3] = {rows[0], rows[1], rows[2]};
    for (const uint16_t *end = luma + count; luma < end; luma = opaque(luma + WORDS)) {
        UNROLLED for (int column = 0; column < 2; column++) {
            words line[6];
            UNROLLED for (int k = 0; k < 6; k++) line[k] =
                load_words(from[k / 2] + (k % 2 * 2 + column) * PLANE);
            store_words(luma + column * PLANE, filtered(line));
            store_words(luma + (2 + column) * PLANE, filtered(line + 1));
        }
        UNROLLED for (int k = 0; k < 3; k++) from[k] = opaque(from[k] + WORDS);
    }
}

/* The code of a grey: a quadratic in the place within its octave, which runs from -1 to 1. */
INLINE words grey_codes(words luma, const GreyCurve *curve) {
    static const uint16_t stretch[8] = {256, 256, 128, 64, 32, 16, 8, 4};
    const words octave = octave_of(luma), place = luma * by_octave(stretch, octave) ^ 0x8000;
    const words rise = by_octave(curve->slope, octave) +
                       q15_product(place, by_octave(curve->bend, octave));
    return by_octave(curve->middle, octave) + q15_product(place, rise);
}

/* For one row of pixels: twice the step from the block's grey to each pixel's. */
INLINE Columns details(const uint16_t *luma, words block_grey, const GreyCurve *curve) {
    words line[6], steps[2];
    UNROLLED for (int k = 0; k < 6; k++) line[k] = load_words(luma + k % 2 * PLANE + k / 2 - 1);
    UNROLLED for (int k = 0; k < 2; k++) {
        const words level = reduced(filtered(line + k), repeated(4 * LUMA_OFFSET));
        const words step = grey_codes(word_min(level, repeated(32767)), curve) - block_grey;
        steps[k] = signed_sum(step, step);
    }
    return (Columns){steps[0], steps[1]};
}

INLINE Pair inverse_of_grey(words block_grey) {
    const Pair grey = to_floats(signed_max(block_grey, repeated(0)) + 64);
    return (Pair){16384 * reciprocal(grey.first), 16384 * reciprocal(grey.second)};
}

/* A block's code over its grey's, in Q14. */
INLINE words slope_of(words code, Pair inverse) {
    const Pair codes = to_floats(code + 64);
    return narrowed(smaller(codes.first * inverse.first, splat(32767)),
                    smaller(codes.second * inverse.second, splat(32767)));
}

INLINE words with_detail(words code, words detail, words slope) {
    return signed_sum(code, q15_product(detail, slope));
}

INLINE Codes block_codes(const uint8_t *rgb) {
    Codes codes = load_rgb8(rgb);
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = codes.channel[c] >> 8 << 6;
    return codes;
}

static void spread_yuv420(Detail from, int count, uint8_t *const planes[4]) {
    const GreyCurve curve = *from.curve;
    uint8_t *const rows[2] = {planes[0], planes[1]}, *cb = planes[2], *cr = planes[3];
    for (ptrdiff_t i = 0; i < count; i += WORDS) {
        const Codes codes = block_codes(from.block_rgb + 3 * i);
        const words code = luma_of(codes.channel);
        const words grey = grey_codes(load_words(from.block_luma + i), &curve);
        const words slope = slope_of(code, inverse_of_grey(grey));
        store_chroma(cb + i, cr + i, codes.channel);
        UNROLLED for (int k = 0; k < 2; k++) {
            const Columns detail = details(from.luma + i + 2 * k * PLANE, grey, &curve);
            store_code_pairs(rows[k] + 2 * i, with_detail(code, detail.even, slope),
                             with_detail(code, detail.odd, slope));
        }
    }
}

static void spread_rgb(Detail from, int count, uint8_t *const targets[2]) {
    const GreyCurve curve = *from.curve;
    uint8_t *const rows[2] = {targets[0], targets[1]};
    for (ptrdiff_t i = 0; i < count; i += WORDS) {
        const Codes codes = block_codes(from.block_rgb + 3 * i);
        const words grey = grey_codes(load_words(from.block_luma + i), &curve);
        const Pair inverse = inverse_of_grey(grey);
        words slopes[3];
        UNROLLED for (int c = 0; c < 3; c++) slopes[c] = slope_of(codes.channel[c], inverse);
        UNROLLED for (int k = 0; k < 2; k++) {
            const Columns detail = details(from.luma + i + 2 * k * PLANE, grey, &curve);
            Codes even, odd;
            UNROLLED for (int c = 0; c < 3; c++) {
                even.channel[c] = with_detail(codes.channel[c], detail.even, slopes[c]);
                odd.channel[c] = with_detail(codes.channel[c], detail.odd, slopes[c]);
            }
            store_rgb_pairs(rows[k] + 6 * i, even, odd);
        }
    }
}
