/* Floats to integers, and RGB to I420. Included by vectors.h. */

/* The power law as a polynomial in the fourth root, fitted to a tenth of a 16-bit code. */
INLINE floats srgb16(floats linear) {
    static const float terms[] = {4470.08512f, -20867.7544f, 43069.5061f, -55899.1855f,
                                  89515.9364f, 9148.88418f,  -3902.3801f};
    floats fourth = root(root(larger(linear, splat(0.0031308f)))), code = splat(terms[0]);
    UNROLLED for (size_t k = 1; k < sizeof terms / sizeof *terms; k++) code =
        code * fourth + terms[k];
    return smaller(smaller(code, splat(65535)), linear * (12.92f * 65535));
}

INLINE floats code_of(floats value, int target) {
    if (target == OUT_SRGB16)
        return srgb16(unit(value)) + 0.5f;
    return unit(value) * (target == OUT8 ? 255.f : 65535.f) + 0.5f;
}

static void quantise(const float *values, int target, int count, void *out) {
    for (int i = 0; i < count; i += WORDS) {
        words codes =
            narrowed(code_of(load(values + i), target), code_of(load(values + i + LANES), target));
        if (target == OUT8)
            store_bytes((uint8_t *)out + i, codes);
        else
            store_words((uint16_t *)out + i, codes);
    }
}

/* One row of the full-range BT.601 matrix in Q15, on codes that are scaled by 64. */
INLINE words mixed(const words rgb[3], int red, int green, int blue) {
    return q15_product(rgb[0], repeated(red)) + q15_product(rgb[1], repeated(green)) +
           q15_product(rgb[2], repeated(blue));
}

INLINE words luma_of(const words rgb[3]) { return mixed(rgb, 9798, 19235, 3735); }

INLINE void store_chroma(uint8_t *cb, uint8_t *cr, const words rgb[3]) {
    store_64ths(cb, mixed(rgb, -5529, -10855, 16384) + 128 * 64);
    store_64ths(cr, mixed(rgb, 16384, -13720, -2664) + 128 * 64);
}

/* Unlike the other kernels, this one rounds its count up to two blocks. */
static void yuv420(const uint8_t *upper_rgb, const uint8_t *lower_rgb, int count, uint8_t *upper_y,
                   uint8_t *lower_y, uint8_t *cb, uint8_t *cr) {
    for (int i = 0; i < count; i += 2 * WORDS) {
        words columns[2][3] = {{{0}}}, block[3];
        UNROLLED for (int k = 0; k < 4; k++) {
            const int at = i + k / 2 * WORDS;
            const Codes codes = load_rgb_64ths((k % 2 ? lower_rgb : upper_rgb) + 3 * at);
            UNROLLED for (int c = 0; c < 3; c++) columns[k / 2][c] += codes.channel[c];
            store_64ths((k % 2 ? lower_y : upper_y) + at, luma_of(codes.channel));
        }
        UNROLLED for (int c = 0; c < 3; c++) block[c] =
            pair_sums(columns[0][c], columns[1][c]) >> 2;
        store_chroma(cb + i / 2, cr + i / 2, block);
    }
}
