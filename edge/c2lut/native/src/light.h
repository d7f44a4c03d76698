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

/* The peaks let the caller skip `protect` and `fit_cube` on the many runs that need neither. */
static Peaks balance(const float *samples, Range range, Gains gains, int count,
                     float *restrict balanced) {
    const floats black = alternating(range.black), scale = alternating(range.scale);
    const floats from_above = scale * (1 - gains.share), from_below = scale * gains.share;
    const float *above = gains.above, *below = gains.below;
    floats top_sample = splat(0), top_balanced = splat(0);
    for (const float *end = samples + count; samples < end;) {
        floats sample[BLOCK / LANES], light[BLOCK / LANES];
        UNROLLED for (int k = 0; k < BLOCK / LANES; k++) {
            floats gain =
                load(above + k * LANES) * from_above + load(below + k * LANES) * from_below;
            sample[k] = load(samples + k * LANES);
            light[k] = (sample[k] - black) * gain;
            store(balanced + k * LANES, light[k]);
        }
        UNROLLED for (int k = 0; k < BLOCK / LANES; k += 2) {
            top_sample = larger(top_sample, larger(sample[k], sample[k + 1]));
            top_balanced = larger(top_balanced, larger(light[k], light[k + 1]));
        }
        samples += BLOCK, above += BLOCK, below += BLOCK, balanced += BLOCK;
    }
    return (Peaks){peak((top_sample - black) * scale), peak(top_balanced)};
}

static void brightest(const float *const rows[3], const Range ranges[3], int count,
                      float *restrict level) {
    floats black[3], scale[3];
    UNROLLED for (int k = 0; k < 3; k++) {
        black[k] = alternating(ranges[k].black);
        scale[k] = alternating(ranges[k].scale);
    }
    for (int i = 0; i < count; i += LANES) {
        floats levels[3];
        UNROLLED for (int k = 0; k < 3; k++) levels[k] = (load(rows[k] + i) - black[k]) * scale[k];
        store(level + i, larger(larger(levels[0], levels[1]), levels[2]));
    }
}

static void protect(float *balanced, const float *level, int reach, Gains ceiling, int count) {
    for (int i = 0; i < count; i += LANES) {
        floats near = larger(load(level + i - reach), load(level + i + reach));
        floats share = unit((larger(near, load(level + i)) - KNEE) * (1 / (1 - KNEE)));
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
