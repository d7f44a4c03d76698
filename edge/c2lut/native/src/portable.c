/* The kernels for any processor. The compiler lowers these vectors to whatever there is. */
#include <math.h>
#include <string.h>

#include "kernels.h"

/* Where lanes become scalars, forcing them all inline would take a Pi many minutes to compile. */
#undef INLINE
#define INLINE static inline
#if defined(__SSE2__) || defined(__ARM_NEON)
#define BULKY INLINE
#else
#define BULKY static __attribute__((noinline))
#endif

#define NAME "portable"
enum { LANES = 4 };
typedef float floats __attribute__((vector_size(16)));
typedef uint16_t words __attribute__((vector_size(16)));
typedef int32_t ints __attribute__((vector_size(16)));
typedef struct {
    int32_t pixel[8];
} Offsets;
typedef struct {
    int32_t pixel[8][4];
} Sums;
typedef Sums Linear;

#include "types.h"

/* A vector whose lane i has the given value. */
#define EACH(type, value)                                                                          \
    __extension__({                                                                                \
        type lanes = {0};                                                                          \
        UNROLLED for (int i = 0; i < (int)(sizeof lanes / sizeof lanes[0]); i++) lanes[i] = value; \
        lanes;                                                                                     \
    })

INLINE floats chosen(ints mask, floats yes, floats no) {
    return (floats)(((ints)yes & mask) | ((ints)no & ~mask));
}

INLINE floats splat(float value) { return EACH(floats, value); }
INLINE floats load(const float *from) { return EACH(floats, from[i]); }
INLINE void store(float *to, floats values) { memcpy(to, &values, sizeof values); }
INLINE floats larger(floats a, floats b) { return chosen(a > b, a, b); }
INLINE floats smaller(floats a, floats b) { return chosen(a < b, a, b); }
INLINE floats unit(floats x) { return smaller(larger(x, splat(0)), splat(1)); }
INLINE floats root(floats x) { return EACH(floats, sqrtf(x[i])); }
INLINE floats reciprocal(floats x) { return 1 / x; }
INLINE floats truncated(floats x) { return EACH(floats, (float)(int32_t)x[i]); }
INLINE float peak(floats x) { return fmaxf(fmaxf(x[0], x[1]), fmaxf(x[2], x[3])); }
INLINE floats if_equal(floats a, floats b, floats yes, floats no) {
    return chosen(a == b, yes, no);
}
INLINE floats two_plus_product(floats a, floats b) { return 2 + a * b; }
INLINE floats in_order(floats x) { return x; }

INLINE void store_integers(int32_t *to, floats x) {
    for (int i = 0; i < LANES; i++)
        to[i] = (int32_t)x[i];
}

INLINE Colours load_rgb(const float *rgb) {
    Colours colours;
    UNROLLED for (int c = 0; c < 3; c++) colours.channel[c] = EACH(floats, rgb[3 * i + c]);
    return colours;
}

INLINE Pair load_pairs(const float *from) {
    return (Pair){EACH(floats, from[2 * i]), EACH(floats, from[2 * i + 1])};
}

INLINE void store_pairs(float *to, floats even, floats odd) {
    store(to, (floats){even[0], odd[0], even[1], odd[1]});
    store(to + LANES, (floats){even[2], odd[2], even[3], odd[3]});
}

INLINE floats previous(floats before, floats x) { return (floats){before[3], x[0], x[1], x[2]}; }
INLINE floats following(floats x, floats after) { return (floats){x[1], x[2], x[3], after[0]}; }

INLINE words chosen_words(words mask, words yes, words no) { return (yes & mask) | (no & ~mask); }
INLINE words word_max(words a, words b) { return chosen_words((words)(a > b), a, b); }
INLINE words word_min(words a, words b) { return chosen_words((words)(a < b), a, b); }

INLINE words half_difference(words a, words b) { return (a - b) >> 1; }

INLINE words word_if_equal(words a, words b, words yes, words no) {
    return chosen_words((words)(a == b), yes, no);
}

INLINE Product long_product(words a, words b) {
    return (Product){EACH(words, (uint16_t)((uint32_t)a[i] * b[i] >> 16)), a * b};
}

BULKY words q15_product(words a, words b) {
    return EACH(words, (uint16_t)(((int16_t)a[i] * (int16_t)b[i] + 16384) >> 15));
}

INLINE words load_words(const void *from) { return EACH(words, ((const uint16_t *)from)[i]); }
INLINE words load_bytes(const uint8_t *from) { return EACH(words, from[i]); }
INLINE void store_words(uint16_t *to, words codes) { memcpy(to, &codes, sizeof codes); }

INLINE void store_bytes(uint8_t *to, words codes) {
    for (int i = 0; i < 8; i++)
        to[i] = (uint8_t)codes[i];
}

