/* The noise filter on rows of blocks, as denoise.py defines it. Included by vectors.h.
 *
 * Samples have 15 bits, so their differences fit a signed word. A row's fifth plane holds each
 * block's strictness: the factor, in Q15, that turns a difference into 32nds of its tolerance.
 */

enum { SPILL_ALLOWANCE = 4, MENDING_SLOPE = 4 };

INLINE words in_15_bits(words codes, words top, int lift) {
    return lift == 1 ? word_min(codes, top) >> 1 : word_min(codes, top) * repeated(lift / 2);
}

INLINE void split_lifted(const uint16_t *codes, words top, int lift, int count, uint16_t *sites) {
    for (const uint16_t *end = sites + count; sites < end; sites += BLOCK, codes += 2 * BLOCK) {
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            const Columns columns = load_word_pairs(codes + 2 * i);
            store_words(sites + i, in_15_bits(columns.even, top, lift));
            store_words(sites + i + PLANE, in_15_bits(columns.odd, top, lift));
        }
    }
}

static void split_sites(const uint16_t *codes, const BlockScale *scale, int count,
                        uint16_t *sites) {
    if (scale->lift == 1)
        split_lifted(codes, repeated(scale->top_code), 1, count, sites);
    else
        split_lifted(codes, repeated(scale->top_code), scale->lift, count, sites);
}

/* As `evened_greens`. The other green lies at the four corners: two in `own`, two in `beside`. */
INLINE words evened(words green, const uint16_t *own, const uint16_t *beside, Strictness model) {
    const words corners = average(average(load_words(own), load_words(own + 1)),
                                  average(load_words(beside), load_words(beside + 1)));
    const Pair signal = to_floats(reduced(green + green, repeated(model.doubled_black)));
    const float deviations =
        STRICTNESS_OF_ONE * model.boost / 18; /* a third of one; a tolerance is six */
    const words most = narrowed(
        smaller(root(signal.first * model.shot + model.floor) * deviations, splat(32767)),
        smaller(root(signal.second * model.shot + model.floor) * deviations, splat(32767)));
    return green + word_min(reduced(corners, green) >> 1, most) -
           word_min(reduced(green, corners) >> 1, most);
}

static void join_sites(const uint16_t *sites, const uint16_t *beside, int is_lower,
                       const BlockScale *scale, int count, uint16_t *codes) {
    const int green =
        (scale->red_site ^ 1) / 2 == is_lower ? scale->red_site ^ 1 : scale->red_site ^ 2;
    const int is_odd = green % 2, corner = (green ^ 3) * PLANE - !is_odd;
    for (int i = 0; i < count; i += WORDS) {
        const words colour = load_words(sites + (green ^ 1) * PLANE + i);
        const words even = evened(load_words(sites + green * PLANE + i), sites + corner + i,
                                  beside + corner + i, scale->strictness);
        store_word_pairs(codes + 2 * i, is_odd ? colour : even, is_odd ? even : colour);
    }
}

/* How far a sample lies above and below the four nearest of its colour, and how far they differ. */
typedef struct {
    words above, below, range;
} Outlying;

INLINE Outlying outlying(const uint16_t *above, const uint16_t *row, const uint16_t *below) {
    const words up = load_words(above), down = load_words(below), own = load_words(row);
    const words left = load_words(row - 1), right = load_words(row + 1);
    const words high = word_max(word_max(up, down), word_max(left, right));
    const words low = word_min(word_min(up, down), word_min(left, right));
    return (Outlying){reduced(own, high), reduced(low, own), high - low};
}

/* Few vectors hold a suspect, so this stays out of the loop. */
__attribute__((noinline)) static void mend_vector(const uint16_t *above, const uint16_t *row,
                                                  const uint16_t *below, float boost,
                                                  uint16_t *out) {
    const Pair strictness = to_floats(load_words(out + STRICTNESS));
    const float stuck = 2.f / 3 * STRICTNESS_OF_ONE * boost;
    const words margin =
        narrowed(stuck * reciprocal(strictness.first), stuck * reciprocal(strictness.second));
    Outlying sites[4];
    words unrest[4];
    UNROLLED for (int s = 0; s < 4; s++) {
        sites[s] = outlying(above + s * PLANE, row + s * PLANE, below + s * PLANE);
        const words spread = (sites[s].above | sites[s].below) + sites[s].range;
        unrest[s] = word_min(reduced(spread, margin), repeated(32767 / SPILL_ALLOWANCE));
    }
    const words total = (unrest[0] + unrest[1]) + (unrest[2] + unrest[3]);
    UNROLLED for (int s = 0; s < 4; s++) {
        const words spill = word_min(total - unrest[s], repeated(32767 / SPILL_ALLOWANCE));
        const words allowed = increased(margin + sites[s].range, spill * SPILL_ALLOWANCE);
        const words beyond = reduced(sites[s].above | sites[s].below, allowed);
        const words cut = word_min(beyond, repeated(65535 / MENDING_SLOPE)) * MENDING_SLOPE;
        store_words(out + s * PLANE, load_words(row + s * PLANE) - word_min(cut, sites[s].above) +
                                         word_min(cut, sites[s].below));
    }
}

