/* The kernels for baseline ARMv8.0, and for ARMv7 once job.c has found NEON. */
#include "kernels.h"

/* 32-bit Raspberry Pi OS compiles for ARMv6, so this file alone asks for more. GCC keeps floats
 * out of ARMv7's NEON unless it may flush denormals to zero. */
#if defined(__arm__) && defined(__ARM_FP) && defined(__linux__) && !defined(__clang__)
#pragma GCC target("arch=armv7-a", "fpu=neon")
#pragma GCC optimize("unsafe-math-optimizations")
#define HAS_NEON
#elif defined(__ARM_NEON)
#define HAS_NEON
#endif

#ifndef HAS_NEON
const Kernels *const neon_kernels = NULL;
#else

#include <arm_neon.h>

#define NAME "neon"
enum { LANES = 4 };
typedef float32x4_t floats;
typedef uint16x8_t words;
typedef union {
    int32x4_t half[2];
    int32_t pixel[8];
} Offsets;
typedef struct {
    int32x4_t pixel[8];
} Sums;
typedef struct {
    uint16_t pixel[8][4];
} Linear;

#include "types.h"

INLINE floats splat(float value) { return vdupq_n_f32(value); }

/* The few operations that ARMv7 has to spell out. */
#ifdef __aarch64__
INLINE floats root(floats x) { return vsqrtq_f32(x); }
INLINE floats reciprocal(floats x) { return 1 / x; }
INLINE floats ratio(floats a, floats b) { return a / b; }
INLINE float peak(floats x) { return vmaxvq_f32(x); }
INLINE words pair_sums(words a, words b) { return vpaddq_u16(a, b); }
INLINE uint8x16_t shuffled(uint8x16_t bytes, uint8x16_t pick) { return vqtbl1q_u8(bytes, pick); }
INLINE int any_above(words x, uint16_t limit) { return vmaxvq_u16(x) > limit; }
#define LOW_REGISTER "x"
#else
#define LOW_REGISTER "w"
#define vmull_high_u16(a, b) vmull_u16(vget_high_u16(a), vget_high_u16(b))
#define vmull_high_s16(a, b) vmull_s16(vget_high_s16(a), vget_high_s16(b))
#define HALF_OF(v, i) ((i) < 4 ? vget_low_s16(v) : vget_high_s16(v))
#define vmull_laneq_s16(a, v, i) vmull_lane_s16(a, HALF_OF(v, i), (i) % 4)
#define vmlal_laneq_s16(sum, a, v, i) vmlal_lane_s16(sum, a, HALF_OF(v, i), (i) % 4)
#define vmlal_high_laneq_s16(sum, a, v, i) vmlal_laneq_s16(sum, vget_high_s16(a), v, i)

INLINE floats root(floats x) {
    floats safe = vmaxq_f32(x, splat(1e-30f)), inverse = vrsqrteq_f32(safe);
    inverse *= vrsqrtsq_f32(safe * inverse, inverse);
    return x * (inverse * vrsqrtsq_f32(safe * inverse, inverse));
}

INLINE floats reciprocal(floats x) {
    floats inverse = vrecpeq_f32(x);
    inverse *= vrecpsq_f32(x, inverse);
    return inverse * vrecpsq_f32(x, inverse);
}

INLINE floats ratio(floats a, floats b) { return a * reciprocal(b); }

INLINE float peak(floats x) {
    float32x2_t two = vmax_f32(vget_low_f32(x), vget_high_f32(x));
    return vget_lane_f32(vpmax_f32(two, two), 0);
}

INLINE words pair_sums(words a, words b) {
    uint16x8x2_t columns = vuzpq_u16(a, b);
    return columns.val[0] + columns.val[1];
}

INLINE int any_above(words x, uint16_t limit) {
    return vget_lane_u64((uint64x1_t)vmovn_u16(vcgtq_u16(x, vdupq_n_u16(limit))), 0) != 0;
}

INLINE uint8x16_t shuffled(uint8x16_t bytes, uint8x16_t pick) {
    uint8x8x2_t halves = {{vget_low_u8(bytes), vget_high_u8(bytes)}};
    return vcombine_u8(vtbl2_u8(halves, vget_low_u8(pick)), vtbl2_u8(halves, vget_high_u8(pick)));
}
#endif

INLINE floats load(const float *from) { return vld1q_f32(from); }
INLINE void store(float *to, floats values) { vst1q_f32(to, values); }
INLINE floats larger(floats a, floats b) { return vmaxq_f32(a, b); }
INLINE floats smaller(floats a, floats b) { return vminq_f32(a, b); }
INLINE floats truncated(floats x) { return vcvtq_f32_s32(vcvtq_s32_f32(x)); }
INLINE floats two_plus_product(floats a, floats b) { return vrecpsq_f32(a, -b); }
INLINE floats in_order(floats x) { return x; }
INLINE void store_integers(int32_t *to, floats x) { vst1q_s32(to, vcvtq_s32_f32(x)); }