INLINE Pair to_floats(words codes) {
    return (Pair){EACH(floats, codes[i]), EACH(floats, codes[LANES + i])};
}

INLINE Codes load_rgb8(const uint8_t *rgb) {
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = EACH(words, rgb[3 * i + c]) * 257;
    return codes;
}

INLINE Codes load_rgb16(const uint16_t *rgb) {
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) codes.channel[c] = EACH(words, rgb[3 * i + c]);
    return codes;
}

INLINE words narrowed(floats a, floats b) {
    return EACH(words, (uint16_t)(i < LANES ? a : b)[i % LANES]);
}

INLINE words octave_codes(floats a, floats b) {
    return EACH(words, (uint16_t)(((uint32_t)((ints)(i < LANES ? a : b))[i % LANES] + 512) >> 10));
}

INLINE words pair_sums(words a, words b) {
    return EACH(words, (uint16_t)((i < 4 ? a : b)[2 * i % 8] + (i < 4 ? a : b)[2 * i % 8 + 1]));
}

INLINE int byte_at(const uint8_t *bytes, uint8_t index) { return index < 16 ? bytes[index] : 0; }

INLINE words picked(const uint8_t *bytes, int step, const uint8_t pick[16]) {
    (void)step;
    return EACH(words,
                (uint16_t)(byte_at(bytes, pick[2 * i]) | byte_at(bytes, pick[2 * i + 1]) << 8));
}

#include "portable_blocks.h"

INLINE Offsets node_offsets(words line, int points, words blue) {
    Offsets offsets;
    for (int i = 0; i < 8; i++)
        offsets.pixel[i] = (int16_t)line[i] * points + blue[i];
    return offsets;
}

INLINE Offsets stepped(Offsets offsets, words steps) {
    for (int i = 0; i < 8; i++)
        offsets.pixel[i] += (int16_t)steps[i];
    return offsets;
}

INLINE Offsets in_bytes(Offsets offsets) {
    for (int i = 0; i < 8; i++)
        offsets.pixel[i] *= (int)sizeof(Node);
    return offsets;
}

INLINE void start_sums(Sums *sums, Corner near, words far_weights) {
    for (int i = 0; i < 8; i++) {
        const Node *nodes = node_at(near, near.offsets->pixel[i]);
        for (int c = 0; c < 3; c++)
            sums->pixel[i][c] =
                nodes[0].channel[c] * near.weights[i] + nodes[1].channel[c] * far_weights[i];
    }
}

INLINE void add_corners(Sums *sums, Corner a, Corner b) {
    for (int i = 0; i < 8; i++) {
        const Node *one = node_at(a, a.offsets->pixel[i]), *other = node_at(b, b.offsets->pixel[i]);
        for (int c = 0; c < 3; c++)
            sums->pixel[i][c] += one->channel[c] * a.weights[i] + other->channel[c] * b.weights[i];
    }
}

INLINE void keep_linear(Linear *linear, const Sums *sums) { *linear = *sums; }

/* The top bits of a sum, limited to 0..1. */
INLINE int top_bits(int32_t sum, int bits) {
    const int32_t top = (1 << SUM_BITS) - 1;
    return (sum < 0 ? 0 : sum > top ? top : sum) >> (SUM_BITS - bits);
}

BULKY Codes linear_planes(const Linear *linear) {
    Codes light;
    UNROLLED for (int c = 0; c < 3; c++) light.channel[c] =
        EACH(words, (uint16_t)top_bits(linear->pixel[i][c], 15));
    return light;
}

INLINE void store_plain(uint8_t *out, const Sums *sums) {
    for (int i = 0; i < 8; i++)
        for (int c = 0; c < 3; c++)
            *out++ = (uint8_t)top_bits(sums->pixel[i][c], 8);
}

enum { CURVE_BITS = 14 };
static uint8_t curve[1 << CURVE_BITS];

float srgb_code(float linear) {
    return 255 * (linear < 0.0031308f ? 12.92f * linear : 1.055f * powf(linear, 1 / 2.4f) - 0.055f);
}

void prepare_portable(void) {
    for (int i = 0; i < 1 << CURVE_BITS; i++)
        curve[i] = (uint8_t)(srgb_code(((float)i + 0.5f) / (1 << CURVE_BITS)) + 0.5f);
}

INLINE void store_srgb(uint8_t *out, const Linear linear[2]) {
    for (int i = 0; i < BLOCK; i++)
        for (int c = 0; c < 3; c++)
            *out++ = curve[top_bits(linear[i / 8].pixel[i % 8][c], CURVE_BITS)];
}

#include "vectors.h"

const Kernels *const portable_kernels = &KERNELS;
