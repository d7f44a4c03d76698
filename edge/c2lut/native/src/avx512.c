/* Tetrahedral lookup to 8 bits, for x86-64 processors whose AVX-512 gathers are fast. The other
 * kernels of this set are those of avx2.c, and the table is that of fixed_lookup.h. */
#include "kernels.h"

#ifndef __x86_64__
const Kernels *avx512_kernels(void) { return NULL; }
#else

#include <cpuid.h>
#include <immintrin.h>

#define WIDE __attribute__((target("avx512f,avx512bw,avx512vbmi,avx512vbmi2,avx512vnni")))

enum { LIGHT = SOURCE_COUNT };

typedef __m512i ints;
typedef __m512 floats;

#define EACH_4(f, i) f(i), f(i + 1), f(i + 2), f(i + 3)
#define EACH_16(f, i) EACH_4(f, i), EACH_4(f, i + 4), EACH_4(f, i + 8), EACH_4(f, i + 12)
#define EACH_64(f)                                                                                 \
    { EACH_16(f, 0), EACH_16(f, 16), EACH_16(f, 32), EACH_16(f, 48) }

/* Sums come four pixels to a vector: 0, 2, 4 and 6; the odd ones; then the same from 8 on. */
#define PIXEL_OF_SUM(i) ((i) / 32 * 8 + (i) / 16 % 2 + (i) % 16 / 4 * 2)
#define BYTE_OF_PIXEL(p) ((p) % 8 / 2 * 16 + (p) / 8 % 2 * 8 + (p) % 2 * 4)
#define OUTPUT_BYTE(i) (BYTE_OF_PIXEL((i) / 3) + (i) % 3)
#define FIRST_OF_PIXEL(i) ((i) / 4 * 3)
#define WORD_OF_PIXEL(i) ((i) / 2 * 3 % 64)

static const int32_t SUM_PIXELS[64] = EACH_64(PIXEL_OF_SUM);
static const uint8_t OUTPUT_BYTES[64] = EACH_64(OUTPUT_BYTE);
static const uint8_t RED_BYTES[64] = EACH_64(FIRST_OF_PIXEL);
static const uint16_t RED_WORDS[64] = EACH_64(WORD_OF_PIXEL);

/* The sRGB code of a sum, as a quadratic for each of its top sixteen octaves. */
static float curve[3][16];

/* Chebyshev's three points make it good to a tenth of a code. */
static void fit_curve(void) {
    for (int octave = 12; octave < NODE_BITS + WEIGHT_BITS; octave++) {
        const float middle = 1.5f * (float)(1 << octave), reach = 0.433f * (float)(1 << octave);
        float code[3];
        for (int k = 0; k < 3; k++)
            code[k] = srgb_code((middle + (float)(k - 1) * reach) * 0x1p-28f);
        const float bend = (code[0] - 2 * code[1] + code[2]) / (2 * reach * reach);
        const float slope = (code[2] - code[0]) / (2 * reach);
        const int slot = (octave + 127) % 16; /* the low bits of a float's exponent */
        curve[0][slot] = bend;
        curve[1][slot] = slope - 2 * bend * middle;
        curve[2][slot] = code[1] - (slope - bend * middle) * middle;
    }
}

INLINE WIDE ints all(int value) { return _mm512_set1_epi32(value); }
INLINE WIDE ints high_words(ints low, ints high) {
    return _mm512_mask_blend_epi16(0xAAAAAAAA, _mm512_srli_epi32(low, 16), high);
}

/* Offsets of three corners, in halves; the far one follows the near one. Weights come in pairs. */
typedef struct {
    union {
        ints whole;
        __m256i half[2];
    } near, first, second;
    ints outer, inner;
} Plan;

