/* The operations that the kernels for blocks add to neon.c, which includes this. */

INLINE words signed_max(words a, words b) { return (words)vmaxq_s16((int16x8_t)a, (int16x8_t)b); }
INLINE words signed_min(words a, words b) { return (words)vminq_s16((int16x8_t)a, (int16x8_t)b); }
INLINE words signed_sum(words a, words b) { return (words)vqaddq_s16((int16x8_t)a, (int16x8_t)b); }
INLINE words increased(words a, words b) { return vqaddq_u16(a, b); }
INLINE words reduced(words a, words b) { return vqsubq_u16(a, b); }
INLINE words average(words a, words b) { return vrhaddq_u16(a, b); }
INLINE words magnitude(words x) { return (words)vabsq_s16((int16x8_t)x); }
INLINE words plus_magnitude(words sum, words x) {
    return (words)vabaq_s16((int16x8_t)sum, (int16x8_t)x, vdupq_n_s16(0));
}
INLINE floats rough_inverse_root(floats x) { return vrsqrteq_f32(x); }

INLINE words delayed(words before, words x, int lanes) {
    return lanes == 1 ? vextq_u16(before, x, 7) : vextq_u16(before, x, 6);
}

INLINE Columns load_word_pairs(const uint16_t *from) {
    const uint16x8x2_t columns = vld2q_u16(from);
    return (Columns){columns.val[0], columns.val[1]};
}

INLINE void store_word_pairs(uint16_t *to, words even, words odd) {
    vst2q_u16(to, ((uint16x8x2_t){{even, odd}}));
}

INLINE Octave octave_of(words x) {
    const words zeros = vclzq_u16(x);
    return (Octave){vshlq_u16(x, (int16x8_t)zeros), zeros * 0x0202 - 0x0102};
}

INLINE words by_octave(const uint16_t table[8], Octave octave) {
    return (words)shuffled((uint8x16_t)vld1q_u16(table), (uint8x16_t)octave.pick);
}

INLINE words halfway(words a, words b) { return (words)vrhaddq_s16((int16x8_t)a, (int16x8_t)b); }

/* One half rounds up and the other down. */
INLINE words quarter_way(words a, words b) {
    return halfway(a, (words)vhaddq_s16((int16x8_t)a, (int16x8_t)b));
}

INLINE words q14_ratio(words a, words b) {
    const Pair over = to_floats(a), under = to_floats(b);
    const int32x4_t early = vcvtq_n_s32_f32(ratio(over.first, under.first), 14);
    const int32x4_t late = vcvtq_n_s32_f32(ratio(over.second, under.second), 14);
    return (words)vcombine_s16(vqmovn_s32(early), vqmovn_s32(late));
}

INLINE Codes load_rgb_64ths(const uint8_t *rgb) {
    const uint8x8x3_t planes = vld3_u8(rgb);
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = vshll_n_u8(planes.val[c], 6);
    return codes;
}

INLINE void store_64ths(uint8_t *to, words codes) {
    vst1_u8(to, vqrshrun_n_s16((int16x8_t)codes, 6));
}
INLINE uint8x8_t code_bytes(words codes) { return vqrshrun_n_s16((int16x8_t)codes, 5); }

INLINE void store_code_pairs(uint8_t *out, words even, words odd) {
    vst2_u8(out, ((uint8x8x2_t){{code_bytes(even), code_bytes(odd)}}));
}

INLINE void store_rgb_pairs(uint8_t *out, Codes even, Codes odd) {
    uint8x16x3_t planes;
    UNROLLED for (int c = 0; c < 3; c++) planes.val[c] = (uint8x16_t)vsliq_n_u16(
        vmovl_u8(code_bytes(even.channel[c])), vmovl_u8(code_bytes(odd.channel[c])), 8);
    vst3q_u8(out, planes);
}
