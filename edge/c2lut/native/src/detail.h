/* Each pixel's luma, and its share of its block's codes, as quad.py defines them. Included by
 * vectors.h.
 *
 * White is a quarter of LEVEL_WHITE on the way in, and each direction of the filter doubles it. An
 * offset keeps the filter's undershoot above zero, for the unsigned averages.
 */

enum { LUMA_OFFSET = 3072, CODE_OFFSET = 8 * 64 };

/* Twice the taps -1, 4, 10, 4, -1 over 16. */
INLINE words filtered(const words line[5]) {
    const words bend = line[2] - average(line[0], line[4]);
    return line[2] + average(line[1], line[3]) + (words)((signed_words)bend >> 2);
}

INLINE words luma_share(const uint16_t *balanced, Site site) {
    const words level = signed_max(load_words(balanced), repeated(-(site.white / 16)));
    return times(signed_min(level, repeated(site.white)), site.to_luma);
}

static void sharpen_levels(const uint16_t *balanced, const BlockScale *scale, int count,
                           BlockColours *restrict colours) {
    const Site sites[4] = {scale->sites[0], scale->sites[1], scale->sites[2], scale->sites[3]};
    for (int i = 0; i < count; i += WORDS) {
        words own = repeated(0);
        UNROLLED for (int s = 0; s < 4; s++) own += luma_share(balanced + s * PLANE + i, sites[s]);
        const words detail = signed_max(own, repeated(0)) - load_words(colours->luma + i);
        store_words(colours->luma + i, detail);
        UNROLLED for (int c = 0; c < 3; c++) {
            const words level = signed_sum(load_words(colours->levels[c] + i), detail);
            store_words(colours->levels[c] + i,
                        signed_min(signed_max(level, repeated(0)), repeated(LEVEL_WHITE)));
        }
    }
}

/* One column of sites. */
INLINE void luma_vector(const uint16_t *balanced, const Site sites[2], uint16_t *oldest,
                        const uint16_t *middle, uint16_t *luma) {
    words line[6];
    UNROLLED for (int k = 0; k < 2; k++) {
        line[k] = load_words(oldest + 2 * k * PLANE);
        line[2 + k] = load_words(middle + 2 * k * PLANE);
        line[4 + k] = luma_share(balanced + 2 * k * PLANE, sites[k]) + LUMA_OFFSET;
    }
    UNROLLED for (int k = 0; k < 2; k++) {
        store_words(oldest + 2 * k * PLANE, line[4 + k]);
        store_words(luma + 2 * k * PLANE, filtered(line + k));
    }
}

static void luma_down(const uint16_t *balanced, const BlockScale *scale, uint16_t *oldest,
                      const uint16_t *middle, int count, uint16_t *restrict luma) {
    const Site *all = scale->sites, sites[2][2] = {{all[0], all[2]}, {all[1], all[3]}};
    for (const uint16_t *end = luma + count; luma < end;) {
        UNROLLED for (int k = 0; k < 2 * BLOCK / WORDS; k++) {
            const int i = k / 2 * WORDS + k % 2 * PLANE;
            luma_vector(balanced + i, sites[k % 2], oldest + i, middle + i, luma + i);
        }
        balanced += BLOCK, oldest += BLOCK, middle += BLOCK, luma += BLOCK;
    }
}

/* The greys of one row of pixels. */
INLINE Columns pixel_greys(const uint16_t *luma, const Curve *curve) {
    words line[6], greys[2];
    UNROLLED for (int k = 0; k < 6; k++) line[k] = load_words(luma + k % 2 * PLANE + k / 2 - 1);
    UNROLLED for (int k = 0; k < 2; k++) {
        const words level = word_max(filtered(line + k), repeated(4 * LUMA_OFFSET));
        const words limited = word_min(level, repeated(4 * LUMA_OFFSET + LEVEL_WHITE));
        greys[k] = on_curve(limited - (4 * LUMA_OFFSET - CURVE_RAISE), curve);
    }
    return (Columns){greys[0], greys[1]};
}

/* A pixel's code, times 32, is the base plus the slope times its grey. */
typedef struct {
    words base, slope;
} Line;

INLINE Line line_through(words code, words grey) {
    const words slope = q14_ratio(code + CODE_OFFSET, grey + CODE_OFFSET);
    return (Line){(words)((signed_words)code >> 1) - q15_product(grey, slope), slope};
}

INLINE words on_line(Line line, words grey) { return line.base + q15_product(grey, line.slope); }

INLINE Codes block_codes(const BlockColours *blocks, ptrdiff_t i) {
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = load_words(blocks->codes[c] + i);
    return codes;
}

/* Turns the blocks' lumas into greys. Short passes keep their constants in registers. */
INLINE void find_block_greys(uint16_t *luma, const Curve *curve, int count) {
    for (const uint16_t *end = luma + count; luma < end; luma += BLOCK) {
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            const words grey = on_curve(load_words(luma + i) + CURVE_RAISE, curve);
            store_words(luma + i, signed_max(grey, repeated(0)));
        }
    }
}

static void spread_yuv420(Detail from, int count, uint8_t *const planes[4]) {
    const Curve curve = *from.curve;
    uint8_t *upper = planes[0], *lower = planes[1], *cb = planes[2], *cr = planes[3];
    Line lines[BLOCK_RUN / WORDS], *line = lines;
    find_block_greys(from.blocks->luma, &curve, count);
    for (ptrdiff_t i = 0; i < count; i += WORDS) {
        const Codes codes = block_codes(from.blocks, i);
        *line++ = line_through(luma_of(codes.channel), load_words(from.blocks->luma + i));
        store_chroma(cb + i, cr + i, codes.channel);
    }
    const uint16_t *luma = from.luma;
    for (const Line *own = lines; own < line; own++, luma += WORDS) {
        const Line through = *own;
        const Columns above = pixel_greys(luma, &curve);
        const Columns below = pixel_greys(luma + 2 * PLANE, &curve);
        store_code_pairs(upper, on_line(through, above.even), on_line(through, above.odd));
        store_code_pairs(lower, on_line(through, below.even), on_line(through, below.odd));
        upper += 2 * WORDS, lower += 2 * WORDS;
    }
}

static void spread_rgb(Detail from, int count, uint8_t *const targets[2]) {
    const Curve curve = *from.curve;
    uint8_t *const rows[2] = {targets[0], targets[1]};
    Line lines[BLOCK_RUN / WORDS][3];
    find_block_greys(from.blocks->luma, &curve, count);
    for (ptrdiff_t i = 0; i < count; i += WORDS) {
        const Codes codes = block_codes(from.blocks, i);
        const words grey = load_words(from.blocks->luma + i);
        UNROLLED for (int c = 0; c < 3; c++) lines[i / WORDS][c] =
            line_through(codes.channel[c], grey);
    }
    for (ptrdiff_t i = 0; i < count; i += WORDS) {
        UNROLLED for (int k = 0; k < 2; k++) {
            const Columns greys = pixel_greys(from.luma + i + 2 * k * PLANE, &curve);
            Codes even, odd;
            UNROLLED for (int c = 0; c < 3; c++) {
                even.channel[c] = on_line(lines[i / WORDS][c], greys.even);
                odd.channel[c] = on_line(lines[i / WORDS][c], greys.odd);
            }
            store_rgb_pairs(rows[k] + 6 * i, even, odd);
        }
    }
}
