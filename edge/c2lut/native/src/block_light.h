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
                                                     const BlockScale *scale, uint16_t *balanced) {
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
        const floats clipped = unit((brightest - KNEE) * (1 / (1 - KNEE)));
        const floats lift = reciprocal(smaller(ceiling, splat(1)));
        UNROLLED for (int s = 0; s < 4; s++) {
            const floats light = l[s] * g[s], cut = smaller(light, ceiling) * lift;
            const floats steps = (light + (cut - light) * clipped) * scale->sites[s].steps;
            result[k][s] = unit(steps * (1.f / 65535) + 32768.5f / 65535) * 65535;
        }
    }
    UNROLLED for (int s = 0; s < 4; s++)
        store_words(balanced + s * PLANE, narrowed(result[0][s], result[1][s]) ^ 0x8000);
}

static void balance_sites(const uint16_t *raw, BlockGains gains, const BlockScale *scale, int count,
                          uint16_t *restrict balanced) {
    const words share = repeated(gains.share);
    words black[4], top = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) black[s] = repeated(scale->sites[s].black);
    const uint16_t *from = raw, *above = gains.above, *below = gains.below;
    for (uint16_t *to = balanced; to < balanced + count; to = opaque(to + WORDS)) {
        UNROLLED for (int s = 0; s < 4; s++) {
            const words sample = load_words(from + s * PLANE);
            const words gain =
                between_words(load_words(above + s * PLANE), load_words(below + s * PLANE), share);
            store_words(to + s * PLANE, q15_product(sample - black[s], gain));
            top = word_max(top, sample);
        }
        from = opaque(from + WORDS), above = opaque(above + WORDS), below = opaque(below + WORDS);
    }
    if (!any_above(top, scale->knee))
        return;
    for (int i = 0; i < count; i += WORDS) {
        const uint16_t *at = raw + i;
        top = word_max(word_max(load_words(at), load_words(at + PLANE)),
                       word_max(load_words(at + 2 * PLANE), load_words(at + 3 * PLANE)));
        if (any_above(top, scale->knee))
            protect_vector(at, gains.above + i, gains.below + i, share, scale, balanced + i);
    }
}

/* A balanced site, already limited to white, in the unit of luma. */
INLINE words as_luma(words limited, const Site *site) {
    return q15_product(limited * repeated(site->luma_whole), repeated(site->luma_share));
}

/* One site's plane, a quarter of the way to the row that lies beyond the centre of its block. */
typedef struct {
    const uint16_t *own, *beyond;
    words before;
} Centring;

INLINE words centred_down(const Centring *plane, int i) {
    return between_words(load_words(plane->own + i), load_words(plane->beyond + i), repeated(8192));
}

/* Even columns run one block ahead, so both kinds find their neighbour among the lanes before. */
INLINE Centring start_centring(const uint16_t *const rows[3], int site) {
    const int start = site * PLANE + (site % 2 ? 0 : 1);
    Centring plane = {rows[1] + start, rows[site < 2 ? 2 : 0] + start, {0}};
    plane.before = centred_down(&plane, -WORDS);
    return plane;
}

INLINE words centred(Centring *plane, int i, int is_odd) {
    const words now = centred_down(plane, i), earlier = delayed(plane->before, now, 1);
    plane->before = now;
    return is_odd ? between_words(now, earlier, repeated(8192))
                  : between_words(earlier, now, repeated(8192));
}

static int block_colours(const uint16_t *const rows[3], const BlockScale *scale, int count,
                         Planes light, uint16_t *restrict luma) {
    /* The even columns hold a green and one other colour, and so do the odd ones. */
    const int red = scale->red_site, even = red % 2 ? red ^ 3 : red, odd = even ^ 3;
    Centring even_colour = start_centring(rows, even), odd_green = start_centring(rows, even ^ 1);
    Centring odd_colour = start_centring(rows, odd), even_green = start_centring(rows, odd ^ 1);
    const Site sites[3] = {scale->sites[even], scale->sites[even ^ 1], scale->sites[odd]};
    float *const planes[3] = {light.channel[red % 2 * 2], light.channel[1],
                              light.channel[2 - red % 2 * 2]};
    words beyond_cube = repeated(0);
    for (int i = 0; i < count; i += WORDS) {
        const words greens = between_words(centred(&even_green, i, 0), centred(&odd_green, i, 1),
                                           repeated(16384));
        const words colours[3] = {centred(&even_colour, i, 0), greens, centred(&odd_colour, i, 1)};
        words parts[3];
        UNROLLED for (int c = 0; c < 3; c++) {
            const words colour = signed_max(colours[c], repeated(0));
            const words limited = word_min(colour, repeated(sites[c].white));
            const Pair steps = to_floats(colour);
            store(planes[c] + i, steps.first * sites[c].unit);
            store(planes[c] + i + LANES, steps.second * sites[c].unit);
            beyond_cube |= colour ^ limited;
            parts[c] = as_luma(limited, &sites[c]);
        }
        const words sum = (parts[0] + parts[1]) + (parts[1] + parts[2]);
        store_words(luma + i, word_min(sum, repeated(32767)));
    }
    return any_above(beyond_cube, 0);
}
