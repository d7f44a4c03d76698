/* The kernels for x86-64 with AVX2 and FMA. Nothing here runs before job.c has found both. */
#include "kernels.h"

#ifndef __x86_64__
const Kernels *const avx2_kernels = NULL;
#else

#include <immintrin.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define NAME "avx2"
enum { LANES = 8 };
typedef __m256 floats;
typedef __m256i ints;
typedef uint16_t words __attribute__((vector_size(32)));

/* Shuffles stay within each half of a register, so pixel i always travels with pixel i + 8.
 * Offsets are in the order 0-3, 8-11, 4-7, 12-15. */
typedef union {
    ints half[2];
    int32_t pixel[2][8];
} Offsets;
typedef struct {
    ints pair[8];
} Sums;
typedef Sums Linear;

#include "types.h"

#define BOTH_HALVES(...) _mm256_setr_epi8(__VA_ARGS__, __VA_ARGS__)

INLINE ints load_halves(const void *low, const void *high) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128(low)),
                                   _mm_loadu_si128(high), 1);
}

INLINE ints uncrossed(ints packed) { return _mm256_permute4x64_epi64(packed, 0xD8); }

INLINE floats splat(float value) { return _mm256_set1_ps(value); }
INLINE floats load(const float *from) { return _mm256_loadu_ps(from); }
INLINE void store(float *to, floats values) { _mm256_storeu_ps(to, values); }
INLINE floats larger(floats a, floats b) { return _mm256_max_ps(a, b); }
INLINE floats smaller(floats a, floats b) { return _mm256_min_ps(a, b); }
INLINE floats unit(floats x) { return smaller(larger(x, splat(0)), splat(1)); }
INLINE floats root(floats x) { return _mm256_sqrt_ps(x); }
INLINE floats reciprocal(floats x) { return 1 / x; }
INLINE floats truncated(floats x) { return _mm256_floor_ps(x); }
INLINE floats two_plus_product(floats a, floats b) { return 2 + a * b; }
INLINE floats in_order(floats x) { return (floats)uncrossed((ints)x); }

INLINE float peak(floats x) {
    x = larger(x, _mm256_permute2f128_ps(x, x, 1));
    x = larger(x, _mm256_permute_ps(x, 0x4E));
    return larger(x, _mm256_permute_ps(x, 0xB1))[0];
}

INLINE floats if_equal(floats a, floats b, floats yes, floats no) {
    return _mm256_blendv_ps(no, yes, _mm256_cmp_ps(a, b, _CMP_EQ_OQ));
}

INLINE void store_integers(int32_t *to, floats x) {
    _mm256_storeu_si256((void *)to, _mm256_cvttps_epi32(x));
}

INLINE Colours load_rgb(const float *rgb) {
    floats a = (floats)load_halves(rgb, rgb + 12), b = (floats)load_halves(rgb + 4, rgb + 16);
    floats c = (floats)load_halves(rgb + 8, rgb + 20);
    floats late_rg = _mm256_shuffle_ps(b, c, 0x9E), early_gb = _mm256_shuffle_ps(a, b, 0x49);
    return (Colours){{_mm256_shuffle_ps(a, late_rg, 0x8C),
                      _mm256_shuffle_ps(early_gb, late_rg, 0xD8),
                      _mm256_shuffle_ps(early_gb, c, 0xCD)}};
}

INLINE Pair load_pairs(const float *from) {
    floats a = load(from), b = load(from + LANES);
    return (Pair){_mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xDD)};
}

INLINE void store_pairs(float *to, floats even, floats odd) {
    store(to, _mm256_unpacklo_ps(even, odd));
    store(to + LANES, _mm256_unpackhi_ps(even, odd));
}

/* Pairs come in the order 0, 1, 4, 5, 2, 3, 6, 7. */
INLINE floats previous(floats before, floats x) {
    return _mm256_permutevar8x32_ps(_mm256_blend_ps(x, before, 0x80),
                                    _mm256_setr_epi32(7, 0, 5, 2, 1, 4, 3, 6));
}