/* NEON's maximum passes NaN on, but a comparison with it is false. */
INLINE floats unit(floats x) {
    return smaller((floats)((uint32x4_t)x & vcgtq_f32(x, splat(0))), splat(1));
}

INLINE floats if_equal(floats a, floats b, floats yes, floats no) {
    return vbslq_f32(vceqq_f32(a, b), yes, no);
}

INLINE Colours load_rgb(const float *rgb) {
    float32x4x3_t planes = vld3q_f32(rgb);
    return (Colours){{planes.val[0], planes.val[1], planes.val[2]}};
}

INLINE Pair load_pairs(const float *from) {
    float32x4x2_t columns = vld2q_f32(from);
    return (Pair){columns.val[0], columns.val[1]};
}

INLINE void store_pairs(float *to, floats even, floats odd) {
    vst2q_f32(to, ((float32x4x2_t){{even, odd}}));
}

INLINE floats previous(floats before, floats x) { return vextq_f32(before, x, 3); }
INLINE floats following(floats x, floats after) { return vextq_f32(x, after, 1); }

INLINE words word_max(words a, words b) { return vmaxq_u16(a, b); }
INLINE words word_min(words a, words b) { return vminq_u16(a, b); }
INLINE words half_difference(words a, words b) { return vhsubq_u16(a, b); }
INLINE words q15_product(words a, words b) {
    return (words)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
}
INLINE words load_words(const void *from) { return vld1q_u16(from); }
INLINE words load_bytes(const uint8_t *from) { return vmovl_u8(vld1_u8(from)); }
INLINE void store_words(uint16_t *to, words codes) { vst1q_u16(to, codes); }
INLINE void store_bytes(uint8_t *to, words codes) { vst1_u8(to, vmovn_u16(codes)); }

INLINE words word_if_equal(words a, words b, words yes, words no) {
    return vbslq_u16(vceqq_u16(a, b), yes, no);
}

INLINE Product long_product(words a, words b) {
    uint16x8x2_t halves =
        vuzpq_u16((words)vmull_u16(vget_low_u16(a), vget_low_u16(b)), (words)vmull_high_u16(a, b));
    return (Product){halves.val[1], halves.val[0]};
}

INLINE Pair to_floats(words codes) {
    return (Pair){vcvtq_f32_u32(vmovl_u16(vget_low_u16(codes))),
                  vcvtq_f32_u32(vmovl_u16(vget_high_u16(codes)))};
}

INLINE Codes load_rgb8(const uint8_t *rgb) {
    uint8x8x3_t planes = vld3_u8(rgb);
    Codes codes;
    UNROLLED for (int c = 0; c < 3; c++) {
#ifdef __aarch64__
        /* With intrinsics, GCC first clears the upper half, which this never reads. */
        __asm__("zip1 %0.16b, %1.16b, %1.16b" : "=w"(codes.channel[c]) : "w"(planes.val[c]));
#else
        codes.channel[c] = vaddw_u8(vshll_n_u8(planes.val[c], 8), planes.val[c]);
#endif
    }
    return codes;
}

INLINE Codes load_rgb16(const uint16_t *rgb) {
    uint16x8x3_t planes = vld3q_u16(rgb);
    return (Codes){{planes.val[0], planes.val[1], planes.val[2]}};
}

INLINE words narrowed(floats a, floats b) {
    return vcombine_u16(vmovn_u32(vcvtq_u32_f32(a)), vmovn_u32(vcvtq_u32_f32(b)));
}

INLINE words octave_codes(floats a, floats b) {
    return vcombine_u16(vrshrn_n_u32((uint32x4_t)a, 10), vrshrn_n_u32((uint32x4_t)b, 10));
}

INLINE words picked(const uint8_t *bytes, int step, const uint8_t pick[16]) {
    (void)step;
    return (words)shuffled(vld1q_u8(bytes), vld1q_u8(pick));
}

#include "neon_blocks.h"

INLINE Offsets stepped(Offsets from, words steps) {
    return (Offsets){{vaddw_s16(from.half[0], vget_low_s16((int16x8_t)steps)),
                      vaddw_s16(from.half[1], vget_high_s16((int16x8_t)steps))}};
}

INLINE Offsets node_offsets(words line, int points, words blue) {
    const int16x8_t lines = (int16x8_t)line, stride = vdupq_n_s16((int16_t)points);
    Offsets starts = {
        {vmull_s16(vget_low_s16(lines), vget_low_s16(stride)), vmull_high_s16(lines, stride)}};
    return stepped(starts, blue);
}