/* Each position has its cell in the high word, and its fraction in the low one. */
INLINE WIDE void make_plan(Plan *plan, int points, const ints position[3]) {
    const int steps[3] = {points * points, points - points * points, 1 - points};
    ints near = all(0), key[3];
    UNROLLED for (int c = 0; c < 3; c++) {
        const ints step = all((int)((uint32_t)steps[c] << 16));
        near = _mm512_dpwssd_epi32(near, position[c], step);
        key[c] = _mm512_shldi_epi32(position[c], step, 16); /* sorting by fraction sorts steps */
    }
    const ints high = _mm512_max_epu32(_mm512_max_epu32(key[0], key[1]), key[2]);
    const ints low = _mm512_min_epu32(_mm512_min_epu32(key[0], key[1]), key[2]);
    const ints middle = key[0] ^ key[1] ^ key[2] ^ high ^ low;
    plan->near.whole = near;
    plan->first.whole = _mm512_dpwssd_epi32(near, high, all(1));
    plan->second.whole = _mm512_dpwssd_epi32(plan->first.whole, middle, all(1));
    plan->outer = _mm512_srli_epi16(high_words(high, low) ^ all(0xFFFF), 1);
    plan->inner =
        _mm512_srli_epi16(_mm512_sub_epi16(high_words(high, middle), high_words(middle, low)), 1);
}

#define gather(nodes, offsets) _mm512_i32gather_epi64(offsets, nodes, 8)

INLINE WIDE void blend(const Plan *plan, const int64_t *black, ints sums[4]) {
    UNROLLED for (int half = 0; half < 2; half++) {
        const ints a = gather(black, plan->near.half[half]);
        const ints d = gather(black + 1, plan->near.half[half]);
        const ints b = gather(black, plan->first.half[half]);
        const ints c = gather(black, plan->second.half[half]);
        UNROLLED for (int odd = 0; odd < 2; odd++) {
            const ints own = _mm512_loadu_si512(SUM_PIXELS + 16 * (2 * half + odd));
            const ints ends = odd ? _mm512_unpackhi_epi16(a, d) : _mm512_unpacklo_epi16(a, d);
            const ints sides = odd ? _mm512_unpackhi_epi16(b, c) : _mm512_unpacklo_epi16(b, c);
            const ints sum = _mm512_madd_epi16(ends, _mm512_permutexvar_epi32(own, plan->outer));
            sums[2 * half + odd] =
                _mm512_dpwssd_epi32(sum, sides, _mm512_permutexvar_epi32(own, plan->inner));
        }
    }
}

INLINE WIDE void store_rgb(uint8_t *out, const ints codes[4]) {
    const ints bytes = _mm512_packus_epi16(_mm512_packs_epi32(codes[0], codes[1]),
                                           _mm512_packs_epi32(codes[2], codes[3]));
    const ints rgb = _mm512_permutexvar_epi8(_mm512_loadu_si512(OUTPUT_BYTES), bytes);
    _mm256_storeu_si256((void *)out, _mm512_castsi512_si256(rgb));
    _mm_storeu_si128((void *)(out + 32), _mm512_extracti32x4_epi32(rgb, 2));
}

INLINE WIDE ints load_channel(const void *rgb, int source, int c) {
    if (source == RGB8)
        return _mm512_maskz_permutexvar_epi8(
            0x3333333333333333,
            _mm512_add_epi8(_mm512_loadu_si512(RED_BYTES), _mm512_set1_epi8((char)c)),
            _mm512_maskz_loadu_epi8((1ull << 48) - 1, rgb));
    const uint16_t *words = rgb;
    return _mm512_maskz_permutex2var_epi16(
        0x55555555, _mm512_loadu_si512(words),
        _mm512_add_epi16(_mm512_loadu_si512(RED_WORDS), _mm512_set1_epi16((short)c)),
        _mm512_castsi256_si512(_mm256_loadu_si256((const void *)(words + 32))));
}

INLINE WIDE ints place_by_octaves(const float *levels, int points) {
    const floats two = _mm512_set1_ps(2);
    const floats span = _mm512_set1_ps((float)((2 << (points - 1) / OCTAVE_CELLS) - 2));
    const floats x = _mm512_max_ps(_mm512_fmadd_ps(_mm512_loadu_ps(levels), span, two), two);
    const ints bits = _mm512_srli_epi32(_mm512_sub_epi32((ints)x, (ints)two), 4);
    return _mm512_min_epu32(bits, all(((points - 1) << 16) - 1));
}