INLINE floats following(floats x, floats after) {
    return _mm256_permutevar8x32_ps(_mm256_blend_ps(x, after, 0x01),
                                    _mm256_setr_epi32(1, 4, 3, 6, 5, 2, 7, 0));
}

INLINE words word_max(words a, words b) { return (words)_mm256_max_epu16((ints)a, (ints)b); }
INLINE words word_min(words a, words b) { return (words)_mm256_min_epu16((ints)a, (ints)b); }
INLINE words half_difference(words a, words b) { return (a - b) >> 1; }
INLINE words q15_product(words a, words b) { return (words)_mm256_mulhrs_epi16((ints)a, (ints)b); }

INLINE words word_if_equal(words a, words b, words yes, words no) {
    return (words)_mm256_blendv_epi8((ints)no, (ints)yes, (ints)(a == b));
}

INLINE Product long_product(words a, words b) {
    return (Product){(words)_mm256_mulhi_epu16((ints)a, (ints)b), a * b};
}

INLINE words load_words(const void *from) { return (words)_mm256_loadu_si256(from); }
INLINE void store_words(uint16_t *to, words codes) { memcpy(to, &codes, sizeof codes); }

INLINE words load_bytes(const uint8_t *from) {
    return (words)_mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)from));
}

INLINE void store_bytes(uint8_t *to, words codes) {
    ints bytes = uncrossed(_mm256_packus_epi16((ints)codes, (ints)codes));
    _mm_storeu_si128((void *)to, _mm256_castsi256_si128(bytes));
}

INLINE Pair to_floats(words codes) {
    ints crossed = uncrossed((ints)codes), zero = _mm256_setzero_si256();
    return (Pair){_mm256_cvtepi32_ps(_mm256_unpacklo_epi16(crossed, zero)),
                  _mm256_cvtepi32_ps(_mm256_unpackhi_epi16(crossed, zero))};
}

INLINE Codes load_rgb8(const uint8_t *rgb) {
    const ints early = BOTH_HALVES(0, 0, 3, 3, 6, 6, 9, 9, 4, 4, 7, 7, 10, 10, 13, 13);
    ints a = load_halves(rgb, rgb + 24), b = load_halves(rgb + 8, rgb + 32);
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) {
        ints pick = _mm256_add_epi8(early, _mm256_set1_epi8((char)c));
        codes.channel[c] = (words)_mm256_blend_epi32(_mm256_shuffle_epi8(a, pick),
                                                     _mm256_shuffle_epi8(b, pick), 0xCC);
    }
    return codes;
}

/* One channel's eight words fall in different lanes of the three loads, so blends collect them. */
INLINE Codes load_rgb16(const uint16_t *rgb) {
    ints a = load_halves(rgb, rgb + 24), b = load_halves(rgb + 8, rgb + 32);
    ints c = load_halves(rgb + 16, rgb + 40);
    ints mixed[3] = {_mm256_blend_epi16(_mm256_blend_epi16(a, b, 0x92), c, 0x24),
                     _mm256_blend_epi16(_mm256_blend_epi16(a, b, 0x24), c, 0x49),
                     _mm256_blend_epi16(_mm256_blend_epi16(a, b, 0x49), c, 0x92)};
    const ints order[3] = {BOTH_HALVES(0, 1, 6, 7, 12, 13, 2, 3, 8, 9, 14, 15, 4, 5, 10, 11),
                           BOTH_HALVES(2, 3, 8, 9, 14, 15, 4, 5, 10, 11, 0, 1, 6, 7, 12, 13),
                           BOTH_HALVES(4, 5, 10, 11, 0, 1, 6, 7, 12, 13, 2, 3, 8, 9, 14, 15)};
    Codes codes;
    UNROLLED for (int k = 0; k < 3; k++) codes.channel[k] =
        (words)_mm256_shuffle_epi8(mixed[k], order[k]);
    return codes;
}

INLINE words narrowed(floats a, floats b) {
    return (words)uncrossed(_mm256_packus_epi32(_mm256_cvttps_epi32(a), _mm256_cvttps_epi32(b)));
}

