/* What the kernels that work on 2x2 blocks are given. Included by kernels.h.
 *
 * A row of blocks is four planes of words, PLANE apart: one for each site, in reading order.
 */

enum {
    BLOCK_RUN = RUN / 2, /* a run of lookups, which is twice as many pixels wide */
    BLOCK_MARGIN = 8,    /* blocks on each side of a tile, so that a span is whole vectors */
    PLANE = BLOCK_RUN + 2 * BLOCK_MARGIN + 2 * BLOCK,
    STRICTNESS = 4 * PLANE,       /* the fifth plane, of a row that is being denoised */
    STRICTNESS_OF_ONE = 32 << 15, /* for a tolerance of one step */
    GREY_POINTS = 257,            /* as in quad.py */
    /* Raised by a 31st of white, a level spans five octaves: those of the table's grid. */
    LEVEL_WHITE = 31 << 10,
    LEVEL_RAISE = 1 << 10,
    CURVE_RAISE = 1 << 7, /* eight octaves, the first of which holds sRGB's straight toe */
};

typedef struct {
    uint16_t whole, share; /* the share is in Q15 */
} Factor;

typedef struct {
    float level_unit, gain_unit; /* one step of a sample, and of its gain */
    float unit, steps;           /* one step of the balanced site, and its inverse */
    uint16_t black, white;       /* of the sample, and of the balanced site */
    Factor to_level, to_luma;    /* these make white LEVEL_WHITE, and a quarter of that */
} Site;

/* Strictness is the inverse root of shot * doubled signal + floor, from least to most. It is
 * `boost` times too large, since the sites' weights are that much too small to overflow. */
typedef struct {
    float shot, floor, boost;
    uint16_t weights[4], stuck; /* in Q15; and the 32nds up to which no site is stuck */
    uint16_t least, most, doubled_black;
} Strictness;

/* From a raised level to a code times 64: a quadratic for each octave. */
typedef struct {
    uint16_t top[8], slope[8], bend[8];
} Curve;

typedef struct {
    uint16_t top_code, lift; /* a sample is min(code, top_code) * lift / 2 */
    uint16_t knee;           /* no sample up to this one is a highlight */
    float knee_level;
    int red_site;
    Site sites[4];
    Strictness strictness;
    Curve srgb, greys;
} BlockScale;

/* As Gains, for the four sites, all in Q15. */
typedef struct {
    const uint16_t *above, *below;
    uint16_t share;
} BlockGains;

typedef struct {
    _Alignas(64) uint16_t steps[3][BLOCK_RUN]; /* each channel in its own unit */
    union {
        uint16_t levels[3][BLOCK_RUN]; /* up to LEVEL_WHITE */
        uint16_t codes[3][BLOCK_RUN];  /* once they are looked up: sRGB, times 64 */
    };
    uint16_t luma[BLOCK_RUN];
} BlockColours;

typedef struct {
    const uint16_t *luma; /* a row of blocks, filtered down its columns */
    BlockColours *blocks;
    const Curve *curve;
} Detail;