INLINE WIDE ints srgb_codes(ints sums) {
    const floats x = _mm512_min_ps(_mm512_cvtepi32_ps(sums), _mm512_set1_ps(0x1.fffffep27f));
    const floats level = _mm512_max_ps(x, _mm512_set1_ps(0x1p12f));
    const ints octave = _mm512_srli_epi32((ints)level, 23);
    floats code = _mm512_permutexvar_ps(octave, _mm512_loadu_ps(curve[0]));
    UNROLLED for (int k = 1; k < 3; k++) code =
        _mm512_fmadd_ps(code, level, _mm512_permutexvar_ps(octave, _mm512_loadu_ps(curve[k])));
    return _mm512_cvtps_epi32(code);
}

/* In passes, as in fixed_lookup.h: one long chain for each block would leave the core waiting. */
INLINE WIDE void look_up(const Table *table, int source, const uint8_t *rgb, Planes light,
                         int count, uint8_t *out) {
    const int points = table->points, blocks = count / BLOCK;
    const int64_t *black = (const int64_t *)table->nodes + fixed_origin(points);
    Plan plans[RUN / BLOCK];
    for (int i = 0; i < blocks; i++) {
        ints position[3];
        UNROLLED for (int c = 0; c < 3; c++) position[c] =
            source == LIGHT
                ? place_by_octaves(light.channel[c] + BLOCK * i, points)
                : _mm512_mullo_epi32(load_channel(rgb + (3 * BLOCK * i << source), source, c),
                                     all(points - 1));
        make_plan(&plans[i], points, position);
        if (source == LIGHT)
            prefetch(out, 3 * BLOCK * i, 3 * BLOCK);
    }
    for (int i = 0; i < blocks; i++, out += 3 * BLOCK) {
        ints sums[4];
        blend(&plans[i], black, sums);
        if (source != LIGHT) { /* the next run arrives while this pass keeps the core busy */
            prefetch(rgb, 3 * (count + BLOCK * i) << source, 3 * BLOCK << source);
            prefetch(out, 3 * count, 3 * BLOCK);
        }
        UNROLLED for (int k = 0; k < 4; k++) sums[k] =
            source == LIGHT ? srgb_codes(sums[k])
                            : _mm512_srai_epi32(sums[k], NODE_BITS + WEIGHT_BITS - 8);
        store_rgb(out, sums);
    }
}

static WIDE void codes_to_bytes(const Table *table, const void *rgb, int source, int count,
                                uint8_t *out) {
    const Planes none = {{NULL}};
    if (table->trilinear)
        avx2_kernels->codes_to_bytes(table, rgb, source, count, out);
    else if (source == RGB8)
        look_up(table, RGB8, rgb, none, count, out);
    else
        look_up(table, RGB16, rgb, none, count, out);
}

static WIDE void light_to_srgb8(const Table *table, Planes light, int count, uint8_t *out) {
    if (table->trilinear)
        avx2_kernels->light_to_srgb8(table, light, count, out);
    else
        look_up(table, LIGHT, NULL, light, count, out);
}

/* Half-precision arithmetic marks Intel's cores from Sapphire Rapids on. AMD's gathers are slow,
 * and so are those of earlier Intel cores since a security update. */
const Kernels *avx512_kernels(void) {
    static Kernels kernels;
    unsigned a, b, c, d;
    if (!__builtin_cpu_supports("avx512vbmi2") || !__builtin_cpu_supports("avx512vnni") ||
        !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(d >> 23 & 1))
        return NULL;
    fit_curve();
    kernels = *avx2_kernels;
    kernels.name = "avx512";
    kernels.codes_to_bytes = codes_to_bytes;
    kernels.light_to_srgb8 = light_to_srgb8;
    return &kernels;
}
#endif
