/* From raw sites to the colour of each block, as quad.py defines it. Included by vectors.h.
 *
 * Balanced sites are signed words. Each channel has a unit of its own, so none loses bits to the
 * gain of another.
 */

static void quantise_gains(const float *gains, float factor, int count, uint16_t *out) {
    for (int i = 0; i < count; i += WORDS)
        store_words(out + i, narrowed(unit(load(gains + i) * factor) * 32767 + 0.5f,
                                      unit(load(gains + i + LANES) * factor) * 32767 + 0.5f));
}

INLINE words between_words(words near, words far, words share) {
    return near + q15_product(far - near, share);
}

INLINE Pair signed_floats(words values) {
    const Pair raised = to_floats(values ^ 0x8000);
    return (Pair){raised.first - 32768, raised.second - 32768};
}

/* The rules of highlights.py, with each block judged by its own four samples. */
__attribute__((noinline)) static void protect_vector(const uint16_t *raw, const uint16_t *above,
                                                     const uint16_t *below, words share,
                                                     words excess, const BlockScale *scale,
                                                     uint16_t *balanced) {
    floats level[2][4], gain[2][4], result[2][4];
    UNROLLED for (int s = 0; s < 4; s++) {
        const Site *site = &scale->sites[s];
        const Pair samples = to_floats(load_words(raw + s * PLANE));
        const Pair gains = to_floats(
            between_words(load_words(above + s * PLANE), load_words(below + s * PLANE), share));
        UNROLLED for (int k = 0; k < 2; k++) {
            level[k][s] = ((k ? samples.second : samples.first) - site->black) * site->level_unit;
            gain[k][s] = (k ? gains.second : gains.first) * site->gain_unit;
        }
    }
    UNROLLED for (int k = 0; k < 2; k++) {
        const floats *l = level[k], *g = gain[k];
        const floats brightest = larger(larger(l[0], l[1]), larger(l[2], l[3]));
        const floats least_gain = smaller(smaller(g[0], g[1]), smaller(g[2], g[3]));
        const floats ceiling = larger(least_gain, splat(1e-20f));
        const floats clipped = unit((brightest - scale->knee_level) * (1 / (1 - KNEE)));
        const floats lift = reciprocal(smaller(ceiling, splat(1)));
        UNROLLED for (int s = 0; s < 4; s++) {
            const floats light = l[s] * g[s], cut = smaller(light, ceiling) * lift;
            const floats steps = (light + (cut - light) * clipped) * scale->sites[s].steps;
            result[k][s] = unit(steps * (1.f / 65535) + 32768.5f / 65535) * 65535;
        }
    }
    /* The other blocks keep their rounding, whatever shares their vector. */
    UNROLLED for (int s = 0; s < 4; s++) {
        const words whitened = narrowed(result[0][s], result[1][s]) ^ 0x8000;
        uint16_t *to = balanced + s * PLANE;
        store_words(to, word_if_equal(excess, repeated(0), load_words(to), whitened));
    }
}

static void balance_sites(const uint16_t *raw, BlockGains gains, const BlockScale *scale, int count,
                          uint16_t *restrict balanced) {
    const words share = repeated(gains.share);
    words black[4], top = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) black[s] = repeated(scale->sites[s].black);
    const uint16_t *from = raw, *above = gains.above, *below = gains.below;
    for (uint16_t *to = balanced; to < balanced + count; to += BLOCK) {
        UNROLLED for (int k = 0; k < 4 * BLOCK / WORDS; k++) {
            const int i = k / 4 * WORDS + k % 4 * PLANE;
            const words sample = load_words(from + i);
            const words gain = between_words(load_words(above + i), load_words(below + i), share);
            store_words(to + i, q15_product(sample - black[k % 4], gain));
            top = word_max(top, sample);
        }
        from += BLOCK, above += BLOCK, below += BLOCK;
    }
    if (!any_above(top, scale->knee))
        return;
    for (int i = 0; i < count; i += WORDS) {
        const uint16_t *at = raw + i;
        top = word_max(word_max(load_words(at), load_words(at + PLANE)),
                       word_max(load_words(at + 2 * PLANE), load_words(at + 3 * PLANE)));
        if (any_above(top, scale->knee))
            protect_vector(at, gains.above + i, gains.below + i, share,
                           reduced(top, repeated(scale->knee)), scale, balanced + i);
    }
}

INLINE words times(words values, Factor factor) {
    return q15_product(values, repeated(factor.share)) + values * repeated(factor.whole);
}

/* One site's plane, a quarter of the way to the row that lies beyond the centre of its block. */
typedef struct {
    const uint16_t *own, *beyond;
    words before;
} Centring;