/* Copies a vector of blocks with their strictness, and says how far a site may be stuck. */
INLINE words copy_and_judge(const uint16_t *above, const uint16_t *row, const uint16_t *below,
                            Strictness model, uint16_t *out) {
    words own[4], suspect = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) {
        const Outlying site = outlying(above + s * PLANE, row + s * PLANE, below + s * PLANE);
        const words suspicion = reduced(site.above | site.below, site.range);
        suspect = s ? word_max(suspect, suspicion) : suspicion;
        own[s] = load_words(row + s * PLANE);
    }
    const words doubled_mean = average(own[0] + own[1], own[2] + own[3]);
    const Pair signal = to_floats(reduced(doubled_mean, repeated(model.doubled_black)));
    words strictness = narrowed(rough_inverse_root(signal.first * model.shot + model.floor),
                                rough_inverse_root(signal.second * model.shot + model.floor));
    strictness = word_max(word_min(strictness, repeated(model.most)), repeated(model.least));
    store_words(out + STRICTNESS, strictness);
    UNROLLED for (int s = 0; s < 4; s++) store_words(out + s * PLANE, own[s]);
    return q15_product(suspect, strictness);
}

static void mend(const uint16_t *const rows[3], const BlockScale *scale, int count, uint16_t *out) {
    const uint16_t *above = rows[0], *row = rows[1], *below = rows[2];
    const Strictness model = scale->strictness;
    for (const uint16_t *end = row + count; row < end;) {
        words suspects[BLOCK / WORDS];
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            suspects[i / WORDS] = copy_and_judge(above + i, row + i, below + i, model, out + i);
        }
        const words worst = word_max(suspects[0], suspects[BLOCK / WORDS - 1]);
        if (__builtin_expect(any_above(worst, model.stuck), 0)) {
            UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
                if (any_above(suspects[i / WORDS], model.stuck))
                    mend_vector(above + i, row + i, below + i, model.boost, out + i);
            }
        }
        above += BLOCK, row += BLOCK, below += BLOCK, out += BLOCK;
    }
}

/* What each site of a block takes from another's. The tolerance is cut to `eighths` of itself. */
INLINE void exchange(const words own[4], const words other[4], const words weights[4],
                     words strictness, int eighths, words flow[4]) {
    words distance = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) {
        flow[s] = other[s] - own[s];
        const words weighted = q15_product(flow[s], weights[s]);
        distance = s ? plus_magnitude(distance, weighted) : magnitude(weighted);
    }
    const words room = reduced(repeated(8 * eighths), q15_product(distance, strictness));
    const words share = word_min(room, repeated(4 * eighths)) * repeated(32768 / 3 / (4 * eighths));
    UNROLLED for (int s = 0; s < 4; s++) flow[s] = q15_product(flow[s], share);
}

INLINE void smooth_vector(uint16_t *row, uint16_t *above, uint16_t *taken, const words weights[4],
                          int distance, words before[4]) {
    const words strictness = load_words(row + STRICTNESS);
    words own[4], other[4], flow[4];
    UNROLLED for (int s = 0; s < 4; s++) {
        own[s] = load_words(row + s * PLANE);
        other[s] = load_words(row + s * PLANE + distance);
    }
    exchange(own, other, weights, strictness, distance == 1 ? 8 : 3, flow);
    UNROLLED for (int s = 0; s < 4; s++) {
        own[s] += flow[s] - delayed(before[s], flow[s], distance);
        before[s] = flow[s];
        store_words(row + s * PLANE, own[s]);
        other[s] = load_words(above + s * PLANE);
    }
    exchange(other, own, weights, strictness, distance == 1 ? 6 : 3, flow);
    UNROLLED for (int s = 0; s < 4; s++) {
        store_words(above + s * PLANE, other[s] + flow[s] - load_words(taken + s * PLANE));
        store_words(taken + s * PLANE, flow[s]);
    }
}

INLINE void smooth_by(uint16_t *row, uint16_t *above, uint16_t *taken, const words weights[4],
                      int distance, int count) {
    words before[4] = {{0}};
    for (const uint16_t *end = row + count; row < end; row += BLOCK, above += BLOCK, taken += BLOCK)
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS)
            smooth_vector(row + i, above + i, taken + i, weights, distance, before);
}

static void smooth(uint16_t *row, uint16_t *above, uint16_t *taken, const BlockScale *scale,
                   int distance, int count) {
    words weights[4];
    UNROLLED for (int s = 0; s < 4; s++) weights[s] = repeated(scale->strictness.weights[s]);
    if (distance == 1)
        smooth_by(row, above, taken, weights, 1, count);
    else
        smooth_by(row, above, taken, weights, 2, count);
}
