/* Curves from a level to an 8-bit code, in words. Included by vectors.h. */

/* A quadratic in how far the level lies below the top of its octave. */
INLINE words on_curve(words raised_level, const Curve *curve) {
    const Octave level = octave_of(raised_level);
    const words rise =
        by_octave(curve->slope, level) + q15_product(level.mantissa, by_octave(curve->bend, level));
    return by_octave(curve->top, level) + q15_product(level.mantissa, rise);
}

/* From linear light in Q15. */
INLINE words srgb_64ths(words linear, const Curve *srgb) {
    return on_curve(q15_product(linear, repeated(LEVEL_WHITE)) + CURVE_RAISE, srgb);
}