INLINE words octave_codes(floats a, floats b) {
    const ints start = _mm256_sub_epi32((ints)splat(2), _mm256_set1_epi32(512));
    return (words)uncrossed(
        _mm256_packus_epi32(_mm256_srli_epi32(_mm256_sub_epi32((ints)a, start), 10),
                            _mm256_srli_epi32(_mm256_sub_epi32((ints)b, start), 10)));
}

INLINE words pair_sums(words a, words b) {
    return (words)uncrossed(_mm256_hadd_epi16((ints)a, (ints)b));
}

INLINE words picked(const uint8_t *bytes, int step, const uint8_t pick[16]) {
    return (words)_mm256_shuffle_epi8(load_halves(bytes, bytes + step), load_halves(pick, pick));
}

#include "avx2_blocks.h"

INLINE Offsets node_offsets(words line, int points, words blue) {
    const ints strides = _mm256_set1_epi32(points | 1 << 16);
    return (Offsets){{_mm256_madd_epi16(_mm256_unpacklo_epi16((ints)line, (ints)blue), strides),
                      _mm256_madd_epi16(_mm256_unpackhi_epi16((ints)line, (ints)blue), strides)}};
}

INLINE Offsets stepped(Offsets from, words steps) {
    const ints signs = _mm256_srai_epi16((ints)steps, 15);
    return (Offsets){{_mm256_add_epi32(from.half[0], _mm256_unpacklo_epi16((ints)steps, signs)),
                      _mm256_add_epi32(from.half[1], _mm256_unpackhi_epi16((ints)steps, signs))}};
}

INLINE Offsets in_bytes(Offsets nodes) {
    return (Offsets){{_mm256_slli_epi32(nodes.half[0], 3), _mm256_slli_epi32(nodes.half[1], 3)}};
}

INLINE const void *node_of(Corner corner, int i) {
    return node_at(corner, corner.offsets->pixel[i / 4 % 2][i / 8 * 4 + i % 4]);
}

/* The nodes of pixels i and i + 8, one in each half. */
INLINE ints node_pair(Corner corner, int i) {
    __m128i low = _mm_loadl_epi64(node_of(corner, i)),
            high = _mm_loadl_epi64(node_of(corner, i + 8));
    return _mm256_blend_epi32(_mm256_castsi128_si256(low), _mm256_broadcastq_epi64(high), 0xF0);
}

/* `nodes` holds two interleaved nodes for each of pixels i and i + 8. */
INLINE ints weighted(ints nodes, words a, words b, int i) {
    ints both =
        i < 4 ? _mm256_unpacklo_epi16((ints)a, (ints)b) : _mm256_unpackhi_epi16((ints)a, (ints)b);
    ints own = i % 4 == 0   ? _mm256_shuffle_epi32(both, 0x00)
               : i % 4 == 1 ? _mm256_shuffle_epi32(both, 0x55)
               : i % 4 == 2 ? _mm256_shuffle_epi32(both, 0xAA)
                            : _mm256_shuffle_epi32(both, 0xFF);
    return _mm256_madd_epi16(nodes, own);
}