INLINE Offsets in_bytes(Offsets nodes) {
    return (Offsets){{vshlq_n_s32(nodes.half[0], 3), vshlq_n_s32(nodes.half[1], 3)}};
}

INLINE const int16_t *node_of(Corner corner, int i) {
    return node_at(corner, corner.offsets->pixel[i]);
}

/* Left to itself, the compiler loads each weight alone instead of multiplying by a lane. */
INLINE int16x8_t held(words weights) {
    __asm__("" : "+" LOW_REGISTER(weights));
    return (int16x8_t)weights;
}

/* A lane's number has to be a literal. */
#define EACH_PIXEL(step) step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7)

INLINE void start_sums(Sums *sums, Corner near, words far_weights) {
    const int16x8_t of_near = held(near.weights), of_far = held(far_weights);
    int16x8_t both;
#define START(i)                                                                                   \
    both = vld1q_s16(node_of(near, i));                                                            \
    sums->pixel[i] = vmull_laneq_s16(vget_low_s16(both), of_near, i);                              \
    sums->pixel[i] = vmlal_high_laneq_s16(sums->pixel[i], both, of_far, i);
    EACH_PIXEL(START)
}

INLINE void add_corners(Sums *sums, Corner a, Corner b) {
    const int16x8_t of_a = held(a.weights), of_b = held(b.weights);
#define ADD(i)                                                                                     \
    sums->pixel[i] = vmlal_laneq_s16(sums->pixel[i], vld1_s16(node_of(a, i)), of_a, i);            \
    sums->pixel[i] = vmlal_laneq_s16(sums->pixel[i], vld1_s16(node_of(b, i)), of_b, i);
    EACH_PIXEL(ADD)
}

/* Two pixels' sums, limited to 0..1 on a scale of 65536. */
INLINE words limited(const Sums *sums, int i) {
    return vcombine_u16(vqrshrun_n_s32(sums->pixel[i], SUM_BITS - 16),
                        vqrshrun_n_s32(sums->pixel[i + 1], SUM_BITS - 16));
}

INLINE void store_plain(uint8_t *out, const Sums *sums) {
    uint8x16_t early = vuzpq_u8((uint8x16_t)limited(sums, 0), (uint8x16_t)limited(sums, 2)).val[1];
    uint8x16_t late = vuzpq_u8((uint8x16_t)limited(sums, 4), (uint8x16_t)limited(sums, 6)).val[1];
    uint8x16x2_t parts = vuzpq_u8(early, late);
    words red_blue = (words)parts.val[0], green = (words)parts.val[1];
    vst3_u8(out,
            ((uint8x8x3_t){{vmovn_u16(red_blue), vmovn_u16(green), vshrn_n_u16(red_blue, 8)}}));
}

INLINE void keep_linear(Linear *linear, const Sums *sums) {
    UNROLLED for (int i = 0; i < 8; i += 2) vst1q_u16((uint16_t *)linear + 4 * i, limited(sums, i));
}

/* The power law is a quadratic in the mantissa times a factor for the octave, good to a fifth of
 * a code. Below 1/256 the shuffle finds no factor, the subtraction wraps, and the straight toe is
 * the lesser. Codes carry four more bits until the end. */
INLINE uint8x8_t srgb_codes(words linear) {
    const words factors = {8609, 6449, 4832, 3620, 2712, 2031, 1522, 1140};
    words octave = vclzq_u16(linear), mantissa = vshlq_u16(linear, (int16x8_t)octave);
    words power = q15_product(mantissa, vdupq_n_u16((uint16_t)-825)) + 3266;
    power = q15_product(mantissa, power) + 16375;
    words factor = (words)shuffled((uint8x16_t)factors, (uint8x16_t)(octave * 0x0202 | 0x0100));
    words curve = q15_product(power, factor) - 224, toe = q15_product(linear, vdupq_n_u16(26357));
    return vqrshrn_n_u16(word_min(curve, toe), 4);
}

INLINE Codes linear_planes(const Linear *linear) {
    const uint16x8x4_t planes = vld4q_u16((const uint16_t *)linear);
    return (Codes){{planes.val[0] >> 1, planes.val[1] >> 1, planes.val[2] >> 1}};
}

INLINE void store_srgb(uint8_t *out, const Linear linear[2]) {
    UNROLLED for (int k = 0; k < 2; k++) {
        const uint16x8x4_t planes = vld4q_u16((const uint16_t *)&linear[k]);
        vst3_u8(out + 24 * k, ((uint8x8x3_t){{srgb_codes(planes.val[0]), srgb_codes(planes.val[1]),
                                              srgb_codes(planes.val[2])}}));
    }
}

#include "vectors.h"

const Kernels *const neon_kernels = &KERNELS;
#endif
