/* The noise filter on rows of blocks, as denoise.py defines it. Included by vectors.h.
 *
 * Samples have 15 bits, so their differences fit a signed word. A row's fifth plane holds each
 * block's strictness: the factor, in Q15, that turns a difference into 32nds of its tolerance.
 */

enum { STUCK_32NDS = 21, SPILL_ALLOWANCE = 4 };

static void split_sites(const uint16_t *codes, const BlockScale *scale, int count, uint16_t *sites) {
    const words top = repeated(scale->top_code), lift = repeated(scale->lift);
    for (const uint16_t *end = sites + count; sites < end; sites += BLOCK, codes += 2 * BLOCK) {
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            const Columns columns = load_word_pairs(codes + 2 * i);
            store_words(sites + i, word_min(columns.even, top) * lift >> 1);
            store_words(sites + i + PLANE, word_min(columns.odd, top) * lift >> 1);
        }
    }
}

static void join_sites(const uint16_t *sites, int count, uint16_t *codes) {
    for (int i = 0; i < count; i += WORDS)
        store_word_pairs(codes + 2 * i, load_words(sites + i), load_words(sites + i + PLANE));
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
                                                  const uint16_t *below, uint16_t *out) {
    const Pair strictness = to_floats(load_words(out + STRICTNESS));
    const float stuck = 2.f / 3 * STRICTNESS_OF_ONE;
    const words margin =
        narrowed(stuck * reciprocal(strictness.first), stuck * reciprocal(strictness.second));
    Outlying sites[4];
    words total = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) {
        sites[s] = outlying(above + s * PLANE, row + s * PLANE, below + s * PLANE);
        total = increased(total, sites[s].above | sites[s].below);
    }
    UNROLLED for (int s = 0; s < 4; s++) {
        const words size = sites[s].above | sites[s].below;
        const words spill = word_min(total - size, repeated(32767 / SPILL_ALLOWANCE));
        const words allowed = increased(margin + sites[s].range, spill * SPILL_ALLOWANCE);
        const words cut = reduced(size, allowed) * 2;
        store_words(out + s * PLANE, load_words(row + s * PLANE) - word_min(cut, sites[s].above) +
                                         word_min(cut, sites[s].below));
    }
}

static void mend(const uint16_t *const rows[3], const BlockScale *scale, int count, uint16_t *out) {
    const uint16_t *above = rows[0], *row = rows[1], *below = rows[2];
    const Strictness model = scale->strictness;
    for (const uint16_t *end = row + count; row < end;) {
        words own[4], suspect = repeated(0);
        UNROLLED for (int s = 0; s < 4; s++) {
            const Outlying site = outlying(above + s * PLANE, row + s * PLANE, below + s * PLANE);
            suspect = word_max(suspect, reduced(site.above | site.below, site.range));
            own[s] = load_words(row + s * PLANE);
        }
        const words mean = average(own[0] + own[1], own[2] + own[3]);
        const Pair signal = to_floats(reduced(mean, repeated(model.doubled_black)));
        const floats most = splat(model.most);
        words strictness =
            narrowed(smaller(rough_inverse_root(signal.first * model.shot + model.floor), most),
                     smaller(rough_inverse_root(signal.second * model.shot + model.floor), most));
        strictness = word_max(strictness, repeated(model.least));
        store_words(out + STRICTNESS, strictness);
        UNROLLED for (int s = 0; s < 4; s++) store_words(out + s * PLANE, own[s]);
        if (__builtin_expect(any_above(q15_product(suspect, strictness), STUCK_32NDS - 1), 0))
            mend_vector(above, row, below, out);
        above += WORDS, row += WORDS, below += WORDS, out += WORDS;
    }
}

/* What each site of one block takes from another. The tolerance is cut to `eighths` of itself. */
INLINE void exchange(const uint16_t *from, const uint16_t *other, int eighths, words own[4],
                     words flow[4]) {
    words distance = repeated(0);
    UNROLLED for (int s = 0; s < 4; s++) {
        own[s] = load_words(from + s * PLANE);
        flow[s] = load_words(other + s * PLANE) - own[s];
        distance = s ? signed_sum(distance, magnitude(flow[s])) : magnitude(flow[s]);
    }
    const words strictness =
        word_min(load_words(from + STRICTNESS), load_words(other + STRICTNESS));
    const words room = reduced(repeated(8 * eighths), q15_product(distance, strictness));
    const words share = word_min(room, repeated(4 * eighths)) * repeated(32768 / 3 / (4 * eighths));
    UNROLLED for (int s = 0; s < 4; s++) flow[s] = q15_product(flow[s], share);
}

INLINE void smooth_along_by(uint16_t *row, int distance, int eighths, int count) {
    words before[4] = {{0}};
    _Pragma("GCC unroll 2") for (const uint16_t *end = row + count; row < end; row += WORDS) {
        words own[4], flow[4];
        exchange(row, row + distance, eighths, own, flow);
        UNROLLED for (int s = 0; s < 4; s++) {
            store_words(row + s * PLANE, own[s] + flow[s] - delayed(before[s], flow[s], distance));
            before[s] = flow[s];
        }
    }
}

static void smooth_along(uint16_t *row, int distance, int count) {
    if (distance == 1)
        smooth_along_by(row, 1, 8, count);
    else
        smooth_along_by(row, 2, 3, count);
}

INLINE void smooth_down_by(uint16_t *row, const uint16_t *below, uint16_t *taken, int eighths,
                           int count) {
    for (const uint16_t *end = row + count; row < end;) {
        words own[4], flow[4];
        exchange(row, below, eighths, own, flow);
        UNROLLED for (int s = 0; s < 4; s++) {
            store_words(row + s * PLANE, own[s] + flow[s] - load_words(taken + s * PLANE));
            store_words(taken + s * PLANE, flow[s]);
        }
        row = opaque(row + WORDS), below = opaque(below + WORDS), taken = opaque(taken + WORDS);
    }
}

static void smooth_down(uint16_t *row, const uint16_t *below, uint16_t *taken, int distance,
                        int count) {
    if (distance == 1)
        smooth_down_by(row, below, taken, 6, count);
    else
        smooth_down_by(row, below, taken, 3, count);
}
