/* The operations that the kernels for blocks add to portable.c, which includes this. */

BULKY words signed_max(words a, words b) {
    return chosen_words((words)((signed_words)a > (signed_words)b), a, b);
}

BULKY words signed_min(words a, words b) {
    return chosen_words((words)((signed_words)a < (signed_words)b), a, b);
}

INLINE int bounded(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

BULKY words signed_sum(words a, words b) {
    const words sum = a + b, overflowed = (words)((signed_words)((a ^ sum) & (b ^ sum)) < 0);
    return chosen_words(overflowed, 32767 + (a >> 15), sum);
}

BULKY words increased(words a, words b) { return a + word_min(b, ~a); }
BULKY words reduced(words a, words b) { return a - word_min(a, b); }
BULKY words average(words a, words b) { return (a | b) - ((a ^ b) >> 1); }
BULKY words magnitude(words x) { return signed_max(x, -x); }
INLINE words plus_magnitude(words sum, words x) { return sum + magnitude(x); }
INLINE floats rough_inverse_root(floats x) { return 1 / root(x); }

INLINE int any_above(words x, uint16_t limit) {
    const ints above = (ints)(x > limit);
    return (above[0] | above[1] | above[2] | above[3]) != 0;
}

BULKY words delayed(words before, words x, int by) {
    return EACH(words, (i < by ? before : x)[(i + 8 - by) % 8]);
}

BULKY Columns load_word_pairs(const uint16_t *from) {
    return (Columns){EACH(words, from[2 * i]), EACH(words, from[2 * i + 1])};
}

INLINE void store_word_pairs(uint16_t *to, words even, words odd) {
    for (int i = 0; i < 8; i++)
        to[2 * i] = even[i], to[2 * i + 1] = odd[i];
}

BULKY Octave octave_of(words x) {
    const words zeros = EACH(words, (uint16_t)(__builtin_clz(x[i] | 128u) - 16));
    return (Octave){EACH(words, (uint16_t)(x[i] << zeros[i])), (zeros - 1) & 7};
}

BULKY words by_octave(const uint16_t table[8], Octave octave) {
    return EACH(words, table[octave.pick[i]]);
}

BULKY words halfway(words a, words b) { return average(a ^ 0x8000, b ^ 0x8000) ^ 0x8000; }
BULKY words quarter_way(words a, words b) { return a + (words)((signed_words)(b - a + 2) >> 2); }

BULKY words q14_ratio(words a, words b) {
    const Pair over = to_floats(a), under = to_floats(b);
    return narrowed(smaller(over.first * 16384 / under.first, splat(32767)),
                    smaller(over.second * 16384 / under.second, splat(32767)));
}

INLINE Codes load_rgb_64ths(const uint8_t *rgb) {
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = EACH(words, rgb[3 * i + c]) << 6;
    return codes;
}

BULKY void store_64ths(uint8_t *to, words codes) {
    for (int i = 0; i < 8; i++)
        to[i] = (uint8_t)bounded(((int16_t)codes[i] + 32) >> 6, 0, 255);
}

INLINE uint8_t code_byte(uint16_t code) {
    return (uint8_t)bounded(((int16_t)code + 16) >> 5, 0, 255);
}

BULKY void store_code_pairs(uint8_t *out, words even, words odd) {
    for (int i = 0; i < 8; i++)
        out[2 * i] = code_byte(even[i]), out[2 * i + 1] = code_byte(odd[i]);
}

BULKY void store_rgb_pairs(uint8_t *out, Codes even, Codes odd) {
    for (int i = 0; i < 8; i++) {
        for (int c = 0; c < 3; c++) {
            out[6 * i + c] = code_byte(even.channel[c][i]);
            out[6 * i + 3 + c] = code_byte(odd.channel[c][i]);
        }
    }
}
