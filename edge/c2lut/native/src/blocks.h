/* What the kernels that work on 2x2 blocks are given. Included by kernels.h.
 *
 * A row of blocks is four planes of words, PLANE apart: one for each site, in reading order.
 */

enum {
    BLOCK_MARGIN = 8, /* blocks on each side of a tile, so that a span is whole vectors */
    PLANE = RUN / 2 + 2 * BLOCK_MARGIN + 2 * BLOCK,
    STRICTNESS = 4 * PLANE,       /* the fifth plane, of a row that is being denoised */
    STRICTNESS_OF_ONE = 32 << 15, /* for a tolerance of one step */
    GREY_POINTS = 257,            /* as in quad.py */
};

typedef struct {
    float level_unit, gain_unit;     /* one step of a sample, and of its gain */
    float unit, steps;               /* one step of the balanced site, and its inverse */
    uint16_t black, white;           /* of the sample, and of the balanced site */
    uint16_t luma_whole, luma_share; /* these two factors, the second in Q15, make white 8192 */
} Site;

/* Strictness is the inverse root of shot * doubled signal + floor, from least to most. */
typedef struct {
    float shot, floor, most;
    uint16_t least, doubled_black;
} Strictness;

/* The code of a grey, times 64, for each of eight octaves of luma. */
typedef struct {
    uint16_t middle[8], slope[8], bend[8];
} GreyCurve;

typedef struct {
    uint16_t top_code, lift; /* a sample is min(code, top_code) * lift / 2 */
    uint16_t knee;           /* no sample up to this one is a highlight */
    int red_site;
    Site sites[4];
    Strictness strictness;
    GreyCurve curve;
} BlockScale;

/* As Gains, for the four sites, all in Q15. */
typedef struct {
    const uint16_t *above, *below;
    uint16_t share;
} BlockGains;

typedef struct {
    const uint16_t *luma; /* a row of blocks, filtered down its columns */
    const uint16_t *block_luma;
    const uint8_t *block_rgb;
    const GreyCurve *curve;
} Detail;
