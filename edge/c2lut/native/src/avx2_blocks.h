/* The operations that the kernels for blocks add to avx2.c, which includes this. */

INLINE words signed_max(words a, words b) { return (words)_mm256_max_epi16((ints)a, (ints)b); }
INLINE words signed_min(words a, words b) { return (words)_mm256_min_epi16((ints)a, (ints)b); }
INLINE words signed_sum(words a, words b) { return (words)_mm256_adds_epi16((ints)a, (ints)b); }
INLINE words increased(words a, words b) { return (words)_mm256_adds_epu16((ints)a, (ints)b); }
INLINE words reduced(words a, words b) { return (words)_mm256_subs_epu16((ints)a, (ints)b); }
INLINE words average(words a, words b) { return (words)_mm256_avg_epu16((ints)a, (ints)b); }
INLINE words magnitude(words x) { return (words)_mm256_abs_epi16((ints)x); }
INLINE words plus_magnitude(words sum, words x) { return sum + magnitude(x); }
INLINE floats rough_inverse_root(floats x) { return _mm256_rsqrt_ps(x); }

INLINE int any_above(words x, uint16_t limit) {
    const ints excess = (ints)reduced(x, (words){0} + limit);
    return !_mm256_testz_si256(excess, excess);
}

INLINE words delayed(words before, words x, int lanes) {
    const ints middle = _mm256_permute2x128_si256((ints)before, (ints)x, 0x21);
    return (words)(lanes == 1 ? _mm256_alignr_epi8((ints)x, middle, 14)
                              : _mm256_alignr_epi8((ints)x, middle, 12));
}

INLINE Columns load_word_pairs(const uint16_t *from) {
    const ints sorted = BOTH_HALVES(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
    const ints a = _mm256_shuffle_epi8(load_halves(from, from + 16), sorted);
    const ints b = _mm256_shuffle_epi8(load_halves(from + 8, from + 24), sorted);
    return (Columns){(words)_mm256_unpacklo_epi64(a, b), (words)_mm256_unpackhi_epi64(a, b)};
}

INLINE void store_word_pairs(uint16_t *to, words even, words odd) {
    const ints a = uncrossed((ints)even), b = uncrossed((ints)odd);
    store_words(to, (words)_mm256_unpacklo_epi16(a, b));
    store_words(to + 16, (words)_mm256_unpackhi_epi16(a, b));
}

/* Each nibble of x >> 7 names an octave, and the higher one wins. */
INLINE Octave octave_of(words x) {
    const ints low = BOTH_HALVES(14, 14, 12, 12, 10, 10, 10, 10, 8, 8, 8, 8, 8, 8, 8, 8);
    const ints high = BOTH_HALVES(14, 6, 4, 4, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0, 0, 0);
    const ints lifts = BOTH_HALVES(2, 0, 4, 0, 8, 0, 16, 0, 32, 0, 64, 0, -128, 0, 0, 1);
    const words zeros = word_min((words)_mm256_shuffle_epi8(low, (ints)(x >> 7)),
                                 (words)_mm256_shuffle_epi8(high, (ints)(x >> 11)));
    const ints doubled = BOTH_HALVES(0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14);
    const words pick = (words)_mm256_shuffle_epi8((ints)zeros, doubled) + 0x0100;
    return (Octave){x * (words)_mm256_shuffle_epi8(lifts, (ints)pick), pick};
}

INLINE words by_octave(const uint16_t table[8], Octave octave) {
    const ints both = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
    return (words)_mm256_shuffle_epi8(both, (ints)octave.pick);
}

INLINE words halfway(words a, words b) { return a + q15_product(b - a, (words){0} + 16384); }
INLINE words quarter_way(words a, words b) { return a + q15_product(b - a, (words){0} + 8192); }

INLINE words q14_ratio(words a, words b) {
    const ints zero = _mm256_setzero_si256();
    ints halves[2];
    UNROLLED for (int k = 0; k < 2; k++) {
        const ints over =
            k ? _mm256_unpackhi_epi16((ints)a, zero) : _mm256_unpacklo_epi16((ints)a, zero);
        const ints under =
            k ? _mm256_unpackhi_epi16((ints)b, zero) : _mm256_unpacklo_epi16((ints)b, zero);
        halves[k] = _mm256_cvtps_epi32(_mm256_cvtepi32_ps(over) * 16384 *
                                       _mm256_rcp_ps(_mm256_cvtepi32_ps(under)));
    }
    return (words)_mm256_packs_epi32(halves[0], halves[1]);
}

INLINE Codes load_rgb_64ths(const uint8_t *rgb) {
    Codes codes = load_rgb8(rgb);
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = codes.channel[c] >> 8 << 6;
    return codes;
}

INLINE void store_64ths(uint8_t *to, words codes) {
    store_bytes(to, q15_product(codes, (words){0} + 512));
}

/* Each half holds eight even columns, and then eight odd ones. */
INLINE ints code_bytes(words even, words odd) {
    const words share = (words){0} + 32768 / 32;
    return _mm256_packus_epi16((ints)q15_product(even, share), (ints)q15_product(odd, share));
}

INLINE void store_code_pairs(uint8_t *out, words even, words odd) {
    const ints order = BOTH_HALVES(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    _mm256_storeu_si256((void *)out, _mm256_shuffle_epi8(code_bytes(even, odd), order));
}

/* Where byte i of the result lies in `code_bytes` of channel c, if it belongs to that channel. */
#define PLACE(i, c) ((i) % 3 == (c) ? (i) / 6 + (i) / 3 % 2 * 8 : -1)
#define FOUR_PLACES(i, c) PLACE(i, c), PLACE(i + 1, c), PLACE(i + 2, c), PLACE(i + 3, c)
#define PLACES(i, c)                                                                               \
    BOTH_HALVES(FOUR_PLACES(i, c), FOUR_PLACES(i + 4, c), FOUR_PLACES(i + 8, c),                   \
                FOUR_PLACES(i + 12, c))

INLINE void store_rgb_pairs(uint8_t *out, Codes even, Codes odd) {
    UNROLLED for (int i = 0; i < 48; i += 16) {
        ints part = _mm256_setzero_si256();
        UNROLLED for (int c = 0; c < 3; c++) part |=
            _mm256_shuffle_epi8(code_bytes(even.channel[c], odd.channel[c]), PLACES(i, c));
        _mm_storeu_si128((void *)(out + i), _mm256_castsi256_si128(part));
        _mm_storeu_si128((void *)(out + 48 + i), _mm256_extracti128_si256(part, 1));
    }
}
