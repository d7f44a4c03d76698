/* Gains and highlights, as highlights.py defines them. Included by vectors.h. */

INLINE floats alternating(const float even_and_odd[2]) {
    floats values = splat(even_and_odd[0]);
    UNROLLED for (int lane = 1; lane < LANES; lane += 2) values[lane] = even_and_odd[1];
    return values;
}

static void ramp(const float near[2], const float far[2], const float *share, int count,
                 float *restrict gains) {
    const floats start = alternating(near), rise = alternating(far) - start;
    for (int i = 0; i < count; i += BLOCK)
        UNROLLED for (int k = 0; k < BLOCK; k += LANES)
            store(gains + i + k, start + rise * load(share + i + k));
}

/* WORDS samples. A mosaic's stay 16-bit codes until here, which spares a pass over floats. */
INLINE Pair samples_at(const void *samples, int are_codes, int top_code, ptrdiff_t i) {
    if (are_codes)
        return to_floats(word_min(load_words((const uint16_t *)samples + i), repeated(top_code)));
    return (Pair){load((const float *)samples + i), load((const float *)samples + i + LANES)};
}

INLINE Peaks balance_as(const void *samples, int are_codes, int is_flat, Range range, Gains gains,
                        int count, float *restrict balanced) {
    const floats black = alternating(range.black), scale = alternating(range.scale);
    const floats from_above = scale * (1 - gains.share), from_below = scale * gains.share;
    const float *above = gains.above, *below = gains.below;
    floats top_sample = splat(0), top_balanced = splat(0);
    for (const float *end = balanced + count; balanced < end;) {
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            const Pair sample = samples_at(samples, are_codes, range.top_code, i);
            floats light[2];
            UNROLLED for (int k = 0; k < 2; k++) {
                floats gain = load(above + i + k * LANES) * from_above;
                if (!is_flat)
                    gain += load(below + i + k * LANES) * from_below;
                light[k] = ((k ? sample.second : sample.first) - black) * gain;
                store(balanced + i + k * LANES, light[k]);
            }
            top_sample = larger(top_sample, larger(sample.first, sample.second));
            top_balanced = larger(top_balanced, larger(light[0], light[1]));
        }
        samples = opaque((const char *)samples + BLOCK * (are_codes ? 2 : 4));
        above = opaque(above + BLOCK), below = opaque(below + BLOCK), balanced += BLOCK;
    }
    return (Peaks){peak((top_sample - black) * scale), peak(top_balanced)};
}

/* The peaks let the caller skip `protect` and `fit_cube` on the many runs that need neither. */
static Peaks balance(const void *samples, Range range, Gains gains, int count, float *balanced) {
    if (!range.top_code)
        return balance_as(samples, 0, 0, range, gains, count, balanced);
    if (gains.share == 0)
        return balance_as(samples, 1, 1, range, gains, count, balanced);
    return balance_as(samples, 1, 0, range, gains, count, balanced);
}

INLINE void brightest_as(const void *const from[3], int are_codes, const Range ranges[3], int count,
                         float *restrict level) {
    const void *const rows[3] = {from[0], from[1], from[2]};
    const int top_code = ranges[0].top_code;
    floats black[3], scale[3];
    UNROLLED for (int k = 0; k < 3; k++) {
        black[k] = alternating(ranges[k].black);
        scale[k] = alternating(ranges[k].scale);
    }
    for (int i = 0; i < count; i += WORDS) {
        floats early[3], late[3];
        UNROLLED for (int k = 0; k < 3; k++) {
            const Pair sample = samples_at(rows[k], are_codes, top_code, i);
            early[k] = (sample.first - black[k]) * scale[k];
            late[k] = (sample.second - black[k]) * scale[k];
        }
        store(level + i, larger(larger(early[0], early[1]), early[2]));
        store(level + i + LANES, larger(larger(late[0], late[1]), late[2]));
    }
}

static void brightest(const void *const rows[3], const Range ranges[3], int count, float *level) {
    if (ranges[0].top_code)
        brightest_as(rows, 1, ranges, count, level);
    else
        brightest_as(rows, 0, ranges, count, level);
}

static void protect(float *balanced, const float *level, int reach, float knee, Gains ceiling,
                    int count) {
    for (int i = 0; i < count; i += LANES) {
        floats near = larger(load(level + i - reach), load(level + i + reach));
        floats share = unit((larger(near, load(level + i)) - knee) * (1 / (1 - KNEE)));
        floats top =
            load(ceiling.above + i) * (1 - ceiling.share) + load(ceiling.below + i) * ceiling.share;
        floats light = load(balanced + i);
        floats cut = smaller(light, top) * reciprocal(smaller(top, splat(1)));
        store(balanced + i, cut * share + light * (1 - share));
    }
}

static void fit_cube(Planes light, int count, float *excess) {
    for (int i = 0; i < count; i += LANES) {
        floats rgb[3];
        UNROLLED for (int c = 0; c < 3; c++) rgb[c] = load(light.channel[c] + i);
        floats largest = larger(larger(rgb[0], rgb[1]), larger(rgb[2], splat(1)));
        floats shrink = reciprocal(largest);
        UNROLLED for (int c = 0; c < 3; c++) store(light.channel[c] + i, rgb[c] * shrink);
        store(excess + i, largest);
    }
}
