/* Every kernel, written once in terms of the vector operations below.
 *
 * The file of an instruction set defines those operations and its NAME, then includes this one.
 * Arithmetic on vectors uses C's own operators.
 *
 * floats, of LANES values; words, of 2 * LANES unsigned 16-bit values:
 *   splat, load, store, larger, smaller, unit (to 0..1, with NaN as 0), root, reciprocal,
 *   truncated, peak, if_equal(a, b, yes, no), two_plus_product, store_integers, load_rgb
 *   load_pairs, store_pairs   even and odd columns, in any lane order that in_order undoes
 *   previous, following       those lanes moved by one column, with a neighbour's brought in
 *   word_max, word_min, word_if_equal, half_difference, long_product, q15_product (rounded)
 *   load_words, load_bytes, store_words, store_bytes, to_floats, load_rgb8, load_rgb16
 *   narrowed(a, b)            two vectors of floats in 0..65535, truncated
 *   octave_codes(a, b)        bits 10 to 25 of each float, rounded
 *   pair_sums(a, b)           sums of neighbouring words
 *   picked(bytes, step, pick) a byte shuffle of each 16 bytes, which lie `step` apart
 *   signed_max, signed_min, magnitude, plus_magnitude, average (rounded up), any_above,
 *   rough_inverse_root
 *   increased, reduced, signed_sum   sums and a difference that saturate
 *   load_word_pairs, store_word_pairs   even and odd columns
 *   delayed(before, x, n)     words moved up by one or two lanes, with the last of `before`
 *   q14_ratio (up to 2), load_rgb_64ths; halfway and quarter_way, between signed words
 *   octave_of(x)              for 128 to 32767: the word moved up to its top bit, and its octave
 *   by_octave(table, octave)  one of eight words: the first for the top octave, the last for 128
 *   store_code_pairs, store_rgb_pairs   even and odd columns of signed 32nds, to saturated bytes
 *   store_64ths               the same for one vector of 64ths
 * Offsets of a node for each word, and Sums of weighted nodes, each in a layout of its own:
 *   node_offsets(line, points, blue), stepped(offsets, steps), in_bytes(offsets)
 *   start_sums, add_corners, store_plain(out, sums), keep_linear, store_srgb(out, linear)
 *   linear_planes(linear)     R, G and B in Q15, from 0 to 1
 */
#include <string.h>

enum { WORDS = 2 * LANES };

INLINE words repeated(int value) { return (words){0} + (uint16_t)value; }

#include "input.h"
#include "light.h"
#include "demosaic.h"
#include "curve.h"
#include "fixed_lookup.h"
#include "float_lookup.h"
#include "output.h"
#include "denoise.h"
#include "block_light.h"
#include "detail.h"

static const Kernels KERNELS = {
    .name = NAME,
    .unpack = unpack,
    .split = split,
    .normalise = normalise,
    .ramp = ramp,
    .balance = balance,
    .brightest = brightest,
    .protect = protect,
    .fit_cube = fit_cube,
    .bilinear = bilinear,
    .green = green,
    .add_green = add_green,
    .bin = bin,
    .codes_to_bytes = codes_to_bytes,
    .light_to_srgb8 = light_to_srgb8,
    .light_to_floats = light_to_floats,
    .quantise = quantise,
    .yuv420 = yuv420,
    .split_sites = split_sites,
    .join_sites = join_sites,
    .mend = mend,
    .smooth = smooth,
    .quantise_gains = quantise_gains,
    .balance_sites = balance_sites,
    .block_colours = block_colours,
    .block_light = block_light,
    .fit_levels = fit_levels,
    .sharpen_levels = sharpen_levels,
    .levels_to_codes = levels_to_codes,
    .levels_to_srgb8 = levels_to_srgb8,
    .luma_down = luma_down,
    .spread_yuv420 = spread_yuv420,
    .spread_rgb = spread_rgb,
};
