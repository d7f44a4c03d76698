/* Bytes to rows of samples. Included by vectors.h. */

INLINE void store_samples(float *samples, words codes) {
    Pair values = to_floats(codes);
    store(samples, values.first);
    store(samples + LANES, values.second);
}

/* Where eight CSI-2 pixels lie: each one's top byte, and the two bytes around its low bits. */
typedef struct {
    uint8_t top[16], low[16];
    uint16_t lift[16]; /* multiplying by this moves the low bits to the top of their word */
} Packing;

#define NONE 0x80 /* picks a zero */
static const Packing PACKINGS[] = {
    {{0, NONE, 1, NONE, 2, NONE, 3, NONE, 5, NONE, 6, NONE, 7, NONE, 8, NONE},
     {NONE, 4, NONE, 4, NONE, 4, NONE, 4, NONE, 9, NONE, 9, NONE, 9, NONE, 9},
     {64, 16, 4, 1, 64, 16, 4, 1, 64, 16, 4, 1, 64, 16, 4, 1}},
    {{0, NONE, 1, NONE, 3, NONE, 4, NONE, 6, NONE, 7, NONE, 9, NONE, 10, NONE},
     {NONE, 2, NONE, 2, NONE, 5, NONE, 5, NONE, 8, NONE, 8, NONE, 11, NONE, 11},
     {16, 1, 16, 1, 16, 1, 16, 1, 16, 1, 16, 1, 16, 1, 16, 1}},
    {{0, NONE, 1, NONE, 2, NONE, 3, NONE, 7, NONE, 8, NONE, 9, NONE, 10, NONE},
     {NONE, 4, 4, 5, 5, 6, NONE, 6, NONE, 11, 11, 12, 12, 13, NONE, 13},
     {4, 16, 64, 1, 4, 16, 64, 1, 4, 16, 64, 1, 4, 16, 64, 1}},
};

INLINE void unpack_csi2p(const uint8_t *bytes, int bits, int count, uint16_t *restrict samples) {
    const Packing *packing = &PACKINGS[(bits - 10) / 2];
    const words lift = load_words(packing->lift);
    for (uint16_t *end = samples + count; samples < end; samples += BLOCK, bytes += 2 * bits) {
        UNROLLED for (int i = 0; i < BLOCK; i += WORDS) {
            words top = picked(bytes + i * bits / 8, bits, packing->top);
            words low = picked(bytes + i * bits / 8, bits, packing->low) * lift;
            store_words(samples + i, (top << (bits - 8)) + (low >> (24 - bits)));
        }
    }
}

INLINE int32_t most(int32_t a, int32_t b) { return a > b ? a : b; }
INLINE int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

INLINE uint16_t expanded_comp1(int32_t mode, int32_t q) {
    int32_t fine = most(16 * q, 32 * (q - 160)), coarse = most(256 * q, 512 * (q - 47));
    int32_t value = mode == 0 ? fine : mode == 3 ? coarse : 64 * mode * q;
    return (uint16_t)least(value + 2048, 65535);
}

/* As unpack.py. The first loop has no branches, so that the compiler makes vectors of it. */
static void unpack_comp1(const uint8_t *bytes, int count, uint16_t *samples) {
    uint32_t packed[BLOCK_RUN / 2 + BLOCK_MARGIN];
    uint16_t decoded[4][BLOCK_RUN / 2 + BLOCK_MARGIN];
    memcpy(packed, bytes, (size_t)count);
    for (int i = 0; i < count / 4; i++) {
        uint32_t word = packed[i];
        int32_t mode = word & 3, a = word >> 2 & 511, b = word >> 11 & 127;
        int32_t high = (mode == 2) & (a >= 384), cap = mode == 2 ? 384 : 1024;
        int32_t q1 = high ? a : a + most(64 - b, 0), q2 = high ? b + 384 : a + most(b - 64, 0);
        int32_t q[4] = {least(most(q1 - 64, 0), cap) + (int32_t)(word >> 18 & 127), q1, q2,
                        least(most(q2 - 64, 0), cap) + (int32_t)(word >> 25)};
        UNROLLED for (int k = 0; k < 4; k++) {
            int32_t field = k < 2 ? word >> 2 & 32767 : word >> 17;
            int32_t elevens = (field >> 8) * 187 >> 11; /* a division by 11, below 128 */
            int32_t coarse = k % 2 ? (field >> 4) - 176 * elevens : (field & 15) + 16 * elevens;
            decoded[k][i] = expanded_comp1(mode, mode == 3 ? coarse : q[k]);
        }
    }
    for (int i = 0; i < count / 4; i += 2)
        UNROLLED for (int k = 0; k < 4; k++)
            memcpy(samples + 4 * i + 2 * k, &decoded[k][i], 2 * sizeof *samples);
}

static void unpack(const uint8_t *bytes, int source, int bits, int count, uint16_t *samples) {
    if (source == RAW8) {
        for (int i = 0; i < count; i += WORDS)
            store_words(samples + i, load_bytes(bytes + i));
    } else if (source == RAW16) {
        memcpy(samples, bytes, 2 * (size_t)count);
    } else if (source == RAW_COMP1) {
        unpack_comp1(bytes, count, samples);
    } else if (bits == 10) {
        unpack_csi2p(bytes, 10, count, samples);
    } else if (bits == 12) {
        unpack_csi2p(bytes, 12, count, samples);
    } else {
        unpack_csi2p(bytes, 14, count, samples);
    }
}

/* The next WORDS pixels from `first` on, with 65535 as full scale. */
INLINE Codes load_codes(const void *rgb, int source, ptrdiff_t first) {
    return source == RGB8 ? load_rgb8((const uint8_t *)rgb + 3 * first)
                          : load_rgb16((const uint16_t *)rgb + 3 * first);
}

static void split(const void *rgb, int source, int count, Planes samples) {
    if (source == RGB_FLOAT) {
        for (int i = 0; i < count; i += LANES) {
            Colours colours = load_rgb((const float *)rgb + 3 * i);
            UNROLLED for (int c = 0; c < 3; c++) store(samples.channel[c] + i, colours.channel[c]);
        }
        return;
    }
    for (int i = 0; i < count; i += WORDS) {
        Codes codes = load_codes(rgb, source, i);
        UNROLLED for (int c = 0; c < 3; c++)
            store_samples(samples.channel[c] + i, codes.channel[c]);
    }
}

static void normalise(float *samples, float black, float scale, int count) {
    for (int i = 0; i < count; i += LANES)
        store(samples + i, unit((load(samples + i) - black) * scale));
}