INLINE words centred_down(const Centring *plane, ptrdiff_t i) {
    return quarter_way(load_words(plane->own + i), load_words(plane->beyond + i));
}

/* Even columns run one block ahead, so both kinds find their neighbour among the lanes before. */
INLINE Centring start_centring(const uint16_t *const rows[3], int site) {
    const int start = site * PLANE + (site % 2 ? 0 : 1);
    Centring plane = {opaque(rows[1] + start), opaque(rows[site < 2 ? 2 : 0] + start), {0}};
    plane.before = centred_down(&plane, -WORDS);
    return plane;
}

INLINE words centred(Centring *plane, ptrdiff_t i, int is_odd) {
    const words now = centred_down(plane, i), earlier = delayed(plane->before, now, 1);
    plane->before = now;
    return is_odd ? quarter_way(now, earlier) : quarter_way(earlier, now);
}

/* The even columns hold a green and one other colour, and so do the odd ones. */
INLINE int even_colour_site(const BlockScale *scale) {
    return scale->red_site % 2 ? scale->red_site ^ 3 : scale->red_site;
}

static int block_colours(const uint16_t *const rows[3], const BlockScale *scale, int count,
                         BlockColours *restrict out) {
    const int even = even_colour_site(scale), odd = even ^ 3, first = scale->red_site % 2 * 2;
    Centring even_colour = start_centring(rows, even), odd_green = start_centring(rows, even ^ 1);
    Centring odd_colour = start_centring(rows, odd), even_green = start_centring(rows, odd ^ 1);
    const Site sites[3] = {scale->sites[even], scale->sites[even ^ 1], scale->sites[odd]};
    const int channels[3] = {first, 1, 2 - first};
    words peaks[3] = {{0}};
    _Pragma("GCC unroll 2") for (ptrdiff_t i = 0; i < count; i += WORDS) {
        const words greens = halfway(centred(&even_green, i, 0), centred(&odd_green, i, 1));
        const words colours[3] = {centred(&even_colour, i, 0), greens, centred(&odd_colour, i, 1)};
        words levels[3];
        UNROLLED for (int c = 0; c < 3; c++) {
            const words colour = signed_max(colours[c], repeated(0));
            peaks[c] = word_max(peaks[c], colour);
            levels[c] = times(word_min(colour, repeated(sites[c].white)), sites[c].to_level);
            store_words(out->steps[channels[c]] + i, colour);
            store_words(out->levels[channels[c]] + i, levels[c]);
        }
        store_words(out->luma + i, average(average(levels[0], levels[2]), levels[1]));
    }
    UNROLLED for (int c = 0; c < 3; c++) peaks[c] = reduced(peaks[c], repeated(sites[c].white));
    return any_above(peaks[0] | peaks[1] | peaks[2], 0);
}

static void block_light(const BlockColours *colours, const BlockScale *scale, int count,
                        Planes light) {
    UNROLLED for (int c = 0; c < 3; c++) {
        const float unit = scale->sites[scale->red_site ^ (c + c / 2)].unit;
        for (int i = 0; i < count; i += WORDS) {
            const Pair steps = to_floats(load_words(colours->steps[c] + i));
            store(light.channel[c] + i, steps.first * unit);
            store(light.channel[c] + i + LANES, steps.second * unit);
        }
    }
}

/* As `fit_cube`: the levels of colours that lie beyond it. */
static void fit_levels(BlockColours *colours, const BlockScale *scale, int count) {
    Site sites[3];
    UNROLLED for (int c = 0; c < 3; c++) sites[c] = scale->sites[scale->red_site ^ (c + c / 2)];
    for (int i = 0; i < count; i += WORDS) {
        words steps[3], beyond = repeated(0);
        UNROLLED for (int c = 0; c < 3; c++) {
            steps[c] = load_words(colours->steps[c] + i);
            beyond |= reduced(steps[c], repeated(sites[c].white));
        }
        if (!any_above(beyond, 0))
            continue;
        Pair light[3], largest = {splat(1), splat(1)};
        UNROLLED for (int c = 0; c < 3; c++) {
            light[c] = to_floats(steps[c]);
            largest.first = larger(largest.first, light[c].first *= sites[c].unit);
            largest.second = larger(largest.second, light[c].second *= sites[c].unit);
        }
        const Pair shrink = {LEVEL_WHITE * reciprocal(largest.first),
                             LEVEL_WHITE * reciprocal(largest.second)};
        UNROLLED for (int c = 0; c < 3; c++) {
            uint16_t *levels = colours->levels[c] + i;
            const words fitted = narrowed(light[c].first * shrink.first + 0.5f,
                                          light[c].second * shrink.second + 0.5f);
            store_words(levels, word_if_equal(beyond, repeated(0), load_words(levels), fitted));
        }
    }
}