INLINE void start_sums(Sums *sums, Corner near, words far_weights) {
    const ints interleave = BOTH_HALVES(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    UNROLLED for (int i = 0; i < 8; i++) {
        ints nodes = load_halves(node_of(near, i), node_of(near, i + 8));
        sums->pair[i] =
            weighted(_mm256_shuffle_epi8(nodes, interleave), near.weights, far_weights, i);
    }
}

INLINE void add_corners(Sums *sums, Corner a, Corner b) {
    UNROLLED for (int i = 0; i < 8; i++) {
        ints nodes = _mm256_unpacklo_epi16(node_pair(a, i), node_pair(b, i));
        sums->pair[i] = _mm256_add_epi32(sums->pair[i], weighted(nodes, a.weights, b.weights, i));
    }
}

INLINE void keep_linear(Linear *linear, const Sums *sums) {
    UNROLLED for (int i = 0; i < 8; i++) linear->pair[i] = sums->pair[i];
}

INLINE Codes linear_planes(const Linear *linear) {
    ints pairs[4], mixed[4]; /* pixels i and i + 4; then four pixels of two channels */
    UNROLLED for (int i = 0; i < 4; i++) pairs[i] =
        _mm256_packs_epi32(_mm256_srai_epi32(linear->pair[i], SUM_BITS - 15),
                           _mm256_srai_epi32(linear->pair[i + 4], SUM_BITS - 15));
    const ints early[2] = {_mm256_unpacklo_epi16(pairs[0], pairs[1]),
                           _mm256_unpacklo_epi16(pairs[2], pairs[3])};
    const ints late[2] = {_mm256_unpackhi_epi16(pairs[0], pairs[1]),
                          _mm256_unpackhi_epi16(pairs[2], pairs[3])};
    mixed[0] = _mm256_unpacklo_epi32(early[0], early[1]);
    mixed[1] = _mm256_unpacklo_epi32(late[0], late[1]);
    mixed[2] = _mm256_unpackhi_epi32(early[0], early[1]);
    mixed[3] = _mm256_unpackhi_epi32(late[0], late[1]);
    const words zero = {0};
    return (Codes){{signed_max((words)_mm256_unpacklo_epi64(mixed[0], mixed[1]), zero),
                    signed_max((words)_mm256_unpackhi_epi64(mixed[0], mixed[1]), zero),
                    signed_max((words)_mm256_unpacklo_epi64(mixed[2], mixed[3]), zero)}};
}

/* Saturate sixteen pixels of four 32-bit codes, and write their 48 bytes. */
INLINE void store_rgb(uint8_t *out, const ints codes[8]) {
    ints early = _mm256_packus_epi16(_mm256_packs_epi32(codes[0], codes[1]),
                                     _mm256_packs_epi32(codes[2], codes[3]));
    ints late = _mm256_packus_epi16(_mm256_packs_epi32(codes[4], codes[5]),
                                    _mm256_packs_epi32(codes[6], codes[7]));
    early =
        _mm256_shuffle_epi8(early, BOTH_HALVES(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 3, 3, 3, 3));
    late =
        _mm256_shuffle_epi8(late, BOTH_HALVES(5, 6, 8, 9, 10, 12, 13, 14, 3, 3, 3, 3, 0, 1, 2, 4));
    early = _mm256_blend_epi32(early, late, 0x88);
    _mm_storeu_si128((void *)out, _mm256_castsi256_si128(early));
    _mm_storel_epi64((void *)(out + 16), _mm256_castsi256_si128(late));
    _mm_storeu_si128((void *)(out + 24), _mm256_extracti128_si256(early, 1));
    _mm_storel_epi64((void *)(out + 40), _mm256_extracti128_si256(late, 1));
}

INLINE void store_plain(uint8_t *out, const Sums *sums) {
    ints codes[8];
    UNROLLED for (int i = 0; i < 8; i++) codes[i] = _mm256_srai_epi32(sums->pair[i], SUM_BITS - 8);
    store_rgb(out, codes);
}

/* The power law as a sum of 1, x, and x's square and fourth roots, good to a tenth of a code.
 * The sums are 2^28 times x, which the coefficients undo. */
INLINE ints srgb_codes(ints sums) {
    floats linear = _mm256_cvtepi32_ps(sums), x = larger(linear, splat(0.0031308f * 0x1p28f));
    floats inverse_root = _mm256_rsqrt_ps(x), fourth = _mm256_rsqrt_ps(inverse_root);
    floats slope = inverse_root * (212.607037f * 0x1p-14f) - 14.1055203f * 0x1p-28f;
    floats code = x * slope + (fourth * (76.0172592f * 0x1p-7f) - 19.6102881f);
    return _mm256_cvtps_epi32(smaller(code, linear * (12.92f * 255 * 0x1p-28f)));
}

INLINE void store_srgb(uint8_t *out, const Linear *linear) {
    ints codes[8];
    UNROLLED for (int i = 0; i < 8; i++) codes[i] = srgb_codes(linear->pair[i]);
    store_rgb(out, codes);
}

#include "vectors.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const Kernels *const avx2_kernels = &KERNELS;
#endif
